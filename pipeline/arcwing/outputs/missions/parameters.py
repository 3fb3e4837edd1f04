"""The parameter files that go with a mission: what its take-off and its landing need."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from arcwing.flight.autopilots import ArduCopter, Px4
from arcwing.outputs.missions.mission import Mission

QGC_HEADER = (
    "# Onboard parameters for Vehicle 1\n#\n# Stack: PX4 Pro\n# Vehicle: Multi-Rotor\n#\n"
    "# Vehicle-Id Component-Id Name Value Type\n"
)
REAL = 9  # MAVLink's type of a parameter


def parameter_files(mission: Mission) -> Iterator[tuple[str, bytes]]:
    """The ending of each file's name, and its content.

    Parameters outlast a flight, so every sortie has the same ones and undoes the last one's.
    """
    top_mps = max(point.speed_mps for point in mission.points)
    pilot = mission.aircraft.set_up(mission.pilot, top_mps, mission.pad_m)
    if isinstance(pilot, Px4):
        rows = (f"1\t1\t{name}\t{value:g}\t{REAL}\n" for name, value in pilot.parameters().items())
        yield ".params", (QGC_HEADER + "".join(rows)).encode()
    elif isinstance(pilot, ArduCopter):
        yield ".param", _listed(pilot.parameters())
        if pilot.renamed:
            yield "-4.7.param", _listed(pilot.parameters(renamed=True))


def _listed(parameters: Mapping[str, float]) -> bytes:
    return "".join(f"{name},{value:g}\n" for name, value in parameters.items()).encode()
