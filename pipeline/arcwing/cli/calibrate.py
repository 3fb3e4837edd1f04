"""`arcwing calibrate`."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from arcwing.cli.app import app
from arcwing.errors import InputError

logger = logging.getLogger(__name__)


def option_value(name: str, parse: Callable[[str], float], text: str | None) -> float | None:
    try:
        return None if text is None else parse(text)
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None


@contextmanager
def quietly() -> Iterator[None]:
    """The readers list the columns of each table, which would bury what matters."""
    readers = logging.getLogger("arcwing.geo.readers.tracks")
    level = readers.level
    readers.setLevel(logging.WARNING)
    try:
        yield
    finally:
        readers.setLevel(level)


@app.command()
def calibrate(
    logs: Annotated[
        list[Path],
        typer.Argument(
            metavar="LOG",
            help="Logs with battery data, folders of them, or a table of log,payload_kg.",
            show_default=False,
        ),
    ],
    weight: Annotated[
        str,
        typer.Option(
            "--weight", metavar="WEIGHT", help='With battery and without payload, as in "3.7 kg".'
        ),
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The file to write.")
    ] = Path("aircraft.yaml"),
    payload: Annotated[
        str | None,
        typer.Option(metavar="WEIGHT", help="Of the logs in no table; a bare number is in kg."),
    ] = None,
    battery: Annotated[
        str | None,
        typer.Option(metavar="ENERGY", help='When full, as in "99 Wh" or "5700 mAh 22.8 V".'),
    ] = None,
) -> None:
    """Learn from flight logs what power an aircraft draws."""
    from arcwing.files import write_atomically
    from arcwing.flight.power import fit
    from arcwing.flight.power.log_lists import find_logs, parse_payload
    from arcwing.flight.power.screening import usable_flights
    from arcwing.flight.power.writing import aircraft_text, summary
    from arcwing.scenario.aircraft_file import parse_energy
    from arcwing.scenario.units import MASS, SMALLEST

    weight_kg = option_value("--weight", MASS.parse, weight) or 0.0
    battery_wh = option_value("--battery", parse_energy, battery)
    payload_kg = option_value("--payload", parse_payload, payload)
    for name, value in (("--weight", weight_kg), ("--battery", battery_wh)):
        if value is not None and value < SMALLEST:
            raise InputError(f"{name}: must be more than zero")
    if output.is_file() and (old := output.read_bytes()) and b"arcwing-aircraft" not in old.lower():
        raise InputError(f"-o: {output} is no aircraft file, and is not overwritten; name another")
    notices = list[str]()
    try:
        with quietly():
            flights = usable_flights(find_logs(logs, payload_kg, notices), weight_kg, notices)
    finally:
        for notice in notices:
            logger.warning("%s", notice)
    if not flights:
        cause = next((n for n in notices if n.startswith("left out: ")), "there is no log")
        raise InputError(f"no flight can be fitted: {cause.removeprefix('left out: ')}")
    calibration = fit.calibrate(flights, weight_kg)
    write_atomically(output, aircraft_text(calibration.aircraft.replace(battery=battery_wh)))
    typer.echo("\n".join([*summary(calibration, flights), f"Wrote {output}."]))
