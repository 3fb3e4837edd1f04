"""`arcwing estimate`."""

from __future__ import annotations

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from arcwing.cli.app import app


@app.command()
def estimate(
    mission: Annotated[Path, typer.Argument(metavar="MISSION", show_default=False)],
    parameters: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The aircraft's parameters; factory ones by default."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Say how long a .waypoints or .plan mission takes, from arming to touchdown."""
    from arcwing.flight.estimate import estimate as estimate_mission

    result = estimate_mission(mission, parameters)
    if as_json:
        fields = {"time_s": result.time_s, **asdict(result)}
        rounded = {k: round(v, 1) if isinstance(v, float) else v for k, v in fields.items()}
        typer.echo(json.dumps(rounded))
        return
    typer.echo(
        f"{result.time_s:.0f} s ({result.time_s / 60:.1f} min) on {result.autopilot} for "
        f"{result.length_m / 1000:.1f} km: take-off {result.take_off_s:.0f} s, "
        f"en route {result.en_route_s:.0f} s, landing {result.landing_s:.0f} s."
    )
    for note in result.notes:
        typer.echo(note)
