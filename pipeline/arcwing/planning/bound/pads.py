"""The least time that a sortie spends above its two pads."""

from __future__ import annotations

from contextlib import suppress
from itertools import product

import numpy as np

from arcwing.flight.aircraft import SHORTEST_LEG_M, Aircraft
from arcwing.flight.autopilots import Autopilot
from arcwing.flight.heights import COARSEST_SAMPLE_M
from arcwing.flight.profile import PAD_M
from arcwing.flight.terrain import UnknownGroundError
from arcwing.flight.timing import Conditions
from arcwing.model.geometry import Floats
from arcwing.model.instance import Instance
from arcwing.solvers.fleet.ferries import pads_of

MOST_PADS = 20  # that are timed pair by pair


def least_up_and_down_s(instance: Instance, conditions: Conditions) -> Floats:
    """Take-off and landing, from each of `pads_of` to each; or one value for all."""
    aircraft, terrain, pads = conditions.aircraft, conditions.terrain, pads_of(instance)[0]
    lowest_m = conditions.lowest_m - conditions.tolerance_m
    if not terrain:
        return np.array([[_between(aircraft, lowest_m, lowest_m, 0.0)]])
    if not instance.trucks and len(pads) <= MOST_PADS:
        with suppress(UnknownGroundError):  # under a depot that no sortie uses
            points = np.array([instance.points[pad] for pad in pads])
            # A little farther than a sortie looks, lest rounding hide a cell.
            ground = terrain.under(points, 1.01 * max(COARSEST_SAMPLE_M, aircraft.cut_m))
            # A sortie begins and ends no lower than it is asked to fly,
            # unless the ceiling presses it down.
            top_m = conditions.limits.top_m - PAD_M - aircraft.cut_m
            room_m = top_m - np.maximum(ground.height_m - ground.bottom_m, 0.0)
            ends = zip(room_m.clip(lowest_m, conditions.lowest_m), ground.height_m, strict=True)
            times_s = [
                _between(aircraft, first_m, last_m, there_m - here_m)
                for (first_m, here_m), (last_m, there_m) in product(ends, repeat=2)
            ]
            return np.reshape(times_s, (len(pads), len(pads)))
    # On some pad, a landing may come down by a waypoint at the full rate.
    times_s = [
        aircraft.set_up(pilot, aircraft.drones.speed, 0.0).take_off_s(lowest_m)
        + (aircraft.drones.landing + lowest_m / aircraft.rates(pilot)[1])
        for pilot in aircraft.autopilots
    ]
    return np.array([[max(times_s)]])


def _between(aircraft: Aircraft, first_m: float, last_m: float, pad_m: float) -> float:
    """Up to `first_m`, and down from `last_m` above a pad that is `pad_m` above take-off.

    A sortie has the time of its slowest autopilot.
    """

    def time_s(pilot: Autopilot) -> float:
        drones, approach_m = aircraft.drones, aircraft.approach_m(pilot, pad_m)
        pilot = aircraft.set_up(pilot, drones.speed, pad_m)
        climb_mps, descent_mps = aircraft.rates(pilot)
        landing_s = pilot.landing(pad_m + last_m, pad_m).time_s
        if approach_m is not None:
            # The turn into the approach may begin early, and a very short approach is left out.
            drop_m = max(pad_m + last_m - approach_m - aircraft.cut_m - SHORTEST_LEG_M, 0.0)
            slow_s = pilot.landing(min(approach_m, pad_m + last_m), pad_m).time_s
            landing_s = min(landing_s, slow_s + drop_m / descent_mps)
        take_off_s = max(pilot.take_off_s(first_m), drones.takeoff + first_m / climb_mps)
        return take_off_s + max(landing_s, drones.landing + last_m / descent_mps)

    return max(map(time_s, aircraft.autopilots))
