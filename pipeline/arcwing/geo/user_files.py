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
from arcwing.geo.readers.coordinates import swap_hint
from arcwing.geo.readers.places import Role, Spot, read_places
from arcwing.geo.readers.vectors import read_vectors
from arcwing.model.geometry import Floats
from arcwing.scenario import Scenario, Siting


class UserFiles:
    """`points` and `shapes` hold the features of each `inspect` entry that names a file."""

    def __init__(self, scenario: Scenario) -> None:
        self.notes: list[str] = []
        depots = scenario.depots
        siting = depots if isinstance(depots, Siting) else None
        self.depots = self._places(siting.keep if siting else depots, "depot")
        self.candidates = self._places(siting.candidates or () if siting else (), "depot")
        self.parcels = self._places(scenario.deliver, "parcel")
        self.points: dict[int, tuple[Spot, ...]] = {}
        self.shapes: dict[int, Any] = {}
        for index, entry in enumerate(scenario.inspect):
            if entry.source and entry.kind == "points":
                self.points[index] = self._places(entry.source, "point")
            elif entry.source:
                kind: Any = "polygons" if entry.kind == "areas" else "lines"
                self.shapes[index], notices = read_vectors(entry.source, kind)
                self.notes += notices

    def frame(self, network: Network) -> Frame:
        """The network's plane, or else one around the work. Far places are refused."""
        work = [*map(self._lonlat_of, [*self.points, *self.shapes]), lonlat(self.parcels)]
        frame = network.frame or (
            Frame.around(np.vstack(work), what="the work") if sum(map(len, work)) else None
        )
        if frame is None:
            raise InputError("area.osm_file: holds nothing with the tags under inspect")
        centre = frame.unproject([(0.0, 0.0)])
        places = {"depots": self.depots + self.candidates, "deliver": self.parcels}
        if network.area is None:  # nothing will clip the files
            places |= {f"inspect.{index}": spots for index, spots in self.points.items()}
            for index, table in self.shapes.items():
                corners = shapely.get_coordinates(table.geometry, return_index=True)
                _require_near(
                    f"inspect.{index}", table["name"].iloc[corners[1]], corners[0], centre
                )
        for key, spots in places.items():
            _require_near(key, [spot.name for spot in spots], lonlat(spots), centre)
        return frame

    def in_plane(self, index: int, frame: Frame) -> list[tuple[str, Any]]:
        """The named shapes of an entry, less those too far away to project."""
        table, centre = self.shapes[index], frame.unproject([(0.0, 0.0)])
        corners, owners = shapely.get_coordinates(table.geometry, return_index=True)
        table = table.iloc[np.unique(owners[_distance_km(corners, centre) <= limits.SPAN_KM])]
        return list(zip(table["name"], frame.to_plane(table.geometry.to_numpy()), strict=True))

    def hint(self, index: int, network: Network) -> str:
        """Why an entry may have nothing in the area, to append to a message."""
        if network.frame is None:
            return ""
        centre, own = network.frame.unproject([(0.0, 0.0)]), self._lonlat_of(index)
        where = f" around lat {centre[0, 1]:.3f}, lon {centre[0, 0]:.3f}"
        if len(own):
            return where + swap_hint(own, centre)
        return where + (swap_hint(centre, lonlat(self.depots)) if self.depots else "")

    def _places(self, places: Any, role: Role) -> tuple[Spot, ...]:
        spots, notices = read_places(places, role)
        self.notes += notices
        return spots

    def _lonlat_of(self, index: int) -> Floats:
        if index in self.shapes:
            return shapely.get_coordinates(self.shapes[index].geometry)
        return lonlat(self.points.get(index, ()))


def lonlat(spots: Sequence[Spot]) -> Floats:
    return np.array([(spot.lon, spot.lat) for spot in spots]).reshape(-1, 2)


def _distance_km(points: Floats, centre: Floats) -> Floats:
    east, north = (points - centre).T
    return KM_PER_DEGREE * np.hypot(wrap(east) * np.cos(np.radians(centre[0, 1])), north)


def _require_near(key: str, names: Any, points: Floats, centre: Floats) -> None:
    distances = _distance_km(points, centre)
    for index in np.flatnonzero(distances > limits.SPAN_KM * 0.75)[:1]:
        lon, lat = points[index]
        raise InputError(
            f"{key}: {list(names)[index]!r} at lat {lat:.5f}, lon {lon:.5f} is "
            f"{distances[index]:,.0f} km from the work{swap_hint(points[[index]], centre)}"
        )
