"""`arcwing photos` and `arcwing record`."""

from __future__ import annotations

import logging
from pathlib import Path
from typing import Annotated, Any

import typer

from arcwing.cli import logs
from arcwing.cli.app import app
from arcwing.cli.replan import RunFolder, option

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


def _report(summary: str, where: str, counts: dict[str, Any], log_format: str) -> None:
    if log_format == "json":
        logger.info("%s", summary, extra={"metrics": counts, "stage": None})
    else:
        typer.echo(f"{summary}.\n{where}")
