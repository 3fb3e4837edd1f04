"""Where the aircraft stands for each photo of a tower."""

from __future__ import annotations

import cmath
import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from arcwing.errors import InputError
from arcwing.geo.assets.spans import Support
from arcwing.geo.projection import Frame
from arcwing.geo.readers.attributes import listed
from arcwing.geo.readers.places import Spot
from arcwing.geo.strands import Strand, Vertex, as_vertex
from arcwing.geo.work import Call, MarkedWork
from arcwing.model.site import Span, Tower, TowerShot
from arcwing.scenario import DroneSettings, Inspect
from arcwing.scenario.views import own_height_m
from arcwing.scenario.work import POINT_WORTH_M, Shot


class TowerWork:
    """Notes the towers and spans of some work, and makes the stops for their shots."""

    def __init__(self, work: MarkedWork, drones: DroneSettings, frame: Frame) -> None:
        self._work, self._drones, self._frame = work, drones, frame
        self._numbers: dict[Vertex, int] = {}
        self._names: set[str] = set()
        self._taken = defaultdict[int, list[Shot]](list)

    def add(
        self, key: str, entry: Inspect, towers: Sequence[Support], spans: Sequence[Strand]
    ) -> list[Call]:
        work, calls, shared = self._work, [], []
        height_m = own_height_m(entry, self._drones) or self._drones.height
        wanted = [shot.replace(height=shot.height or height_m) for shot in _shots_of(entry)]
        work.spans += [
            Span(asset=span.view.asset, points=tuple(map(as_vertex, span.points))) for span in spans
        ]
        for tower in towers:
            index = self._number_of(tower)
            asset, taken = work.towers[index].asset, self._taken[index]
            fresh = [shot for shot in wanted if shot not in taken]
            shared += [f"{tower.asset} is {asset}"] if len(fresh) < len(wanted) else []
            for shot in fresh:
                taken.append(shot)
                facts = {"bearing_deg": shot.bearing, "distance_m": shot.distance}
                record = TowerShot(tower=index, number=len(taken), **facts)
                at = _viewpoint(tower, shot)
                spot = Spot(_name(asset, record.number), *self._frame.unproject(at).tolist())
                spot = spot._replace(priority=tower.priority)
                view = shot.height, record, tower.priority * POINT_WORTH_M / len(wanted)
                calls.append(Call(at, spot, "inspect", entry.shot_s, "drone", *view))
            for shot in wanted:
                work.cycles.add_stop(entry, _name(asset, taken.index(shot) + 1))
        if shared:
            work.note(
                f"{key}: {len(shared)} tower(s) are listed more than once, and each shot is taken "
                f"once: {listed(shared, 5)}."
            )
        return calls

    def _number_of(self, tower: Support) -> int:
        """Lines that share a tower share its record."""
        if tower.at not in self._numbers:
            if tower.asset in self._names:
                raise InputError(
                    f"inspect: two towers in different places are both {tower.asset!r}; "
                    "give their lines different names"
                )
            self._names.add(tower.asset)
            self._numbers[tower.at] = len(self._work.towers)
            lon, lat = self._frame.unproject(tower.at).round(7).tolist()
            facts = {"height_m": round(tower.height_m, 2), "assumed": tower.assumed}
            self._work.towers.append(Tower(asset=tower.asset, lon=lon, lat=lat, **facts))
        return self._numbers[tower.at]


def _name(asset: str, number: int) -> str:
    return f"{asset} shot {number}"


def _shots_of(entry: Inspect) -> list[Shot]:
    """A number of shots is spread evenly, and as far from above the wires as can be."""
    if isinstance(entry.shots, tuple):
        return [shot.replace(distance=shot.distance or entry.distance) for shot in entry.shots]
    first = (90 if entry.shots % 2 else 180) / max(entry.shots, 1)
    return [
        Shot.model_construct(bearing=first + 360 * n / entry.shots, distance=entry.distance)
        for n in range(entry.shots)
    ]


def _viewpoint(tower: Support, shot: Shot) -> Vertex:
    away = tower.ahead * cmath.rect(shot.distance or 0.0, -math.radians(shot.bearing))
    return as_vertex(np.add(tower.at, (away.real, away.imag)))
