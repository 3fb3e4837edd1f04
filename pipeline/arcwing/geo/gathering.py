"""Gathering the lines and stops that the rules of a scenario ask for."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
import shapely

from arcwing import limits
from arcwing.errors import InputError
from arcwing.geo.assets.shots import TowerWork
from arcwing.geo.assets.spans import TowerLines, listed_grid, mapped_grid
from arcwing.geo.assets.structures import Structures, mapped_structures
from arcwing.geo.assets.views import manner_of, viewed
from arcwing.geo.network import PARTIAL, Network
from arcwing.geo.osm.tags import Selection, describe, label, matches, why_no_work
from arcwing.geo.projection import Frame
from arcwing.geo.readers.places import Spot
from arcwing.geo.strands import (
    Strand,
    as_vertex,
    clip,
    length_m,
    merge_chains,
    strands_in,
    untangle,
)
from arcwing.geo.sweeps import sweep_lines
from arcwing.geo.user_files import UserFiles
from arcwing.geo.work import NOTICEABLE_M, Call, MarkedWork, distance_words
from arcwing.model.instance import By
from arcwing.model.site import Region
from arcwing.scenario import Inspect, Scenario
from arcwing.scenario.views import own_height_m, sweep_spacing_m
from arcwing.scenario.work import POINT_WORTH_M, POWER_LINES


def gather_work(
    scenario: Scenario, network: Network, files: UserFiles, frame: Frame
) -> tuple[MarkedWork, Structures]:
    """All lines and stops, and what stands near them. Without trucks each is `by` drone."""
    gatherer = _Gatherer(scenario, network, files, frame)
    for index, entry in enumerate(scenario.inspect):
        gatherer.add(index, entry)
    work = gatherer.work
    for spot in files.parcels:
        work.calls.append(gatherer.call(spot, "deliver", 0.0, "any"))
    if not work.lines and not work.calls:
        raise InputError("there is nothing to do: " + "; ".join(gatherer.empty))
    work.note(*(f"{reason}." for reason in gatherer.empty))
    # Of a stretch that is listed twice the first is kept: the worthiest, or else the strictest.
    listed_m, listed = (
        length_m(work.lines),
        sorted(work.lines, key=lambda line: (-line.priority, line.within_m)),
    )
    alike = defaultdict(list)
    for line in listed:
        alike[line.by, line.sides, manner_of(line)].append(line)
    groups = sorted(alike, key=lambda key: ("drone", "any", "truck").index(str(key[0])))
    work.lines = [line for key in groups for line in merge_chains(untangle(alike[key]))]
    if (doubled_m := listed_m - length_m(work.lines)) > NOTICEABLE_M:
        work.note(
            f"{distance_words(doubled_m)} of line is listed more than once, and inspected once."
        )
    if len(work.lines) + len(work.calls) > limits.LINES:
        raise InputError(
            f"inspect: {len(work.lines) + len(work.calls):,} lines and stops are more than the "
            f"limit of {limits.LINES:,}; narrow them with area, filter or where"
        )
    return work, gatherer.standing


class _Gatherer:
    def __init__(
        self, scenario: Scenario, network: Network, files: UserFiles, frame: Frame
    ) -> None:
        self.scenario, self.network, self.files, self.frame = scenario, network, files, frame
        self.work = MarkedWork()
        self.empty: list[str] = []  # why entries have no work
        self._towers = TowerWork(self.work, scenario.drones, frame)
        self._grids = {
            index: listed_grid(files.towers_near(index, frame), scenario.inspect[index], frame)
            for index in files.towers
        }
        listed = [
            *files.structures(frame),
            *(s for g in self._grids.values() for s in g.structures),
        ]
        self.standing = Structures(
            scenario, [*listed, *mapped_structures(scenario, network, listed)]
        )

    def add(self, index: int, entry: Inspect) -> None:
        key = f"inspect.{index}"
        if entry.has_towers:
            lines, calls = self._spans_and_shots(key, index, entry)
        elif entry.kind == "points":
            lines, calls = [], self._points(key, index, entry)
        else:
            lines, calls = self._lines(key, index, entry), []
        if not lines and not calls:
            what = entry.source.file.name if entry.source else describe(entry.tags or {})
            hint = self.files.hint(index, self.network)
            self.empty.append(f"{key}: {what} has no {entry.kind} to inspect in the area{hint}")
        elif entry.where:
            from arcwing.geo.threshold import Threshold

            threshold = Threshold(entry.where, self.frame.crs)
            lines = threshold.narrow(lines)
            if calls:
                calls = list(compress(calls, threshold.admits(np.array([c.at for c in calls]))))
            self.work.note(*threshold.notes)
            if not lines and not calls:
                self.empty.append(f"{key}.where: no value of {entry.where.raster.name} passes")
        self.work.lines += viewed(lines, entry, self.scenario.drones, self.standing)
        self.work.calls += calls
        self.work.cycles.add_lines(entry, lines)
        for call in (call for call in calls if not call.shot):
            self.work.cycles.add_stop(entry, call.spot)

    def call(self, spot: Spot, kind: Any, usual_time_s: float, usual_by: By) -> Call:
        time_s = usual_time_s if spot.time_s is None else spot.time_s
        if spot.by == "truck" and not self.scenario.trucks:
            raise InputError(f"{spot.name!r} is for a truck, but there are none; add trucks")
        at = as_vertex(self.frame.project((spot.lon, spot.lat)))
        worth = spot.priority * POINT_WORTH_M
        return Call(at, spot, kind, time_s, self._by(spot.by or usual_by), worth=worth)

    def _by(self, by: By) -> By:
        return by if self.scenario.trucks else "drone"

    def _spans_and_shots(
        self, key: str, index: int, entry: Inspect
    ) -> tuple[list[Strand], list[Call]]:
        if entry.tags:
            ways = self._osm_ways(key, POWER_LINES if entry.towers else entry.tags)
            grid: TowerLines = mapped_grid(ways, entry, self.network)
        else:
            grid = self._grids[index]
        self.work.note(*(f"{key}: {note}" for note in grid.notes))
        area, towers = self.network.area, [tower for tower in grid.towers if tower.wanted]
        inside = [t for t in towers if area is None or shapely.intersects_xy(area, *t.at)]
        if entry.source and 0 < len(inside) < len(towers):
            outside = len(towers) - len(inside)
            self.work.note(f"{key}: {outside} tower(s) outside the area are left out.")
        if entry.shots and grid.spans and not towers:
            self.work.note(f"{key}: no tower is mapped on these lines, so there are no shots.")
        spans = [replace(span, by="drone", within_m=entry.within_m) for span in grid.spans]
        spans = self._clipped(key, spans if entry.spans else [])
        return spans, self._towers.add(key, entry, inside, spans)

    def _lines(self, key: str, index: int, entry: Inspect) -> list[Strand]:
        like = Strand(np.empty((0, 2)), by=self._by(entry.by), within_m=entry.within_m)
        if tags := entry.tags:
            return [
                replace(
                    like,
                    points=way.points,
                    name=label(way.tags, tags, way.name),
                    priority=float(entry.priority),
                )
                for way in self._osm_ways(key, tags)
            ]
        named = self.files.in_plane(index, self.frame)
        if entry.kind == "areas":
            return self._sweeps(key, named, entry)
        lines = [
            s
            for name, own, shape in named
            for s in strands_in(shape, replace(like, name=name, priority=own))
        ]
        return self._clipped(key, lines)

    def _clipped(self, key: str, lines: Sequence[Strand]) -> list[Strand]:
        inside = clip(lines, self.network.area)
        if inside and (outside_m := length_m(lines) - length_m(inside)) > NOTICEABLE_M:
            self.work.note(
                f"{key}: {distance_words(outside_m)} lies outside the area and is left out."
            )
        return inside

    def _osm_ways(self, key: str, tags: Selection) -> list[Strand]:
        ways = [way for way in self.network.lines if matches(way.tags, tags)]
        reasons = [why_no_work(way.tags, tags) for way in ways]
        for reason in filter(None, dict.fromkeys(reasons)):
            left_m = length_m(compress(ways, (own == reason for own in reasons)))
            self.work.note(f"{key}: {distance_words(left_m)} {reason} is left out.")
        if partial := {way.name for way in ways if PARTIAL in way.tags}:
            self.work.note(
                f"{key}: the extract lacks nodes of {len(partial)} ways, as happens at its edge. "
                "Only the stretches that it holds are planned."
            )
        return [way for way, reason in zip(ways, reasons, strict=True) if not reason]

    def _sweeps(
        self, key: str, named: Sequence[tuple[str, float, Any]], entry: Inspect
    ) -> list[Strand]:
        sweeps, lost_m2, area = [], 0.0, self.network.area
        spacing_m = sweep_spacing_m(entry, self.scenario.drones)
        for name, priority, whole in named:
            whole = shapely.make_valid(whole)
            inside = whole if area is None or area.covers(whole) else whole & area
            lost_m2 += whole.area - inside.area
            for polygon in shapely.get_parts(shapely.get_parts(inside)):
                if polygon.area:
                    rings = [
                        tuple(map(as_vertex, r.coords[:-1])) for r in shapely.get_rings(polygon)
                    ]
                    self.work.areas.append(Region(name=name, rings=tuple(rings)))
                    like = Strand(
                        np.empty((0, 2)), name, "drone", within_m=entry.within, priority=priority
                    )
                    sweeps += strands_in(sweep_lines(polygon, spacing_m), like)
        if sweeps and lost_m2 > NOTICEABLE_M**2:
            self.work.note(f"{key}: {lost_m2:,.0f} m2 lies outside the area and is left out.")
        return sweeps

    def _points(self, key: str, index: int, entry: Inspect) -> list[Call]:
        spots = self._osm_spots(entry) if entry.tags else self.files.points[index]
        calls = [
            self.call(spot._replace(weight_kg=0.0), "inspect", entry.time, entry.by)._replace(
                height_m=own_height_m(entry, self.scenario.drones)
            )
            for spot in spots
        ]
        if self.network.area is None:
            return calls
        inside = [call for call in calls if shapely.intersects_xy(self.network.area, *call.at)]
        if entry.source and 0 < len(inside) < len(calls):
            self.work.note(
                f"{key}: {len(calls) - len(inside)} points outside the area are left out."
            )
        return inside

    def _osm_spots(self, entry: Inspect) -> list[Spot]:
        tags, priority = entry.tags or {}, float(entry.priority)
        found = [(name, shape) for name, shape in self.network.features(tags) if not shape.is_empty]
        centres = [self.frame.unproject(shape.point_on_surface().coords[0]) for _, shape in found]
        return [
            Spot(name, *at.tolist())._replace(priority=priority)
            for (name, _), at in zip(found, centres, strict=True)
        ]
