"""`arcwing replan`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

from arcwing.cli import logs
from arcwing.cli.app import app
from arcwing.cli.pipeline import report_run

RunFolder = Annotated[Path, typer.Argument(metavar="RUN_DIR", show_default=False)]


def option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, show_default=False)


Within = Annotated[
    str | None, option("LENGTH", "How near a track must come to a line; 25 m by default.")
]


@app.command()
def replan(
    run: RunFolder,
    output: Annotated[
        Path | None, option("DIR", "The new run; RUN_DIR-replan by default.", "--output", "-o")
    ] = None,
    done: Annotated[
        list[str] | None, option("DRONE:SORTIES", "Sorties flown, as in drone-1:1-2.")
    ] = None,
    now: Annotated[
        str | None, option("TIME", "Nothing starts before this: 09:40, or 90min after the start.")
    ] = None,
    on_schedule: Annotated[
        bool, typer.Option("--on-schedule", help="Sorties due to begin before --now are done.")
    ] = False,
    lost: Annotated[list[str] | None, option("VEHICLE", "A drone or truck that is out.")] = None,
    closed: Annotated[list[str] | None, option("DEPOT", "A depot not to land at.")] = None,
    position: Annotated[
        list[str] | None, option("VEHICLE=PLACE", "Where one is: a depot, or LAT,LON.")
    ] = None,
    ready: Annotated[list[str] | None, option("VEHICLE=TIME", "When one can set out.")] = None,
    wind: Annotated[
        str | None, option("WIND", "As in '6 m/s from 270', or calm, or a raster file.")
    ] = None,
    track: Annotated[
        list[Path] | None,
        option("FILE", "A flight log or track: GPX, KML, CSV, ULog, DataFlash, tlog or DJI SRT."),
    ] = None,
    photos: Annotated[
        list[Path] | None, option("FOLDER", "Photos taken. What has none is flown again.")
    ] = None,
    within: Within = None,
    skip_unreachable: Annotated[
        bool, typer.Option("--skip-unreachable", help="Leave out what is now out of reach.")
    ] = False,
    deadline: Annotated[
        str | None, option("TIME", "A new deadline, or off to plan all that is left.")
    ] = None,
    time_limit: Annotated[float | None, typer.Option(help="Seconds of search.")] = None,
    threads: Annotated[
        int | None, typer.Option(min=1, help="Cores to use; all by default.")
    ] = None,
    log_format: logs.LogFormatOption = "auto",
) -> None:
    """Plan what is left of a run. Repeat an option for several drones, depots or tracks."""
    logs.set_up(log_format)
    from arcwing.runs import replan as stage

    output = output or stage.default_output(run)
    metrics = stage.replan(
        run,
        output,
        time_limit=time_limit,
        threads=threads,
        done=done,
        on_schedule=on_schedule,
        now=now,
        lost=lost,
        closed=closed,
        position=position,
        ready=ready,
        wind=wind,
        track=track,
        photos=photos,
        within=within,
        skip_unreachable=skip_unreachable,
        deadline=deadline,
    )
    report_run(metrics, output, log_format)
