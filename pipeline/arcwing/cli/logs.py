"""Where messages go: a live display on a terminal, and plain or JSON lines elsewhere."""

from __future__ import annotations

import json
import logging
import re
import sys
from datetime import UTC, datetime
from typing import Annotated, Literal

import typer

LogFormat = Literal["auto", "plain", "json"]
VARIABLE = "ARCWING_LOG_FORMAT"

LogFormatOption = Annotated[
    LogFormat,
    typer.Option(
        envvar=VARIABLE, help="auto shows progress on a terminal, and is plain elsewhere."
    ),
]

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


class _Plain(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        prefix = {"WARNING": "warning: ", "ERROR": "error: "}.get(record.levelname, "")
        return prefix + _CONTROL.sub("?", record.getMessage())  # names must not steer a terminal


class _Json(logging.Formatter):
    stage: str | None = None

    def format(self, record: logging.LogRecord) -> str:
        self.stage = getattr(record, "stage", self.stage)
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "stage": self.stage,
            "message": record.getMessage(),
        }
        facts = ("exit_status", "metrics")
        return json.dumps(line | {key: vars(record)[key] for key in facts if key in vars(record)})


class _Live(logging.Handler):
    """Shows a record's `activity` with a spinner and a clock, until the next one comes."""

    def __init__(self) -> None:
        from rich.console import Console
        from rich.progress import Progress, SpinnerColumn, TimeElapsedColumn

        super().__init__()
        self.progress = Progress(
            SpinnerColumn(),
            "{task.description}",
            TimeElapsedColumn(),
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=False,
            refresh_per_second=4,
        )

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.INFO:
            style = {"WARNING": "yellow", "ERROR": "red"}.get(record.levelname)
            self.progress.console.out(self.format(record), style=style, highlight=False)
        if (activity := getattr(record, "activity", None)) is not None:
            self.close()
            if activity:
                self.progress.add_task(activity, total=None)
                self.progress.start()

    def close(self) -> None:
        if self.progress.task_ids:
            self.progress.stop()
            self.progress.remove_task(self.progress.task_ids[0])


def set_up(kind: str) -> None:
    """Send arcwing's messages to standard error, in place of any earlier set-up."""
    logger = logging.getLogger("arcwing")
    for earlier in list(logger.handlers):
        logger.removeHandler(earlier)
        earlier.close()
    live = kind == "auto" and sys.stderr.isatty()
    handler = _Live() if live else logging.StreamHandler()
    handler.setFormatter(_Json() if kind == "json" else _Plain())
    logger.addHandler(handler)
    logger.setLevel(logging.DEBUG if live else logging.INFO)
