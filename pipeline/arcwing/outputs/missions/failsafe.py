"""A sortie's failsafe as ArduPilot and PX4 are told it. docs/lost-link.md gives the reasons."""

from __future__ import annotations

from collections.abc import Sequence

from arcwing.flight.autopilots import Autopilot
from arcwing.flight.autopilots.ardupilot import CM, FENCE_MARGIN_M
from arcwing.model.flights import Failsafe, Flights, Sortie

# ArduPilot's values.
RETURN, LAND, BRAKE, POLYGONS = 1, 3, 4, 4
FLY_ON, KEEP_LANDING, KEEP_PILOT_CONTROL = 0b11, 0b1000, 0b10000
# With this limit no rally point counts that an earlier sortie left on board. 0 is no limit.
NO_RALLY_KM = 0.001
# PX4's values.
PX4_RETURN, PX4_HOLD, TO_NEAREST_PAD, ALONG_THE_MISSION, IN_A_MISSION = 2, 2, 0, 2, 0b1


def for_autopilots(flights: Flights, pilots: Sequence[Autopilot]) -> Flights:
    """With a format that was added after the plan was made, no return is known to be safe."""
    unchecked = " or ".join(p.title for p in pilots if p.name not in flights.autopilots)

    def flying_on(sortie: Sortie) -> Sortie:
        if not (failsafe := sortie.failsafe):
            return sortie
        fault = failsafe.fault or f"was not checked for {unchecked}: run the solve stage again"
        return sortie.replace(failsafe=failsafe.replace(fault=fault, rally=()))

    if not unchecked:
        return flights
    vehicles = (v.replace(sorties=tuple(map(flying_on, v.sorties))) for v in flights.vehicles)
    return flights.replace(vehicles=tuple(vehicles))


def ardupilot_parameters(failsafe: Failsafe, *, fenced: bool, renamed: bool) -> dict[str, float]:
    """`fenced` says whether any sortie of the plan has a fence."""
    flies_on = bool(failsafe.fault)
    names = ("RTL_ALT", "RTL_SPEED", "RTL_CLIMB_MIN", "RTL_ALT_FINAL")
    if renamed:
        names = ("RTL_ALT_M", "RTL_SPEED_MS", "RTL_CLIMB_MIN_M", "RTL_ALT_FINAL_M")
    values, unit = (failsafe.height_m, failsafe.speed_mps, 0, 0), 1 if renamed else CM
    parameters = {name: round(value / unit, 2) for name, value in zip(names, values, strict=True)}
    parameters |= {
        "RTL_ALT_TYPE": 0,
        "RTL_CONE_SLOPE": 0,
        "FS_THR_ENABLE": LAND if flies_on else RETURN,
        "FS_OPTIONS": KEEP_LANDING | KEEP_PILOT_CONTROL | (FLY_ON if flies_on else 0),
        "RALLY_INCL_HOME": 1,
        "RALLY_LIMIT_KM": 0 if failsafe.rally else NO_RALLY_KM,
    }
    if fenced:
        parameters |= {
            "FENCE_ENABLE": int(bool(failsafe.fences)),  # on and empty, it forbids arming
            "FENCE_TYPE": POLYGONS,
            "FENCE_ACTION": BRAKE,
            "FENCE_MARGIN": FENCE_MARGIN_M,
        }
    return parameters


def px4_parameters(failsafe: Failsafe, *, fenced: bool) -> dict[str, float]:
    """PX4 checks their types, so an integer here is one there."""
    flies_on = bool(failsafe.fault)
    return {
        "RTL_RETURN_ALT": float(failsafe.height_m),
        "MPC_XY_CRUISE": float(failsafe.speed_mps),
        "RTL_LAND_DELAY": 0.0,
        "RTL_CONE_ANG": 0,
        "RTL_TYPE": ALONG_THE_MISSION if flies_on else TO_NEAREST_PAD,
        "NAV_RCL_ACT": PX4_RETURN,
        "COM_RCL_EXCEPT": IN_A_MISSION if flies_on else 0,
        "COM_DLL_EXCEPT": IN_A_MISSION if flies_on else 0,
        **({"GF_ACTION": PX4_HOLD, "GF_PREDICT": 0} if fenced else {}),
    }
