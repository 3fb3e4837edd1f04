"""Where two drones come nearest to each other, if all are on time."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from arcwing.geo.projection import Frame
from arcwing.model.flights import Approach, Vehicle
from arcwing.model.geometry import Floats


class _Flown(NamedTuple):
    drone: str
    title: str
    time_s: Floats
    points: Floats  # x, y and altitude
    low: Floats
    high: Floats

    def at(self, time_s: Floats) -> Floats:
        return np.column_stack([np.interp(time_s, self.time_s, axis) for axis in self.points.T])


def closest_approach(
    vehicles: Iterable[Vehicle], earlier: Iterable[Vehicle], frame: Frame
) -> Approach | None:
    flown = [*_flown(vehicles, frame, ""), *_flown(earlier, frame, " of the earlier plan")]
    flown.sort(key=lambda sortie: sortie.time_s[0])
    least_m, closest, in_the_air = math.inf, None, list[_Flown]()
    for one in flown:
        in_the_air = [two for two in in_the_air if two.time_s[-1] > one.time_s[0]]
        for two in in_the_air:
            boxes_m = np.maximum(one.low - two.high, two.low - one.high).max()
            if one.drone != two.drone and boxes_m < least_m:
                time_s, offset = _nearest(one, two)
                if (away_m := float(np.linalg.norm(offset))) < least_m:
                    least_m, closest = away_m, (two, one, time_s, offset)
        in_the_air.append(one)
    if closest is None:
        return None
    two, one, time_s, offset = closest
    lon, lat = frame.unproject(one.at(np.array([time_s]))[0, :2] - offset[:2] / 2).round(7).tolist()
    return Approach(
        sorties=(two.title, one.title),
        time_s=round(time_s, 1),
        lon=lon,
        lat=lat,
        horizontal_m=round(math.hypot(*offset[:2]), 1),
        vertical_m=round(abs(offset[2]), 1),
    )


def _flown(vehicles: Iterable[Vehicle], frame: Frame, suffix: str) -> Iterable[_Flown]:
    for vehicle in vehicles:
        for sortie in vehicle.sorties:
            rows = np.array([point for leg in sortie.legs for point in leg.waypoints])
            points = np.column_stack([frame.project(rows[:, :2]), rows[:, 3]])
            title = f"{vehicle.name}, sortie {sortie.number}{suffix}"
            yield _Flown(vehicle.name, title, rows[:, 4], points, points.min(0), points.max(0))


def _nearest(one: _Flown, two: _Flown) -> tuple[float, Floats]:
    """The moment, and the offset of the first. Both move evenly between their waypoints."""
    first_s, last_s = max(one.time_s[0], two.time_s[0]), min(one.time_s[-1], two.time_s[-1])
    time_s = np.union1d(one.time_s, two.time_s)
    time_s = time_s[(time_s >= first_s) & (time_s <= last_s)]
    offsets = one.at(time_s) - two.at(time_s)
    moves = np.diff(offsets, axis=0)
    shares = np.clip(-(offsets[:-1] * moves).sum(1) / np.maximum((moves**2).sum(1), 1e-12), 0, 1)
    nearest = offsets[:-1] + shares[:, None] * moves
    step = int((nearest**2).sum(axis=1).argmin())
    return float(time_s[step] + shares[step] * (time_s[step + 1] - time_s[step])), nearest[step]
