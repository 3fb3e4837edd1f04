"""The places and shapes that a scenario brings, read once and still in degrees."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from arcwing import limits
from arcwing.errors import InputError
from arcwing.geo.network import Network
from arcwing.geo.projection import KM_PER_DEGREE, Frame, wrap
from arcwing.geo.readers.coordinates import STRAY, stray_notices, swap_hint
from arcwing.geo.readers.heights import Structure, may_hold_heights, read_structures
from arcwing.geo.readers.places import Role, Spot, read_places
from arcwing.geo.readers.priorities import priorities
from arcwing.geo.readers.towers import ListedTower, TowerList, read_towers
from arcwing.geo.readers.vectors import announce, read_vectors
from arcwing.model.geometry import Floats
from arcwing.scenario import Scenario, Siting

# Lines leave wider spaces between their vertices than places do.
STRAY_LINE_M = 50_000.0
NEAR_KM = 0.75 * limits.SPAN_KM


class UserFiles:
    """`points`, `shapes` and `towers` hold the features of each `inspect` entry with a file."""

    def __init__(self, scenario: Scenario) -> None:
        self.notes: list[str] = []
        depots = scenario.depots
        siting = depots if isinstance(depots, Siting) else None
        self.depots = self._places(siting.keep if siting else depots, "depot")
        self.candidates = self._places(siting.candidates or () if siting else (), "depot")
        self.parcels = self._places(scenario.deliver, "parcel")
        self.points: dict[int, tuple[Spot, ...]] = {}
        self.shapes: dict[int, Any] = {}
        self.towers: dict[int, TowerList] = {}
        self._priorities: dict[int, list[float]] = {}
        self._structures: list[Structure] = []
        for index, entry in enumerate(scenario.inspect):
            if not entry.source:
                continue
            if entry.towers:
                self.towers[index] = read_towers(entry.source, entry.priority)
                self.notes += self.towers[index].notices
                continue
            said: list[str] = []
            if entry.kind == "points":
                self.points[index] = self._places(entry.source, "point", entry.priority)
            else:
                kind: Any = "polygons" if entry.kind == "areas" else "lines"
                self.shapes[index], notices = read_vectors(entry.source, kind)
                self.notes += notices
                said += _strays(table := self.shapes[index])
                labels = list(map(repr, table["name"]))
                self._priorities[index] = priorities(table, entry.source, entry.priority, labels)
            of_points = index in self.points
            if of_points or may_hold_heights(entry.source, self.shapes[index]):
                self._structures += read_structures(entry.source, said, of_points=of_points)
            self.notes += announce(entry.source, said)

    def frame(self, network: Network) -> Frame:
        """The network's plane, or else one around the work. Far places are refused."""
        work = [
            *map(self._lonlat_of, [*self.points, *self.shapes, *self.towers]),
            lonlat(self.parcels),
        ]
        stray = next((f"{note}. With it, " for note in self.notes if STRAY in note), "")
        frame = network.frame
        if frame is None and any(len(points) for points in work):
            frame = Frame.around(np.vstack(work), what=f"{stray}the work")
        if frame is None:
            raise InputError("area.osm_file: holds nothing with the tags under inspect")
        centre = frame.unproject([(0.0, 0.0)])
        places = {"depots": self.depots + self.candidates, "deliver": self.parcels}
        if network.area is None:  # nothing will clip the files
            places |= {f"inspect.{index}": spots for index, spots in self.points.items()}
            for index, (lines, *_) in self.towers.items():
                rows = [tower for line in lines for tower in line if tower.wanted]
                _require_near(f"inspect.{index}", [t.row for t in rows], lonlat(rows), centre)
            for index, table in self.shapes.items():
                corners = shapely.get_coordinates(table.geometry, return_index=True)
                _require_near(
                    f"inspect.{index}", table["name"].iloc[corners[1]], corners[0], centre
                )
        for key, spots in places.items():
            _require_near(key, [spot.name for spot in spots], lonlat(spots), centre)
        return frame

    def in_plane(self, index: int, frame: Frame) -> list[tuple[str, float, Any]]:
        """The names, priorities and shapes of an entry, less those too far away to project."""
        table, centre = self.shapes[index], frame.unproject([(0.0, 0.0)])
        corners, owners = shapely.get_coordinates(table.geometry, return_index=True)
        near = np.unique(owners[_distance_km(corners, centre) <= limits.SPAN_KM])
        shapes, worths = table.geometry.to_numpy()[near], np.array(self._priorities[index])[near]
        return list(
            zip(table["name"].iloc[near], worths.tolist(), frame.to_plane(shapes), strict=True)
        )

    def towers_near(self, index: int, frame: Frame) -> TowerList:
        """An entry's list, less the lines too far away to project."""
        centre, near = frame.unproject([(0.0, 0.0)]), []
        for line in self.towers[index].lines:
            if _distance_km(lonlat(line), centre).min() <= NEAR_KM:
                names = [f"{tower.line}-{tower.number}" for tower in line]
                _require_near(f"inspect.{index}", names, lonlat(line), centre)
                near.append(line)
        return self.towers[index]._replace(lines=near)

    def structures(self, frame: Frame) -> list[Structure]:
        """The structures whose height or voltage the files give, in the plane."""
        outlines = np.array([structure.shape for structure in self._structures], dtype=object)
        corners, owners = shapely.get_coordinates(outlines, return_index=True)
        near = np.unique(owners[_distance_km(corners, frame.unproject([(0, 0)])) <= limits.SPAN_KM])
        pairs = zip(near, frame.to_plane(outlines[near]), strict=True)
        return [self._structures[index]._replace(shape=shape) for index, shape in pairs]

    def hint(self, index: int, network: Network) -> str:
        """Why an entry may have nothing in the area, to append to a message."""
        if network.frame is None:
            return ""
        centre, own = network.frame.unproject([(0.0, 0.0)]), self._lonlat_of(index)
        where = f" around lat {centre[0, 1]:.3f}, lon {centre[0, 0]:.3f}"
        if len(own):
            return where + swap_hint(own, centre)
        return where + (swap_hint(centre, lonlat(self.depots)) if self.depots else "")

    def _places(self, places: Any, role: Role, priority: float | str = 1.0) -> tuple[Spot, ...]:
        spots, notices = read_places(places, role, priority)
        self.notes += notices
        return spots

    def _lonlat_of(self, index: int) -> Floats:
        if index in self.shapes:
            return shapely.get_coordinates(self.shapes[index].geometry)
        if index in self.towers:
            return lonlat([t for line in self.towers[index].lines for t in line if t.wanted])
        return lonlat(self.points.get(index, ()))


def lonlat(spots: Sequence[Spot | ListedTower]) -> Floats:
    return np.array([(spot.lon, spot.lat) for spot in spots]).reshape(-1, 2)


def _strays(table: Any) -> list[str]:
    corners, owners = shapely.get_coordinates(table.geometry, return_index=True)
    return stray_notices(corners, table["name"].map(repr).to_numpy()[owners], STRAY_LINE_M)


def _distance_km(points: Floats, centre: Floats) -> Floats:
    east, north = (points - centre).T
    return KM_PER_DEGREE * np.hypot(wrap(east) * np.cos(np.radians(centre[0, 1])), north)


def _require_near(key: str, names: Any, points: Floats, centre: Floats) -> None:
    distances = _distance_km(points, centre)
    for index in np.flatnonzero(distances > NEAR_KM)[:1]:
        lon, lat = points[index]
        raise InputError(
            f"{key}: {list(names)[index]!r} at lat {lat:.5f}, lon {lon:.5f} is "
            f"{distances[index]:,.0f} km from the work{swap_hint(points[[index]], centre)}"
        )
