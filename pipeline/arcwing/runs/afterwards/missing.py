"""The work of a run that has no photo."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from arcwing.geo.photos.album import Album
from arcwing.geo.photos.ties import Tie, line_name, side_of
from arcwing.model.geometry import Floats, curve, distances_along, points_at
from arcwing.model.plan import StopVisit
from arcwing.model.worth import left_out
from arcwing.planning.replan import Earlier
from arcwing.planning.replan.evidence import driven, photographed, without_photo_work
from arcwing.planning.work import Work

NO_PHOTO = "no photo"


class Lack(NamedTuple):
    asset: str
    kind: str  # tower, shot, point or stretch
    points: Floats  # in the plane
    shot: int | None = None
    side: str = ""
    reason: str = NO_PHOTO

    @property
    def length_m(self) -> float:
        return float(distances_along(self.points)[-1])


def lacks_of(album: Album, ties: Sequence[Tie], earlier: Earlier) -> list[Lack]:
    """What was done before a re-plan is not asked for. What the plan left out is, with why."""
    planned = earlier.planned
    visits = [*driven(earlier.plan), *(StopVisit(stop=n) for n in range(len(planned.stops)))]
    done = [*without_photo_work(visits, earlier), *photographed(album, earlier)]
    # Every line can be cut here, since nothing has to fly the pieces.
    cuttable = planned.replace(
        drones=planned.drones.replace(travel="direct"),
        lines=tuple(
            line.replace(by="any", name=line_name(planned, index))
            for index, line in enumerate(planned.lines)
        ),
    )
    later = left_out(planned, earlier.plan) if earlier.flights.later else []
    rest = Work(cuttable, earlier.stop_numbers()).without([*done, *later])
    parcels = {stop.name for stop in earlier.site.stops if stop.kind == "deliver"}
    unplanned = (
        Lack(
            gap.name,
            "stretch" if len(gap.points) > 1 else "point",
            np.array(gap.points),
            reason=f"not in the plan: {gap.reason}",
        )
        for gap in (*earlier.flights.gaps, *earlier.flights.later)
        if gap.name not in parcels
    )
    return [*_stops(album, ties, rest), *_stretches(album, rest), *unplanned]


def _stops(album: Album, ties: Sequence[Tie], rest: Work) -> Iterator[Lack]:
    site, shots = album.site, defaultdict[int, list[Lack]](list)
    for number, stop in zip(rest.stop_numbers, rest.instance.stops, strict=True):
        place, at = site.stops[number], np.array([rest.instance.points[stop.node]])
        if shot := place.shot:
            shots[shot.tower].append(Lack(site.towers[shot.tower].asset, "shot", at, shot.number))
        else:
            yield Lack(place.name, "point", at)
    seen = {tie.asset for tie in ties if tie.kind == "tower"}
    wanted = np.bincount([stop.shot.tower for stop in site.stops if stop.shot])
    for tower, own in sorted(shots.items()):
        if own[0].asset not in seen and len(own) == wanted[tower]:
            at = album.towers[tower]
            yield Lack(own[0].asset, "tower", np.array([(at.real, at.imag)]))
        yield from own


def _stretches(album: Album, rest: Work) -> Iterator[Lack]:
    spans = {span.asset: shapely.LineString(span.points) for span in album.site.spans}
    for line in rest.instance.lines:
        points, span = curve(rest.instance, line), spans.get(line.view.asset)
        middle = shapely.Point(points_at(points, 0.5))
        side = side_of(span, middle) if span and line.view.offset else ""
        yield Lack(line.view.asset or line.name, "stretch", points, side=side)
