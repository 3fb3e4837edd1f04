"""The work that a scenario asks for, gathered in the plane."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any, Literal, NamedTuple

import numpy as np
import shapely

from arcwing import limits
from arcwing.errors import InputError
from arcwing.geo.network import PARTIAL, Network
from arcwing.geo.osm.tags import Selection, describe, label, matches, why_no_work
from arcwing.geo.projection import Frame
from arcwing.geo.readers.places import Spot
from arcwing.geo.strands import (
    Strand,
    Vertex,
    as_vertex,
    clip,
    length_m,
    merge_chains,
    strands_in,
    untangle,
)
from arcwing.geo.structures import as_obstacles, mapped_structures, require_clear, too_tall
from arcwing.geo.sweeps import sweep_lines
from arcwing.geo.user_files import UserFiles, lonlat
from arcwing.geo.zones import Zones
from arcwing.model.instance import By
from arcwing.model.site import Gap, Region
from arcwing.scenario import Inspect, Scenario

logger = logging.getLogger(__name__)

# Less than this is rounding, and not worth a note.
NOTICEABLE_M = 5.0


class Call(NamedTuple):
    """A place to visit."""

    at: Vertex
    spot: Spot
    kind: Literal["deliver", "inspect"]
    time_s: float
    by: By


@dataclass
class MarkedWork:
    lines: list[Strand] = field(default_factory=list)
    calls: list[Call] = field(default_factory=list)
    areas: list[Region] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    obstacles: list[tuple[str, Any]] = field(default_factory=list)  # structures to fly around

    def note(self, *texts: str) -> None:
        """Tell the planner now, and the crew in the outputs."""
        for text in texts:
            logger.warning("%s", text)
            self.notes.append(text)

    def leave_out(self, name: str, reason: str, points: Any) -> None:
        gap = Strand(np.reshape(points, (-1, 2)))
        corners = tuple(map(as_vertex, gap.points))
        self.gaps.append(Gap(name=name, reason=reason, points=corners, length_m=gap.length_m))

    def avoid(self, zones: Zones) -> None:
        """Work inside a zone goes to a truck if one may do it, and else becomes a gap."""
        lines, self.lines, calls, self.calls = self.lines, [], self.calls, []
        for line in lines:
            outside, inside = zones.split(shapely.LineString(line.points))
            if not inside or line.by == "truck":
                self.lines.append(line)
                continue
            self.lines += strands_in(outside, line)
            for reason, part in inside:
                if line.by == "any":
                    self.lines += strands_in(part, replace(line, by="truck"))
                else:
                    self.leave_out(line.name, reason, part.coords)
        for call in calls:
            if not (why := zones.reason_at(*call.at)):
                self.calls.append(call)
            elif call.by == "drone":
                self.leave_out(call.spot.name, why, call.at)
            else:
                self.calls.append(call._replace(by="truck"))


def gather_work(scenario: Scenario, network: Network, files: UserFiles, frame: Frame) -> MarkedWork:
    """All lines and stops. Without trucks each is `by` drone."""
    gatherer = _Gatherer(scenario, network, files, frame)
    for index, entry in enumerate(scenario.inspect):
        gatherer.add(index, entry)
    work = gatherer.work
    for spot in files.parcels:
        work.calls.append(gatherer.call(spot, "deliver", 0.0, "any"))
    if not work.lines and not work.calls:
        raise InputError("there is nothing to do: " + "; ".join(gatherer.empty))
    work.note(*(f"{reason}." for reason in gatherer.empty))
    # Of a stretch that is listed twice the first is kept, so the strictest must come first.
    listed_m, listed = length_m(work.lines), sorted(work.lines, key=lambda line: line.within_m)
    work.lines = []
    for by in ("drone", "any", "truck"):
        work.lines += merge_chains(untangle([line for line in listed if line.by == by]))
    if (doubled_m := listed_m - length_m(work.lines)) > NOTICEABLE_M:
        work.note(f"{_distance(doubled_m)} of line is listed more than once, and inspected once.")
    if len(work.lines) + len(work.calls) > limits.LINES:
        raise InputError(
            f"inspect: {len(work.lines) + len(work.calls):,} lines and stops are more than the "
            f"limit of {limits.LINES:,}; narrow them with area, filter or where"
        )
    tall = too_tall(scenario, [*files.structures(frame), *mapped_structures(scenario, network)])
    flown = [line for line in work.lines if line.by != "truck"]
    require_clear(scenario, tall, flown, [call.at for call in work.calls if call.by != "truck"])
    pads = frame.project(lonlat([*files.depots, *files.candidates]))
    places: list[Any] = [
        pads,
        *(line.points for line in work.lines),
        *(call.at for call in work.calls),
    ]
    work.obstacles = as_obstacles(tall, np.vstack(places))
    return work


class _Gatherer:
    def __init__(
        self, scenario: Scenario, network: Network, files: UserFiles, frame: Frame
    ) -> None:
        self.scenario, self.network, self.files, self.frame = scenario, network, files, frame
        self.work = MarkedWork()
        self.empty: list[str] = []  # why entries have no work

    def add(self, index: int, entry: Inspect) -> None:
        key = f"inspect.{index}"
        lines = [] if entry.kind == "points" else self._lines(key, index, entry)
        calls = self._points(key, index, entry) if entry.kind == "points" else []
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
        self.work.lines += lines
        self.work.calls += calls

    def call(self, spot: Spot, kind: Any, usual_time_s: float, usual_by: By) -> Call:
        time_s = usual_time_s if spot.time_s is None else spot.time_s
        if spot.by == "truck" and not self.scenario.trucks:
            raise InputError(f"{spot.name!r} is for a truck, but there are none; add trucks")
        at = as_vertex(self.frame.project((spot.lon, spot.lat)))
        return Call(at, spot, kind, time_s, self._by(spot.by or usual_by))

    def _by(self, by: By) -> By:
        return by if self.scenario.trucks else "drone"

    def _lines(self, key: str, index: int, entry: Inspect) -> list[Strand]:
        like = Strand(np.empty((0, 2)), by=self._by(entry.by), within_m=entry.within)
        if entry.tags:
            return self._osm_lines(key, entry.tags, like)
        named = self.files.in_plane(index, self.frame)
        if entry.kind == "areas":
            return self._sweeps(key, named, entry)
        lines = [s for name, shape in named for s in strands_in(shape, replace(like, name=name))]
        inside = clip(lines, self.network.area)
        if inside and (outside_m := length_m(lines) - length_m(inside)) > NOTICEABLE_M:
            self.work.note(f"{key}: {_distance(outside_m)} lies outside the area and is left out.")
        return inside

    def _osm_lines(self, key: str, tags: Selection, like: Strand) -> list[Strand]:
        ways = [way for way in self.network.lines if matches(way.tags, tags)]
        reasons = [why_no_work(way.tags, tags) for way in ways]
        for reason in filter(None, dict.fromkeys(reasons)):
            left_m = length_m(compress(ways, (own == reason for own in reasons)))
            self.work.note(f"{key}: {_distance(left_m)} {reason} is left out.")
        if partial := {way.name for way in ways if PARTIAL in way.tags}:
            self.work.note(
                f"{key}: the extract lacks nodes of {len(partial)} ways, as happens at its edge. "
                "Only the stretches that it holds are planned."
            )
        return [
            replace(like, points=way.points, name=label(way.tags, tags, way.name))
            for way, reason in zip(ways, reasons, strict=True)
            if not reason
        ]

    def _sweeps(self, key: str, named: Sequence[tuple[str, Any]], entry: Inspect) -> list[Strand]:
        sweeps, lost_m2, area = [], 0.0, self.network.area
        for name, whole in named:
            whole = shapely.make_valid(whole)
            inside = whole if area is None or area.covers(whole) else whole & area
            lost_m2 += whole.area - inside.area
            for polygon in shapely.get_parts(shapely.get_parts(inside)):
                if polygon.area:
                    rings = [
                        tuple(map(as_vertex, r.coords[:-1])) for r in shapely.get_rings(polygon)
                    ]
                    self.work.areas.append(Region(name=name, rings=tuple(rings)))
                    like = Strand(np.empty((0, 2)), name, "drone", within_m=entry.within)
                    sweeps += strands_in(sweep_lines(polygon, entry.sweep_spacing_m), like)
        if sweeps and lost_m2 > NOTICEABLE_M**2:
            self.work.note(f"{key}: {lost_m2:,.0f} m2 lies outside the area and is left out.")
        return sweeps

    def _points(self, key: str, index: int, entry: Inspect) -> list[Call]:
        spots = self._osm_spots(entry.tags) if entry.tags else self.files.points[index]
        calls = [
            self.call(spot._replace(weight_kg=0.0), "inspect", entry.time, entry.by)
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

    def _osm_spots(self, tags: Selection) -> list[Spot]:
        found = [(name, shape) for name, shape in self.network.features(tags) if not shape.is_empty]
        centres = [self.frame.unproject(shape.point_on_surface().coords[0]) for _, shape in found]
        return [Spot(name, *at.tolist()) for (name, _), at in zip(found, centres, strict=True)]


def _distance(metres: float) -> str:
    return f"{metres:.0f} m" if metres < 1000 else f"{metres / 1000:,.1f} km"
