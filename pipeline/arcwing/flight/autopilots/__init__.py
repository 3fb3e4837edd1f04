"""Models of how autopilots fly a mission. docs/flight.md says what each rests on."""

from __future__ import annotations

from pathlib import Path

from arcwing.errors import InputError
from arcwing.flight.autopilots.ardupilot import ArduCopter
from arcwing.flight.autopilots.course import Autopilot, Course, Needs
from arcwing.flight.autopilots.dji import DjiPilot, LitchiPilot
from arcwing.flight.autopilots.parameters import fields_from, read_parameters
from arcwing.flight.autopilots.px4 import Px4

__all__ = ["FACTORY", "ArduCopter", "Autopilot", "Course", "Needs", "Px4", "read_tuning"]

FACTORY: dict[str, Autopilot] = {
    pilot.name: pilot for pilot in (ArduCopter(), Px4(), DjiPilot(), LitchiPilot())
}


def read_tuning(path: Path) -> ArduCopter | Px4:
    """The autopilot that a parameter file is for. What the file lacks stays as from the factory."""
    values = read_parameters(path)
    ardupilot, px4 = (fields_from(kind.PARAMETERS, values, path) for kind in (ArduCopter, Px4))
    if bool(ardupilot) == bool(px4):
        found = (
            "parameters of both ArduPilot and PX4" if px4 else "no parameter that times a flight"
        )
        raise InputError(
            f"{path} holds {found}; save the parameters of one multicopter, which include "
            "WPNAV_ACCEL, WP_ACC or MPC_ACC_HOR"
        )
    renamed = any(name in values for p in ArduCopter.PARAMETERS for name in list(p.names)[1:])
    return Px4(**px4) if px4 else ArduCopter(**ardupilot, renamed=renamed)  # type: ignore[arg-type]
