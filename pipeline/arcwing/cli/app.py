"""The command group and the exit statuses."""

from __future__ import annotations

import logging
import os
import sys
from importlib.metadata import version
from typing import Annotated, Any, cast

import typer
from typer.core import TyperCommand, TyperGroup

from arcwing.cli import logs
from arcwing.errors import ArcwingError, InputError

logger = logging.getLogger("arcwing")

PANELS = {
    "Plan": ("init", "validate", "run", "check", "compare", "demo"),
    "During and after the flights": ("replan", "photos", "record", "calibrate", "estimate"),
    "Single stages": ("fetch", "network", "mark", "solve", "render", "export", "settings"),
}


class _InOrderOfUse(TyperGroup):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        panels = {name: panel for panel, names in PANELS.items() for name in names}
        known = [name for name in panels if name in self.commands]
        self.commands = {name: self.commands[name] for name in (*known, *self.commands)}
        for name in known:
            cast(TyperCommand, self.commands[name]).rich_help_panel = panels[name]


app = typer.Typer(
    cls=_InOrderOfUse,
    help="Plan drone inspection of road and power-line networks. Begin with `arcwing init`.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"arcwing {version('arcwing')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


def run_app(application: typer.Typer) -> None:
    logs.set_up(os.environ.get(logs.VARIABLE, "auto"))
    try:
        application(prog_name="arcwing")
    except MemoryError:
        _fail(InputError("out of memory; plan a smaller area, or use fewer threads"))
    except ArcwingError as error:
        _fail(error)


def _fail(error: ArcwingError) -> None:
    logger.error("%s", error, extra={"exit_status": error.exit_status, "activity": ""})
    sys.exit(error.exit_status)
