"""YAML read as plain text, lists and mappings, within limits and with line numbers.

The schema decides what each value means. YAML's own guesses would turn the tag value `no`
into false, `07:30` into 450 and the depot `007` into 7.
"""

from __future__ import annotations

import re
from typing import Any

import yaml

from arcwing import limits
from arcwing.errors import InputError
from arcwing.text import fold

Location = tuple[str, ...]

_NULLS = ("", "~", "null", "Null", "NULL")
_CURLY_QUOTES = re.compile(r"\u201c(.*)\u201d|\u2018(.*)\u2019|\u201e(.*)\u201c")
_INDENT = re.compile(r"^[ \t\u00a0]+", re.MULTILINE)


class YamlText:
    """Parsed YAML: its `data`, and the `lines` where its keys stand."""

    def __init__(self, text: str, source: str) -> None:
        self._source, self._values = source, 0
        self.lines: dict[Location, int] = {}
        text = _INDENT.sub(lambda indent: indent[0].replace("\u00a0", " ").expandtabs(4), text)
        text = re.sub(r"\t|(?<=[:,-])\u00a0", " ", text)
        try:
            self._check_depth(text)
            root = yaml.compose(text, Loader=yaml.BaseLoader)
        except yaml.MarkedYAMLError as error:
            mark = error.problem_mark or error.context_mark
            raise InputError(
                f"{source}, line {mark.line + 1 if mark else 1}: not valid YAML: {error.problem}; "
                "indent with spaces, close each bracket, and put text with : or # in quotes"
            ) from None
        except yaml.YAMLError as error:
            raise InputError(f"{source}: not valid YAML: {str(error).splitlines()[0]}") from None
        self.data = None if root is None else self._convert(root, ())

    def _fault(self, at: yaml.Node | yaml.Event, message: str) -> InputError:
        line = at.start_mark.line + 1 if at.start_mark else 1
        return InputError(f"{self._source}, line {line}: {message}")

    def _check_depth(self, text: str) -> None:
        """Done on the event stream, before the composer recurses."""
        depth = 0
        for event in yaml.parse(text, Loader=yaml.BaseLoader):
            depth += isinstance(event, yaml.CollectionStartEvent)
            depth -= isinstance(event, yaml.CollectionEndEvent)
            if depth > limits.YAML_DEPTH:
                raise self._too_deep(event)

    def _too_deep(self, at: yaml.Node | yaml.Event) -> InputError:
        return self._fault(at, f"nested deeper than the limit of {limits.YAML_DEPTH} levels")

    def _convert(self, node: yaml.Node, at: Location) -> Any:
        self._values += 1
        if self._values > limits.YAML_VALUES:
            raise self._fault(
                node, f"more than the limit of {limits.YAML_VALUES:,} values; put lists in files"
            )
        if len(at) > limits.YAML_DEPTH:
            raise self._too_deep(node)
        self.lines.setdefault(at, node.start_mark.line + 1)
        if isinstance(node, yaml.SequenceNode):
            return [self._convert(item, (*at, str(i))) for i, item in enumerate(node.value)]
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, at)
        if getattr(node, "style", None):
            return node.value
        if quoted := _CURLY_QUOTES.fullmatch(node.value):
            return quoted[quoted.lastindex or 0]
        return None if node.value in _NULLS else node.value

    def _mapping(self, node: yaml.MappingNode, at: Location) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for key, value in _with_decimal_commas(node.value):
            if not isinstance(key, yaml.ScalarNode):
                raise self._fault(key, "a key must be a word; put text with { or [ in quotes")
            if key.value in own:
                raise self._fault(key, f"the key {key.value!r} is given twice; remove one")
            place = (*at, fold(key.value))
            self.lines[place] = key.start_mark.line + 1
            content = self._convert(value, place)
            if key.value != "<<":
                own[key.value] = content
                continue
            for part in content if isinstance(content, list) else [content]:
                if not isinstance(part, dict):
                    raise self._fault(key, "<< takes a mapping, or a list of mappings")
                merged = part | merged
        return merged | own


def _with_decimal_commas(pairs: list[tuple[Any, Any]]) -> list[tuple[Any, Any]]:
    """Inside braces, YAML reads `lat: 50,03` as `lat: 50` and an empty key `03`."""
    joined: list[tuple[Any, Any]] = []
    for key, value in pairs:
        last = joined[-1][1] if joined else None
        if (
            isinstance(last, yaml.ScalarNode)
            and isinstance(key, yaml.ScalarNode)
            and value.value == ""
            and key.start_mark.index == last.end_mark.index + 1
            and (last.value[-1:] + key.value[:1]).isdecimal()
        ):
            whole = f"{last.value},{key.value}"
            joined[-1] = joined[-1][0], yaml.ScalarNode("", whole, last.start_mark, key.end_mark)
        else:
            joined.append((key, value))
    return joined
