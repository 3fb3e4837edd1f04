"""The trials of `fly_run` in which something goes wrong. Each gives a row and a verdict."""

from __future__ import annotations

import copy
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import shapely

from arcwing.flight.mavlink import Command
from arcwing.flight.terrain import Terrain
from arcwing.geo.projection import Frame
from arcwing.outputs.report import Report, SortieFacts
from arcwing.planning.lost_link.returns import CLEARANCE_M
from benchmarks.simulator import BRAKE, RETURN, Flight, Upload

LINK_HEADER = "lost at  card      does      height  clearance  battery  lands at"
FENCE_HEADER = "   speed  does      inside the fence"
# On the climb and the descent the ground is below; between them the height may sag this much.
ON_THE_SPOT_M, SAG_M = 5.0, 0.5


class Pilot(NamedTuple):
    """A sortie's files, and a simulator that has its parameters."""

    upload: Upload
    fly: Callable[..., Flight]


def lose_link(share: float, report: Report, facts: SortieFacts, pilot: Pilot) -> tuple[str, bool]:
    sortie, frame, failsafe = facts.sortie, Frame(report.site.crs), facts.sortie.failsafe
    if not failsafe:
        return "has no failsafe: plan it again", False
    pads = [sortie.origin, *(point.pad for point in failsafe.rally)]
    places = [(pad.lon, pad.lat, pad.ground_m - sortie.origin.ground_m) for pad in pads]
    flight = pilot.fly(pilot.upload, pads=places, link_lost_s=share * facts.flight_s)
    noticed_s = next((at_s for at_s, text in flight.messages if "Radio Failsafe" in text), None)
    if noticed_s is None:
        return "landed before it noticed", False
    after = [fix for fix in flight.track if fix.time_s >= noticed_s]
    points = frame.project([(fix.lon, fix.lat) for fix in after])
    height_m, ground_m = np.array([fix.height_m for fix in after]), np.zeros(len(after))
    if report.scenario.terrain:
        ground = Terrain(report.scenario.terrain, report.site.crs).under(points)
        ground_m = np.maximum(ground.height_m, ground.top_m) - sortie.origin.ground_m
    under_way = np.hypot(*(points - points[-1]).T) > ON_THE_SPOT_M
    clearance_m = (height_m - ground_m)[under_way].min(initial=np.inf)
    used = (sortie.battery_used_s - facts.flight_s + flight.total_s) / sortie.battery_full_s
    ends = [*pads, sortie.destination]
    end = ends[np.hypot(*(frame.project([(p.lon, p.lat) for p in ends]) - points[-1]).T).argmin()]
    card = "flies on" if failsafe.fault else "returns"
    does = "returns" if any(fix.mode == RETURN for fix in after) else "flies on"
    row = (
        f"{noticed_s:5.0f} s  {card:10}{does:10}{height_m.max():4.0f} m{clearance_m:9.1f} m"
        f"{used:9.1%}  {end.name}"
    )
    is_safe = clearance_m >= CLEARANCE_M - SAG_M and used <= 1 and not flight.breached
    return row, is_safe and does == card


def fly_into_fence(report: Report, facts: SortieFacts, pilot: Pilot) -> tuple[str, bool]:
    """From its waypoint that is nearest to a fence, the mission heads for the middle of it."""
    frame, failsafe, items = Frame(report.site.crs), facts.sortie.failsafe, pilot.upload.mission
    fence = next((f for f in (failsafe.fences if failsafe else ()) if not f.inclusion), None)
    if not fence:
        return "has no fence to fly into", True
    shape = shapely.Polygon(frame.project(fence.ring))
    waypoints = [i for i, item in enumerate(items) if i and item.command == Command.WAYPOINT]
    points = shapely.points(frame.project([(items[i].y, items[i].x) for i in waypoints]))
    last = waypoints[shapely.distance(points, shape).argmin()]
    astray, landing = copy.copy(items[last]), copy.copy(items[-1])
    middle = frame.unproject(shape.representative_point().coords[0]).tolist()
    astray.y, astray.x = landing.y, landing.x = middle
    flight = pilot.fly(pilot.upload._replace(mission=[*items[: last + 1], astray, landing]))
    track = frame.project([(fix.lon, fix.lat) for fix in flight.track])
    inside = shapely.contains_xy(shape, track)
    first, stops = int(inside.argmax()), flight.track[-1].mode == BRAKE
    step_s = flight.track[first].time_s - flight.track[first - 1].time_s
    speed_mps = np.hypot(*(track[first] - track[first - 1])) / step_s
    depth_m = shapely.distance(shapely.points(track[inside]), shape.exterior).max(initial=0)
    does = "stops" if stops else "flies on"
    return f"{speed_mps:4.1f} m/s  {does:10}{depth_m:14.1f} m", stops and flight.breached
