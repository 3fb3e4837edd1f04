"""Where the aircraft stands for each photo of a tower."""

from __future__ import annotations

import cmath
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import count

import numpy as np
import shapely

from arcwing.errors import InputError
from arcwing.geo.assets.spans import Support
from arcwing.geo.projection import Frame
from arcwing.geo.readers.attributes import listed
from arcwing.geo.readers.places import Spot
from arcwing.geo.strands import Strand, Vertex, as_vertex, shapes
from arcwing.geo.work import Call, MarkedWork
from arcwing.model.site import Span, Tower, TowerShot
from arcwing.scenario import DroneSettings, Inspect
from arcwing.scenario.views import own_height_m
from arcwing.scenario.work import Shot

# Missions merge points that are nearer than this. A shot needs a leg of its own to turn on.
APART_M = 0.85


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
                spot = Spot(f"{asset} shot {record.number}", *self._frame.unproject(at).tolist())
                calls.append(Call(at, spot, "inspect", entry.shot_s, "drone", shot.height, record))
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


def set_apart(work: MarkedWork, pads: Sequence[Vertex], frame: Frame) -> None:
    """Move each shot just clear of the lines, the pads and the other stops."""
    if not any(call.shot for call in work.calls):
        return
    others = [*pads, *(call.at for call in work.calls if not call.shot)]
    taken = shapely.STRtree([*shapes(work.lines), *map(shapely.Point, others)])
    cells: dict[tuple[int, int], list[Vertex]] = {}

    def is_free(at: Vertex) -> bool:
        x, y = int(at[0] // 1), int(at[1] // 1)
        near = (
            p for dx in (-1, 0, 1) for dy in (-1, 0, 1) for p in cells.get((x + dx, y + dy), ())
        )
        crowded = any(math.dist(at, other) < APART_M - 0.03 for other in near)
        return not crowded and not len(taken.query(shapely.Point(at), "dwithin", APART_M - 0.03))

    for index, call in enumerate(work.calls):
        if call.shot:
            tower = work.towers[call.shot.tower]
            centre = complex(*frame.project((tower.lon, tower.lat)))
            at = next(filter(is_free, _around(complex(*call.at), centre)))
            cells.setdefault((int(at[0] // 1), int(at[1] // 1)), []).append(at)
            lon, lat = frame.unproject(at).round(7).tolist()
            work.calls[index] = call._replace(at=at, spot=call.spot._replace(lon=lon, lat=lat))


def _around(at: complex, tower: complex) -> Iterator[Vertex]:
    """Sideways first, which keeps the distance, and never towards the tower."""
    outwards = (at - tower) / abs(at - tower)
    yield at.real, at.imag
    for steps in count(1):
        for turn in (1j, -1j, 1):
            moved = at + steps * APART_M * outwards * turn
            yield as_vertex((moved.real, moved.imag))
