"""What the check says."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Literal, NamedTuple

from arcwing.text import tidy_name

SHOWN = 20


class Finding(NamedTuple):
    verdict: Literal["ok", "note", "FAIL"]
    text: str
    topic: str = ""

    @property
    def failed(self) -> bool:
        return self.verdict == "FAIL"

    def __str__(self) -> str:
        return f"{self.verdict:4} {self.topic}: {tidy_name(self.text)}"


def ok(text: str) -> Finding:
    """A rule's summary. It is dropped if the rule also finds a fault."""
    return Finding("ok", text)


def note(text: str) -> Finding:
    return Finding("note", text)


def fault(text: str) -> Finding:
    return Finding("FAIL", text)


def lines_of(findings: Iterable[Finding], most: int = SHOWN) -> Iterator[str]:
    """One line for each, but no more than `most` of a kind."""
    for (verdict, topic), group in groupby(findings, lambda f: (f.verdict, f.topic)):
        own = list(group)
        yield from map(str, own[:most])
        if own[most:]:
            yield str(Finding(verdict, f"and {len(own) - most:,} more", topic))
