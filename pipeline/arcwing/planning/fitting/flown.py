"""The record of a booked sortie, with the height profile that the map draws."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from arcwing.flight.timing import Conditions, TimedRoute
from arcwing.model.flights import Sortie
from arcwing.model.geometry import distances_along, points_at
from arcwing.planning.fitting.timer import SortieTimer
from arcwing.planning.timetable import Booking

SAMPLES = 200


def flown(timer: SortieTimer, booking: Booking, number: int, pads: Sequence[str]) -> Sortie:
    timed = booking.timed
    sortie = timer.sortie(timed, number, booking.start_s, pads)
    sortie = sortie.replace(wait_s=round(booking.wait_s, 3), lift_m=timed.lift_m)
    sortie = sortie.replace(pad_wait_s=round(booking.pad_wait_s, 3))
    if issued := booking.issued:
        sortie = sortie.replace(
            battery=issued.number,
            charge_s=issued.charge_s,
            charging_s=issued.charge and (round(issued.charge[0], 3), round(issued.charge[1], 3)),
            battery_wait_s=round(issued.wait_s, 3),
        )
    return _with_profile(sortie, timed.route, timer.conditions)


def _with_profile(sortie: Sortie, route: TimedRoute, conditions: Conditions) -> Sortie:
    airborne, altitudes = route.points[1:-1], route.altitude_m[1:-1]
    along_m = distances_along(airborne)
    shares = np.linspace(0, 1, SAMPLES if conditions.terrain or sortie.lift_m else 2)
    ground_m = np.zeros(len(shares))
    if conditions.terrain:
        ground_m = conditions.terrain.under(points_at(airborne, shares)).height_m
    at_m = shares * along_m[-1]
    rows = np.column_stack([at_m, ground_m, np.interp(at_m, along_m, altitudes)])
    rows = np.vstack([rows[0, [0, 1, 1]], rows, rows[-1, [0, 1, 1]]])
    return sortie.replace(profile=tuple(map(tuple, rows.round(1).tolist())))
