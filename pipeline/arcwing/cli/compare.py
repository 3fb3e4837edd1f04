"""`arcwing compare`."""

from __future__ import annotations

import logging
from pathlib import Path
from typing import Annotated, Any

import typer

from arcwing.cli import logs
from arcwing.cli.app import app
from arcwing.cli.pipeline import Changes, ScenarioFile, Threads, parse_changes

logger = logging.getLogger(__name__)

# Of the other modules only warnings are shown: the cases' progress would interleave.
_SPEAKERS = (__name__, "arcwing.runs.compare", "arcwing.compiled")


@app.command()
def compare(
    scenario: ScenarioFile,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=VALUES",
            help='As in drones.count=2..8 or "drones.endurance=25 min,40 min". Repeat to combine.',
        ),
    ] = None,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="The comparison's folder.")
    ] = Path("compare"),
    changes: Changes = None,
    threads: Threads = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run the cases on this Dask cluster.")
    ] = None,
    log_format: logs.LogFormatOption = "auto",
) -> None:
    """Ask what if: plan a scenario for each value of some keys, with a table and a chart."""
    logs.set_up(log_format)
    _say_each_thing_once()
    from arcwing.runs.cases import parse_variations
    from arcwing.runs.compare import compare as compare_cases

    variations, overrides = parse_variations(vary or []), parse_changes(changes or [])
    rows = compare_cases(
        scenario, variations, output, overrides=overrides, threads=threads, scheduler=scheduler
    )
    page = output.resolve() / "compare.html"
    if log_format == "json":
        logger.info("Table and chart: %s", page, extra={"metrics": rows, "stage": None})
    else:
        _print_table(list(variations), rows)
        typer.echo(f"Table and chart: {page}")


def _say_each_thing_once() -> None:
    said: set[str] = set()

    def is_news(record: logging.LogRecord) -> bool:
        message = record.getMessage()
        if message in said or (record.levelno < logging.WARNING and record.name not in _SPEAKERS):
            return False
        said.add(message)
        return True

    for handler in logging.getLogger("arcwing").handlers:
        handler.addFilter(is_news)


def _print_table(keys: list[str], rows: list[dict[str, Any]]) -> None:
    from rich.console import Console
    from rich.table import Table

    from arcwing.outputs.comparison import as_typed
    from arcwing.outputs.text import distance, duration

    table = Table(*keys, "makespan", "in the air", "sorties", "inspects", box=None, pad_edge=False)
    for row in rows:
        figures = ["no plan"]
        if not row["error"]:
            skips = " (skips work)" if row["skipped_m"] or row["skipped_stops"] else ""
            if row.get("later_m") or row.get("later_stops"):
                skips += f" ({row['worth_percent']:.0f}% of the worth)"
            figures = [duration(row["makespan_s"]), duration(row["flight_s"]), str(row["sorties"])]
            figures.append(distance(row["inspected_m"]) + skips)
        table.add_row(*(as_typed(row[key]) for key in keys), *figures)
    Console(markup=False, emoji=False, highlight=False).print(table)
