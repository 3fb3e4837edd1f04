"""`arcwing photos` and `arcwing record`."""

from __future__ import annotations

import logging
from pathlib import Path
from typing import Annotated, Any

import typer

from arcwing.cli import logs
from arcwing.cli.app import app
from arcwing.cli.replan import RunFolder, Within, option

logger = logging.getLogger(__name__)


@app.command()
def photos(
    run: RunFolder,
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", show_default=False)],
    output: Annotated[
        Path | None, option("DIR", "Where the tables go; RUN_DIR by default.", "--output", "-o")
    ] = None,
    log_format: logs.LogFormatOption = "auto",
) -> None:
    """Tie each photo in a folder to its tower or span, and list what has no photo."""
    logs.set_up(log_format)
    from arcwing.geo.work import distance_words
    from arcwing.runs.afterwards import photos as sorting

    counts = sorting.photos(run, folder, output)
    lacks = [
        f"{count:,} {kind}(s)"
        for kind in ("tower", "shot", "point")
        if (count := counts[f"missing_{kind}s"])
    ]
    lacks += [f"{distance_words(counts['missing_m'])} of path"] if counts["missing_m"] else []
    summary = f"{counts['tied']:,} of {counts['photos']:,} photos are tied to an asset. " + (
        f"Without a photo: {', '.join(lacks)}" if lacks else "Nothing is missing"
    )
    _report(summary, f"Table: {(output or run).resolve() / sorting.TABLE}", counts, log_format)


@app.command()
def record(
    run: RunFolder,
    done: Annotated[
        list[str] | None,
        option("DRONE:SORTIES", "Sorties flown, as in drone-1:1-2; or today, or all."),
    ] = None,
    track: Annotated[list[Path] | None, option("FILE", "A flight log or track.")] = None,
    photos: Annotated[
        list[Path] | None, option("FOLDER", "Photos taken. What has none is not recorded.")
    ] = None,
    within: Within = None,
    history: Annotated[
        Path | None, option("FILE", "The GeoPackage; the scenario's history by default.")
    ] = None,
    date: Annotated[
        str | None,
        option(
            "DATE", "When it was flown; the photos' or the plan's by default.", "--date", "--at"
        ),
    ] = None,
    log_format: logs.LogFormatOption = "auto",
) -> None:
    """Add what was flown to the history: all of the plan, unless an option says what."""
    logs.set_up(log_format)
    from arcwing.geo.work import distance_words
    from arcwing.runs.afterwards.record import record as add

    reports: dict[str, Any] = {"done": done, "track": track, "photos": photos}
    reports = {key: value for key, value in reports.items() if value}
    sums = add(run, within=within, history=history, date=date, **reports)
    flown, new = (
        distance_words(sums[f"{name}_m"]) + f" and {sums[f'{name}_stops']:,} stop(s)"
        for name in ("flown", "new")
    )
    summary = f"{'Flown' if reports else 'Assumed flown'}: {flown}. New to the history: {new}"
    if not sums["flown_m"] and not sums["flown_stops"]:
        summary = "Nothing was inspected, so nothing is recorded"
    _report(summary, f"History: {sums['history']}", sums, log_format)


def _report(summary: str, where: str, counts: dict[str, Any], log_format: str) -> None:
    if log_format == "json":
        logger.info("%s", summary, extra={"metrics": counts, "stage": None})
    else:
        typer.echo(f"{summary}.\n{where}")
