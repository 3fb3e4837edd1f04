"""The parameter files that go with a mission: its take-off, its landing and its failsafe."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from arcwing.flight.autopilots import ArduCopter, Px4
from arcwing.outputs.missions.failsafe import ardupilot_parameters, px4_parameters
from arcwing.outputs.missions.mission import Mission

QGC_HEADER = (
    "# Onboard parameters for Vehicle 1\n#\n# Stack: PX4 Pro\n# Vehicle: Multi-Rotor\n#\n"
    "# Vehicle-Id Component-Id Name Value Type\n"
)
INTEGER, REAL = 6, 9  # MAVLink's types of a parameter


def parameter_files(mission: Mission, *, fenced: bool) -> Iterator[tuple[str, bytes]]:
    """The ending of each file's name, and its content.

    Parameters outlast a flight, so every sortie has the same ones and undoes the last one's.
    `fenced` says whether any sortie of the plan has a fence.
    """
    top_mps, failsafe = max(point.speed_mps for point in mission.points), mission.failsafe
    if failsafe and mission.pilot.name == "px4":  # its top speed caps a return too
        top_mps = max(top_mps, failsafe.speed_mps)
    pilot = mission.aircraft.set_up(mission.pilot, top_mps, mission.pad_m)
    if isinstance(pilot, Px4):
        values = {name: float(value) for name, value in pilot.parameters().items()}
        values |= px4_parameters(failsafe, fenced=fenced) if failsafe else {}
        rows = (
            f"1\t1\t{name}\t{value:g}\t{INTEGER if isinstance(value, int) else REAL}\n"
            for name, value in values.items()
        )
        yield ".params", (QGC_HEADER + "".join(rows)).encode()
    elif isinstance(pilot, ArduCopter):
        for renamed in sorted({False, pilot.renamed}):
            values = dict(pilot.parameters(renamed=renamed))
            if failsafe:
                values |= ardupilot_parameters(failsafe, fenced=fenced, renamed=renamed)
            yield "-4.7.param" if renamed else ".param", _listed(values)


def _listed(parameters: Mapping[str, float]) -> bytes:
    return "".join(f"{name},{value:g}\n" for name, value in parameters.items()).encode()
