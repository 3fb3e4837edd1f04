"""`arcwing estimate`."""

from __future__ import annotations

import json
import logging
from pathlib import Path
from typing import Annotated

import typer

from arcwing.cli.app import app
from arcwing.cli.calibrate import option_value, quietly
from arcwing.errors import InputError

logger = logging.getLogger(__name__)


@app.command()
def estimate(
    file: Annotated[Path, typer.Argument(metavar="MISSION_OR_LOG", show_default=False)],
    parameters: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The aircraft's parameters; factory ones by default."),
    ] = None,
    aircraft: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="From `arcwing calibrate`; adds the energy."),
    ] = None,
    payload: Annotated[
        str | None,
        typer.Option(metavar="WEIGHT", help="Carried all the way; a bare number is in kg."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Say what time and energy a .waypoints or .plan mission takes, or a logged flight."""
    from arcwing.flight import estimate as estimates
    from arcwing.flight.power.log_lists import parse_payload
    from arcwing.scenario.aircraft_file import AircraftFile

    payload_kg = option_value("--payload", parse_payload, payload) or 0.0
    craft = AircraftFile.read(aircraft) if aircraft else None
    if payload_kg and not craft:
        logger.warning("--payload changes only the energy, which needs --aircraft")
    result: estimates.Estimate | estimates.LogEstimate
    if estimates.is_log(file):
        if parameters:
            raise InputError(f"--parameters is for missions, and {file} is a log; remove it")
        with quietly():
            result = estimates.estimate_log(file, craft, payload_kg)
        told = f"in the air for {result.length_m / 1000:.1f} km"
    else:
        result = estimates.estimate(file, parameters, craft, payload_kg)
        told = (
            f"on {result.autopilot} for {result.length_m / 1000:.1f} km: "
            f"take-off {result.take_off_s:.0f} s, en route {result.en_route_s:.0f} s, "
            f"landing {result.landing_s:.0f} s"
        )
    if as_json:
        fields = {"time_s": result.time_s, **vars(result)}
        rounded = {
            key: round(value, 1) if isinstance(value, float) else value
            for key, value in fields.items()
            if key not in ("legs", "energy_wh")
        }
        energy = {} if result.energy_wh is None else {"energy_wh": round(result.energy_wh, 3)}
        typer.echo(json.dumps(rounded | energy))
        return
    typer.echo(f"{result.time_s:.0f} s ({result.time_s / 60:.1f} min) {told}.")
    if craft and result.energy_wh is not None:
        share = f", {result.energy_wh / craft.battery:.0%} of the battery" if craft.battery else ""
        typer.echo(f"{result.energy_wh:.2f} Wh with {payload_kg:g} kg of payload{share}.")
    for note in result.notes:
        typer.echo(note)
