"""Where the camera looks at a shot, and beside a line."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from pyproj import Geod

from arcwing.flight.aircraft import SHORTEST_LEG_M
from arcwing.flight.terrain import Terrain
from arcwing.geo.projection import Frame
from arcwing.model.flights import Aim, Waypoint
from arcwing.model.geometry import Floats
from arcwing.model.instance import View
from arcwing.model.site import Tower

EARTH = Geod(ellps="WGS84")
HIGHEST_PITCH_DEG = 30.0  # of most gimbals


class Aiming:
    def __init__(self, frame: Frame, terrain: Terrain | None) -> None:
        self._frame, self._terrain = frame, terrain

    def at(self, point: Waypoint, tower: Tower) -> Aim:
        heading, _, away_m = EARTH.inv(point.lon, point.lat, tower.lon, tower.lat)
        rows = np.array([point[:4]])
        target = np.array([(tower.lon, tower.lat)])
        return self._aims(rows, np.array([heading]), target, away_m, tower.height_m)[0]

    def along(self, waypoints: Sequence[Waypoint], view: View, looks_left: bool) -> tuple[Aim, ...]:
        """From the middle of each leg, at right angles to it."""
        rows = np.array([point[:4] for point in waypoints])
        lists = (values.tolist() for values in (*rows[:-1, :2].T, *rows[1:, :2].T))
        tracks, _, lengths_m = map(np.array, EARTH.inv(*lists))
        # A leg without length has no direction of its own.
        real = np.flatnonzero(lengths_m >= min(SHORTEST_LEG_M, lengths_m.max()))
        tracks = tracks[real[np.searchsorted(real, np.arange(len(tracks))).clip(max=len(real) - 1)]]
        headings, middles = tracks + (-90 if looks_left else 90), (rows[:-1] + rows[1:]) / 2
        middles[:, :2] = self._moved(rows[:-1], tracks, lengths_m / 2)
        targets = self._moved(middles, headings, np.full(len(headings), view.offset))
        return self._aims(middles, headings, targets, view.offset, view.top)

    @staticmethod
    def _moved(rows: Floats, headings: Floats, lengths_m: Floats) -> Floats:
        lists = (values.tolist() for values in (*rows[:, :2].T, headings, lengths_m))
        return np.column_stack(EARTH.fwd(*lists)[:2])

    def _aims(
        self, rows: Floats, headings: Floats, targets: Floats, away_m: float, height_m: float
    ) -> tuple[Aim, ...]:
        """The pitch is halfway between the target's foot and its top, to frame it whole."""
        ground_m = rows[:, 2]
        if terrain := self._terrain:
            there_m = terrain.interpolate(terrain.grid(self._frame.project(targets)))
            ground_m = np.where(np.isnan(there_m), ground_m, there_m)
        foot_m = ground_m - rows[:, 3]
        pitch = (np.arctan2(foot_m, away_m) + np.arctan2(foot_m + height_m, away_m)) / 2
        pitch_deg = np.degrees(pitch).clip(max=HIGHEST_PITCH_DEG)
        table = np.column_stack([headings.round(1) % 360, pitch_deg, away_m / np.cos(pitch)])
        return tuple(map(Aim._make, table.round(1).tolist()))
