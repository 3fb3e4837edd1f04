"""The time that an autopilot loses over flight at full speed, in the forms that a search takes."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from arcwing.flight.aircraft import Aircraft, Waypoints
from arcwing.model.geometry import Floats
from arcwing.model.steps import Indices
from arcwing.model.vehicles import Turns

ANGLES = np.radians(np.linspace(0, 180, 13))
HOP_LENGTHS_M = (0.0, 10.0, 20.0, 40.0, 80.0, 160.0, 320.0)
LONG_S = 30.0  # a leg that takes this long reaches its speed
SIGHT_M = 15.0
# The length of each leg, the turn onto it, and whether it inspects.
TYPICAL_LEGS = ((150.0, 120, True), (100.0, -20, True), (150.0, 90, True), (100.0, -120, False))


class Losses:
    """Measured on level courses in still air, with the autopilot that is typically slowest."""

    def __init__(self, aircraft: Aircraft) -> None:
        self.aircraft, drones = aircraft, aircraft.drones
        self.cruise_mps, self.inspection_mps = drones.speed, drones.inspection_speed_mps
        top_mps = max(self.cruise_mps, self.inspection_mps)
        self.long_m = top_mps * max(LONG_S, top_mps / aircraft.agility.accel * 3)
        lengths_m, turns_deg, inspects = zip(*TYPICAL_LEGS * 8, strict=True)
        typical = _bent(lengths_m, np.radians(turns_deg[1:]))
        speeds = np.where(inspects, self.inspection_mps, self.cruise_mps)
        typical[:, 2] = drones.height
        sortie = Waypoints(typical, np.zeros(len(typical), dtype=bool), speeds, 0.0)
        slowest = max(aircraft.autopilots, key=lambda pilot: aircraft.fly(pilot, sortie).time_s)
        flown = aircraft.fly(slowest, sortie)
        self.pilot = aircraft.set_up(slowest, top_mps, 0.0)
        self._up_and_down_s = flown.take_off_s + flown.landing_s

    def per_trip_s(self, turns: Turns | None) -> float:
        """Take-off and landing, and getting up to speed and stopping again.

        A trip's first and last travel lose a whole hop each, though each meets only one line.
        """
        ramps_s = self._lost_s([self.long_m], [], [self.cruise_mps])
        return self._up_and_down_s + max(ramps_s - (turns.hop[-1][1] if turns else 0.0), 0.0)

    def turns(self) -> Turns:
        """The tables for the joints and hops between visits."""
        long_m, slow, fast = self.long_m, self.inspection_mps, self.cruise_mps
        straight_s = self._lost_s([long_m], [], [slow])
        joint = [self._lost_s([long_m] * 2, [a], [slow] * 2) - straight_s for a in ANGLES]

        def hop_s(length_m: float, angle: float) -> float:
            legs = [long_m, max(length_m, HOP_LENGTHS_M[1]), long_m]
            return self._lost_s(legs, [angle, -angle], [slow, fast, slow]) - straight_s

        # Most hops are of middling length, and turn about a right angle at each end.
        middling_m, square = HOP_LENGTHS_M[4], math.pi / 2
        ends = np.array([hop_s(middling_m, angle) / 2 for angle in ANGLES])
        ends -= ends.min()
        lengths = np.array(HOP_LENGTHS_M)
        hops = np.array([hop_s(length, square) for length in lengths])
        hops = np.maximum(hops - 2 * np.interp(square, ANGLES, ends), 0.0)
        # A longer hop is never the quicker one.
        travel_s = lengths / fast
        hops = np.maximum.accumulate(hops + travel_s) - travel_s
        return Turns(
            joint=tuple(np.maximum(joint, 0.0).round(3).tolist()),
            hop=tuple(map(tuple, np.column_stack([travel_s, hops]).round(3).tolist())),
            hop_end=tuple(ends.round(3).tolist()),
            sight=SIGHT_M,
        )

    def inside(self, points: Floats, firsts: Indices, lasts: Indices, speed_mps: float) -> Floats:
        """The time lost at the inner waypoints of some curves, if each is part of a long run."""
        points = np.column_stack([points, np.zeros(len(points))])
        for end, inner in ((firsts, firsts + 1), (lasts, lasts - 1)):
            outwards = points[end] - points[inner]
            outwards /= np.maximum(np.linalg.norm(outwards, axis=1), 1e-9)[:, None]
            points[end] += self.long_m * outwards
        stops = np.zeros(len(points), dtype=bool)
        stops[firsts] = stops[lasts] = True
        speeds = np.full(len(points) - 1, speed_mps)
        flown_s = self.aircraft.legs(self.pilot, points, stops, speeds).time_s
        lost_s = np.cumsum(
            [0.0, *(flown_s - np.linalg.norm(np.diff(points, axis=0), axis=1) / speeds)]
        )
        straight_s = self._lost_s([self.long_m], [], [speed_mps])
        bent = lasts - firsts > 1
        return np.where(bent, np.maximum(lost_s[lasts] - lost_s[firsts] - straight_s, 0.0), 0.0)

    def _lost_s(
        self, lengths_m: Sequence[float], turns: Sequence[float], speeds_mps: Sequence[float]
    ) -> float:
        points, speeds = _bent(lengths_m, np.array(turns)), np.array(speeds_mps)
        stops = np.zeros(len(points), dtype=bool)
        time_s = self.aircraft.legs(self.pilot, points, stops, speeds).time_s
        return float((time_s - np.divide(lengths_m, speeds)).sum())


def _bent(lengths_m: Sequence[float], turns: Floats) -> Floats:
    """The points of level legs with some turns between them."""
    headings = np.cumsum([0.0, *turns])
    offsets = np.column_stack([np.cos(headings), np.sin(headings), 0 * headings])
    return np.vstack([np.zeros(3), np.cumsum(offsets * np.array(lengths_m)[:, None], axis=0)])
