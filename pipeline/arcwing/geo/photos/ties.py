"""The asset that each photo shows, whether it was planned or flown by hand."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import shapely

from arcwing.geo.complex_plane import as_points, as_rows
from arcwing.geo.photos.album import SHOT_TURN_DEG, Album
from arcwing.geo.photos.poses import (
    NOWHERE,
    STEEP_DEG,
    USUAL_ERROR_M,
    WORST_ERROR_M,
    best_rows,
)
from arcwing.geo.work import distance_words
from arcwing.model.geometry import curve
from arcwing.model.instance import Instance

# How far a camera is taken to see: ahead, below itself, and if its direction is not known.
AHEAD_M, BELOW_M, AROUND_M = 100.0, 20.0, 40.0


class Tie(NamedTuple):
    asset: str = ""
    kind: str = ""  # tower, span, line, point or area
    shot: int | None = None
    side: str = ""  # of a span, seen towards its higher number
    reason: str = ""  # why there is no asset


class _Asset(NamedTuple):
    name: str
    kind: str
    shape: Any


def line_name(instance: Instance, index: int) -> str:
    return instance.lines[index].name or instance.line_label(index)


def side_of(span: Any, point: Any) -> str:
    along_m = span.project(point)
    before, after = (
        complex(*span.interpolate(max(along_m + step, 0.0)).coords[0]) for step in (-1, 1)
    )
    away = (complex(point.x, point.y) - before) * (after - before).conjugate()
    return "left" if away.imag > 0 else "right"


def ties_of(album: Album) -> list[Tie]:
    """A planned shot or point comes first, then a planned path, then whatever is in view."""
    assets = _Assets(album)
    ties = {n: Tie(reason=photo.fault) for n, photo in enumerate(album.photos) if photo.fault}
    for found in (assets.at_stops, assets.on_paths, assets.towers_in_view, assets.rest_in_view):
        ties |= found(np.array([n for n in range(len(album.photos)) if n not in ties], np.intp))
    return [ties.get(n) or assets.untied(n) for n in range(len(album.photos))]


class _Assets:
    def __init__(self, album: Album) -> None:
        self._album, self._poses, site = album, album.poses, album.site
        self._spans = [_Asset(s.asset, "span", shapely.LineString(s.points)) for s in site.spans]
        self._span_tree = shapely.STRtree([span.shape for span in self._spans])
        self._areas = {area.name for area in site.areas}
        self._spots = [
            _Asset(tower.asset, "tower", point)
            for tower, point in zip(site.towers, as_points(album.towers), strict=True)
        ]
        self._spots += [
            _Asset(place.name, "point", shapely.Point(album.whole.points[stop.node]))
            for place, stop in zip(site.stops, album.whole.stops, strict=True)
            if place.kind == "inspect" and not place.shot
        ]
        self._rest = [*self._spans, *self._lines()]
        self._rest += [
            _Asset(area.name, "area", shapely.Polygon(area.rings[0], area.rings[1:]))
            for area in site.areas
        ]
        self._all = [*self._spots, *self._rest]
        self._tree = shapely.STRtree([asset.shape for asset in self._all])
        self._is_aimed = ~np.isnan(self._poses.facing) & ~(self._poses.pitch_deg <= STEEP_DEG)
        self._around_m = np.where(self._poses.pitch_deg <= STEEP_DEG, BELOW_M, AROUND_M)

    def at_stops(self, photos: np.ndarray) -> Iterator[tuple[int, Tie]]:
        site = self._album.site
        for photo in photos[self._album.stop[photos] >= 0].tolist():
            stop = site.stops[self._album.stop[photo]]
            if stop.shot:
                yield photo, Tie(site.towers[stop.shot.tower].asset, "tower", stop.shot.number)
            else:
                yield photo, Tie(stop.name, "point")

    def on_paths(self, photos: np.ndarray) -> Iterator[tuple[int, Tie]]:
        whole = self._album.whole
        for photo in photos[self._album.line[photos] >= 0].tolist():
            index, point = int(self._album.line[photo]), self._poses.points[photo]
            line = whole.lines[index]
            if not line.view.asset or not self._spans:
                kind = "area" if line.name in self._areas else "line"
                yield photo, Tie(line_name(whole, index), kind)
                continue
            # The piece that passes a tower bears the id of one span, but lies beside two.
            path = shapely.LineString(curve(whole, line))
            target = shapely.shortest_line(point, _centre(path, line.view.offset)).coords[1]
            span = self._spans[self._span_tree.nearest(shapely.Point(target))]
            side = side_of(span.shape, path.interpolate(path.project(point)))
            yield photo, Tie(span.name, "span", side=side if line.view.offset else "")

    def towers_in_view(self, photos: np.ndarray) -> Iterator[tuple[int, Tie]]:
        poses, points = self._poses, np.array([spot.shape for spot in self._spots], dtype=object)
        photo, spot = poses.near(points, AHEAD_M)
        towards = shapely.get_coordinates(points)[spot] @ (1, 1j) - poses.at[photo]
        away_m, turn_deg = np.abs(towards), poses.turn_deg(photo, towards)
        in_view = turn_deg <= SHOT_TURN_DEG + np.degrees(np.arctan2(USUAL_ERROR_M, away_m))
        fits = np.where(self._is_aimed[photo], in_view, away_m <= self._around_m[photo])
        costs = away_m + np.where(self._is_aimed[photo], turn_deg, 0.0)
        rows = best_rows(photo, np.where(fits & np.isin(photo, photos), costs, np.inf))
        for own, number in zip(photo[rows].tolist(), spot[rows].tolist(), strict=True):
            yield own, Tie(*self._spots[number][:2])

    def rest_in_view(self, photos: np.ndarray) -> Iterator[tuple[int, Tie]]:
        poses, aimed = self._poses, self._is_aimed[photos]
        ahead = np.where(aimed, poses.facing[photos] * AHEAD_M, 0.0)
        rays = shapely.linestrings(
            as_rows(poses.at[photos, None] + ahead[:, None] * np.array([0.0, 1.0]))
        )
        views = np.where(aimed, rays, poses.points[photos])
        shapes = np.array([asset.shape for asset in self._rest], dtype=object)
        reach_m = np.where(aimed, USUAL_ERROR_M, self._around_m[photos])
        own, found = shapely.STRtree(shapes).query(views, "dwithin", reach_m)
        photo = photos[own]
        rows = best_rows(photo, shapely.distance(poses.points[photo], shapes[found]))
        for own, number in zip(photo[rows].tolist(), found[rows].tolist(), strict=True):
            name, kind, shape = self._rest[number]
            is_beside = kind == "span" and shape.distance(poses.points[own]) > WORST_ERROR_M
            yield own, Tie(name, kind, side=side_of(shape, poses.points[own]) if is_beside else "")

    def untied(self, photo: int) -> Tie:
        point = self._poses.points[photo]
        if not self._all or self._poses.at[photo] == NOWHERE:
            return Tie(reason="far from all work")
        name, _, shape = self._all[self._tree.nearest(point)]
        away_m = shape.distance(point)
        if self._is_aimed[photo] and away_m <= AHEAD_M:
            return Tie(reason=f"looks away from {name}, which is {distance_words(away_m)} off")
        return Tie(reason=f"far from all work: {distance_words(away_m)} from {name}")

    def _lines(self) -> Iterator[_Asset]:
        whole = self._album.whole
        for index, line in enumerate(whole.lines):
            if not line.view.asset and line.name not in self._areas:
                centre = _centre(shapely.LineString(curve(whole, line)), line.view.offset)
                yield _Asset(line_name(whole, index), "line", centre)


def _centre(path: Any, offset_m: float) -> Any:
    """The line that a path looks at. Round a bend, that shrinks to nothing."""
    centre = path.offset_curve(offset_m) if offset_m else path
    return path if centre.is_empty else centre
