"""Small maps for paper, as SVG with north up."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from markupsafe import Markup
from numpy.typing import ArrayLike

from arcwing.model.flights import Leg
from arcwing.model.geometry import Floats, points_at
from arcwing.outputs.backdrop import Backdrop, Shapes
from arcwing.outputs.pages import fill
from arcwing.outputs.report import Place, Report, VehicleFacts

WIDTH, HEIGHT = 1400, 760
MARGIN = 44
SMALLEST_SPAN_M = 300
BACKDROP_POINTS = 4000
MOST_LABELS = 25


@dataclass(frozen=True)
class _Sheet:
    """Turns the site's plane into the picture's."""

    centre: Floats
    metres_per_unit: float

    @classmethod
    def around(cls, points: Floats) -> _Sheet:
        low, high = points.min(axis=0), points.max(axis=0)
        room = np.array([WIDTH, HEIGHT]) - 2 * MARGIN
        return cls((low + high) / 2, float((np.maximum(high - low, SMALLEST_SPAN_M) / room).max()))

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        half = self.metres_per_unit * np.array([WIDTH, HEIGHT]) / 2
        (west, south), (east, north) = self.centre - half, self.centre + half
        return west, south, east, north

    def place(self, points: ArrayLike) -> Floats:
        offset = (np.asarray(points) - self.centre) / self.metres_per_unit
        return (offset * (1, -1) + (WIDTH / 2, HEIGHT / 2)).round()

    def path(self, lines: Shapes | Sequence[shapely.Geometry]) -> str:
        drawn = shapely.simplify(shapely.transform(lines, self.place), 0.8, preserve_topology=False)
        points, line = shapely.get_coordinates(drawn[shapely.length(drawn) > 0], return_index=True)
        marks = np.where(np.diff(line, prepend=-1), "M", " ").tolist()
        return "".join(map("{}{},{}".format, marks, *points.astype(int).T.tolist()))

    def scale_bar(self) -> tuple[float, float]:
        """A round length in metres, and its width."""
        most_m = self.metres_per_unit * WIDTH / 6
        power = 10 ** math.floor(math.log10(most_m))
        length_m = max(step * power for step in (1, 2, 5) if step * power <= most_m)
        return length_m, round(length_m / self.metres_per_unit)


def sketch(report: Report, backdrop: Backdrop, only: VehicleFacts | None = None) -> Markup:
    """The whole plan, or one vehicle's part with its sorties or meeting points numbered."""
    site, gaps = report.site, report.flights.gaps
    vehicles = [only] if only else report.vehicles
    depots = report.to_plane([(depot.lon, depot.lat) for depot in site.depots])
    runs = [(facts, *route) for facts in vehicles for route in _routes(report, facts.legs)]
    done = [report.to_plane(line) for line in report.flights.done]
    later = () if only or report.day else report.flights.later
    context = [] if only else [depots, *done, *(np.array(gap.points) for gap in (*gaps, *later))]
    sheet = _Sheet.around(np.vstack([*context, *(shapely.get_coordinates(r[2]) for r in runs)]))
    roads = backdrop.within(sheet.bounds).thinned(BACKDROP_POINTS, sheet.metres_per_unit)
    stops = [
        site.stops[leg.stop]
        for v in vehicles
        for leg in v.legs
        if leg.stop is not None and not leg.shot
    ]
    return fill(
        "sketch.svg",
        width=WIDTH,
        height=HEIGHT,
        scale_bar=sheet.scale_bar(),
        most_labels=MOST_LABELS,
        ground={
            "minor": sheet.path(roads.minor),
            "main": sheet.path(roads.main),
            "done": sheet.path([shapely.LineString(line) for line in done]),
            "later": sheet.path([shapely.LineString(g.points) for g in later if g.length_m]),
            "gap": sheet.path([shapely.LineString(g.points) for g in gaps if len(g.points) > 1]),
        },
        regions=[
            (kind, sheet.path([shapely.LineString([*ring, ring[0]]) for ring in region.rings]))
            for kind, regions in (
                ("area", site.areas),
                ("layered", site.layered_zones),
                ("zone", site.zones),
            )
            for region in regions
        ],
        routes=[(facts.colour, kind, sheet.path(lines)) for facts, kind, lines in runs],
        skipped=sheet.place(np.reshape([g.points for g in gaps if len(g.points) == 1], (-1, 2))),
        stops=_named(report, sheet, stops),
        pads=_named(
            report, sheet, report.pads_away_from_depots(only.vehicle.sorties if only else ())
        ),
        depots=_named(report, sheet, site.depots),
        numbers=[(n, only.colour, *sheet.place(at)) for n, at in _numbers(report, only)]
        if only
        else [],
    )


def _routes(report: Report, legs: Sequence[Leg]) -> Iterable[tuple[str, Shapes]]:
    """The lines of each kind. A leg that goes on from one of its kind joins it."""
    for kind in ("drive", "transit", "inspect"):
        lonlat: list[tuple[float, float]] = []
        starts = []
        for leg in (leg for leg in legs if leg.kind == kind):
            if lonlat[-1:] != [leg.waypoints[0][:2]]:
                starts.append(len(lonlat))
            lonlat += [waypoint[:2] for waypoint in leg.waypoints]
        if lonlat:
            line = np.searchsorted(starts, np.arange(len(lonlat)), side="right") - 1
            yield kind, np.asarray(shapely.linestrings(report.to_plane(lonlat), indices=line))


def _named(
    report: Report, sheet: _Sheet, places: Sequence[Place]
) -> list[tuple[str, float, float]]:
    points = sheet.place(report.to_plane([(place.lon, place.lat) for place in places]))
    return [
        (place.name, x, y)
        for place, (x, y) in zip(places, points, strict=True)
        if 0 <= x <= WIDTH and 0 <= y <= HEIGHT
    ]


def _numbers(report: Report, facts: VehicleFacts) -> Iterable[tuple[int, Floats]]:
    for number, meeting in enumerate(facts.vehicle.meetings, 1):
        yield number, report.to_plane([meeting.pad.lon, meeting.pad.lat])[0]
    for sortie in facts.vehicle.sorties:
        path = report.to_plane([point[:2] for leg in sortie.legs for point in leg.waypoints])
        yield sortie.number, points_at(path, 0.5)
