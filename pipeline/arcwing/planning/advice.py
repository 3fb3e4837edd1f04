"""What other settings of the autopilots would save. A plan never assumes them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from arcwing.flight.aircraft import Aircraft
from arcwing.flight.autopilots import ArduCopter, Autopilot, Px4
from arcwing.planning.fitting.timer import TimedSortie

WORTH_SAYING = 0.02
SORTIES_TRIED = 40
BRISK_ACCEL_MPS2, BRISK_JERK_MPS3, BRISK_PX4_JERK_MPS3 = 4.0, 4.0, 8.0
BRISK_CLIMB_MPS, BRISK_DESCENT_MPS = 4.0, 3.0


def tuning_advice(aircraft: Aircraft, sorties: Sequence[TimedSortie]) -> tuple[str, ...]:
    """The same missions are timed again, so planning anew would save a little more."""
    tried = sorties[:: len(sorties) // SORTIES_TRIED + 1]

    def times_s(other: Aircraft, pilots: Sequence[Autopilot]) -> list[float]:
        return [max(other.fly(p, s.route.waypoints).time_s for p in pilots) for s in tried]

    pilots, drones = aircraft.autopilots, aircraft.drones
    now_s, whole_s = sum(times_s(aircraft, pilots)), sum(sortie.time_s for sortie in tried)
    brisk = [_brisk(pilot) for pilot in pilots]
    settings = "; ".join(text for _, text in brisk if text)
    rates = drones.replace(
        climb_rate=drones.climb_rate or BRISK_CLIMB_MPS,
        descent_rate=drones.descent_rate or BRISK_DESCENT_MPS,
    )
    unset = [key for key in ("climb_rate", "descent_rate") if not getattr(drones, key)]
    changes = {
        f"Brisker tuning ({settings}), given in drones.parameters,": (
            times_s(aircraft, [pilot for pilot, _ in brisk])
        ),
        "Setting " + " and ".join(f"drones.{key}: {getattr(rates, key):g} m/s" for key in unset): (
            times_s(aircraft.with_drones(rates), pilots)
        ),
    }
    return tuple(
        f"{change} would save {(now_s - sum(then_s)) / whole_s:.0%} of the time in the air, "
        "if your aircraft can take it."
        for change, then_s in changes.items()
        if now_s - sum(then_s) > WORTH_SAYING * whole_s
    )


def _brisk(pilot: Autopilot) -> tuple[Autopilot, str]:
    if isinstance(pilot, ArduCopter):
        accel = max(pilot.leg_accel_mps2, BRISK_ACCEL_MPS2)
        jerk = max(pilot.jerk_mps3, BRISK_JERK_MPS3)
        text = f"WPNAV_ACCEL {100 * accel:g} and WPNAV_JERK {jerk:g}"
        return replace(pilot, leg_accel_mps2=accel, jerk_mps3=jerk), text
    if isinstance(pilot, Px4):
        accel = max(pilot.accel_mps2, BRISK_ACCEL_MPS2)
        jerk = max(pilot.jerk_mps3, BRISK_PX4_JERK_MPS3)
        text = f"MPC_ACC_HOR {accel:g} and MPC_JERK_AUTO {jerk:g}"
        return replace(pilot, accel_mps2=accel, jerk_mps3=jerk), text
    return pilot, ""
