"""The command group, its logging, and the exit statuses."""

from __future__ import annotations

import logging
import sys

import typer

from arcwing.errors import ArcwingError

app = typer.Typer(
    help="Plan drone inspection of road and power-line networks.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


def run_app(application: typer.Typer) -> None:
    logger = logging.getLogger("arcwing")
    logger.addHandler(logging.StreamHandler())
    logger.setLevel(logging.INFO)
    try:
        application(prog_name="arcwing")
    except ArcwingError as error:
        logger.error("error: %s", error)
        sys.exit(error.exit_status)
