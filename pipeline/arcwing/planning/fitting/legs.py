"""Planar stretches with their times, written as legs in longitude and latitude."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

import numpy as np

from arcwing.flight.shaping import thinned
from arcwing.flight.terrain import Terrain
from arcwing.flight.timing import TimedRoute
from arcwing.geo.projection import Frame
from arcwing.model.flights import Leg, Pad, Waypoint
from arcwing.model.geometry import Floats, distances_along
from arcwing.model.plan import LineVisit
from arcwing.model.site import Site
from arcwing.model.worth import worth_along
from arcwing.planning.fitting.aiming import Aiming
from arcwing.planning.fitting.routes import Stretch, loads_kg
from arcwing.planning.work import Work, counts_worth

DEGREE_DIGITS = 8
NAMES_SHOWN = 3
DRIVEN_M = 0.5  # a vertex that is this near a straight is not drawn


class LegWriter:
    def __init__(self, work: Work, site: Site, terrain: Terrain | None) -> None:
        self.instance, self.frame = work.instance, Frame(site.crs)
        self._numbers, self._towers = work.stop_numbers, site.towers
        self.counts_worth = counts_worth(work.instance, site)
        self._aiming = Aiming(self.frame, terrain)
        self.stops = [site.stops[number] for number in work.stop_numbers]

    def lonlat(self, points: Floats) -> Floats:
        return np.round(self.frame.unproject(points), DEGREE_DIGITS)

    def pads(self, route: TimedRoute, names: Sequence[str]) -> list[Pad]:
        """Where a sortie takes off and lands."""
        ends = np.column_stack([self.lonlat(route.points[[0, -1]]), route.ground_m[[0, -1]]])
        return [
            Pad(name=name, lon=lon, lat=lat, ground_m=round(ground_m, 2))
            for name, (lon, lat, ground_m) in zip(names, ends.tolist(), strict=True)
        ]

    def flown(
        self, stretches: Sequence[Stretch], route: TimedRoute, start_s: float
    ) -> tuple[Leg, ...]:
        heights = np.round([route.ground_m, route.altitude_m], 2).T
        times, speeds = np.round(route.time_s + start_s, 3), np.round(route.speed_mps, 3)
        table = np.column_stack([self.lonlat(route.points), heights, times, speeds])
        waypoints = list(map(Waypoint._make, table.tolist()))
        along_m = distances_along(route.points).tolist()
        ends = [0, *route.ends[1:-1].tolist(), len(waypoints) - 1]
        loads = loads_kg(stretches, self.stops).tolist()
        return tuple(
            self._leg(
                part, "transit", waypoints[low : high + 1], along_m[high] - along_m[low], load
            )
            for part, low, high, load in zip(stretches, ends, ends[1:], loads, strict=False)
        )

    def driven(self, stretch: Stretch, start_s: float, time_s: float) -> Leg:
        """A stretch of a truck, at an even speed. Heights are left at 0."""
        count = len(stretch.points)
        points = stretch.points[
            thinned(stretch.points, np.full(count, DRIVEN_M), np.zeros(count, bool))
        ]
        along_m = distances_along(points)
        length_m = float(along_m[-1])
        shares = along_m / length_m if length_m else np.linspace(0, 1, len(along_m))
        speed = round(length_m / time_s, 3) if time_s else 0.0
        waypoints = [
            Waypoint(lon, lat, 0.0, 0.0, round(start_s + share * time_s, 3), speed)
            for lon, lat, share in np.column_stack([self.lonlat(points), shares]).tolist()
        ]
        return self._leg(stretch, "drive", waypoints, length_m, 0.0)

    def _leg(
        self,
        stretch: Stretch,
        travel: Literal["transit", "drive"],
        waypoints: list[Waypoint],
        length_m: float,
        load_kg: float,
    ) -> Leg:
        leg = Leg.model_construct(
            kind=travel,
            start_s=waypoints[0].time_s,
            end_s=waypoints[-1].time_s,
            length_m=round(length_m, 3),
            waypoints=tuple(waypoints),
            load_kg=round(load_kg, 6),
        )
        if self.counts_worth:
            leg = leg.replace(worth=round(worth_along(self.instance, stretch.visits), 3))
        if stretch.kind == "lines":
            name = self._line_names(stretch)
            leg = leg.replace(kind="inspect", name=name, inspected_m=round(stretch.inspected_m, 3))
            if travel == "drive":
                return leg
            view = stretch.view
            aims = self._aiming.along(waypoints, view, stretch.looks_left) if view.offset else ()
            return leg.replace(asset=view.asset, photo_spacing_m=view.photo_spacing, aims=aims)
        if stretch.stop is None:
            return leg
        place, number = self.stops[stretch.stop], self._numbers[stretch.stop]
        if place.shot:
            tower = self._towers[place.shot.tower]
            aims = (self._aiming.at(waypoints[-1], tower),)
            leg = leg.replace(asset=tower.asset, shot=place.shot.number, aims=aims)
        return leg.replace(kind=place.kind, name=place.name, stop=number, hold_s=place.service_s)

    def _line_names(self, stretch: Stretch) -> str:
        lines = (visit.line for visit in stretch.visits if isinstance(visit, LineVisit))
        names = list(filter(None, dict.fromkeys(self.instance.lines[i].name for i in lines)))
        more = f" and {len(names) - NAMES_SHOWN} more" if len(names) > NAMES_SHOWN else ""
        return ", ".join(names[:NAMES_SHOWN]) + more
