"""Where further depots would bring work into reach."""

from __future__ import annotations

import math
from collections.abc import Collection

import numpy as np

from arcwing.flight.limits import FlightLimits
from arcwing.geo.projection import Frame
from arcwing.geo.readers.attributes import listed
from arcwing.model.instance import Instance
from arcwing.model.site import Site
from arcwing.planning.siting.demand import (
    SPARE_OVER_TERRAIN,
    Demand,
    cell_m,
    demand_of,
    reach_m,
    sortie_s,
    worth_of,
)
from arcwing.planning.siting.ranges import Indices, RoundTripTimes
from arcwing.planning.siting.relays import Relays, islands_of
from arcwing.planning.siting.selection import Selection, fewest_sites

SHOWN = 5
RANGE_SHARE = 0.9
MOST_ROAD_SITES = 400
MOST_WAYS, MOST_STEPS = 200, 200


def suggest_depots(
    instance: Instance,
    site: Site,
    lines: Collection[int],
    stops: Collection[int],
    limits: FlightLimits | None = None,
) -> str:
    """A sentence that says where depots would mend the given work; empty if none would."""
    capacity = instance.drones.capacity
    stops = [s for s in stops if capacity is None or instance.stops[s].demand <= capacity]
    if instance.trucks or not (lines or stops):
        return ""
    if sortie_s(instance) < instance.drones.landing:  # it would take a depot every few metres
        return (
            f"Take-off and landing alone take {instance.drones.landing:.0f} s, which leaves too "
            "little of a sortie; check drones.endurance, drones.height and any shift."
        )
    if limits and limits.antenna_m is not None:
        return "depots: {choose: fewest, keep: ...} picks sites that have the work in sight."
    ranges = RoundTripTimes(instance, RANGE_SHARE * limits.range_m if limits else math.inf)
    demand = demand_of(ranges, lines, stops)
    depots = np.array(instance.depots, dtype=np.intp)
    labels = islands_of(ranges, depots)
    served = depots[np.isin(labels, labels[np.isin(depots, instance.drones.starts)])]
    sites = np.concatenate([served, _sites_for(ranges, demand, served)])
    worth = worth_of(ranges, sites, demand, SPARE_OVER_TERRAIN)
    cover = fewest_sites(worth, len(served), np.random.default_rng(0))
    if not cover:
        return ""
    chosen = Selection(worth, len(served), cover).improve().sites
    islands = len(set(islands_of(ranges, served)))
    new = sites[chosen[len(served) :]]
    joined = sites[Relays(ranges, sites, worth, len(served)).joined(chosen, islands)]
    if len(set(islands_of(ranges, joined))) <= islands:
        return _sentence(ranges, site, joined[len(served) :], "")
    return _sentence(ranges, site, new, ", with a drone that starts there,")


def _sites_for(ranges: RoundTripTimes, demand: Demand, depots: Indices) -> Indices:
    """Places at the work, and on the way there from the depots."""
    cell = 2 * cell_m(ranges)
    if ranges.travel.by_road:
        sites = np.concatenate([demand.places, np.unique(ranges.travel.graph.indices)])
        return ranges.spread(sites, cell, MOST_ROAD_SITES)
    at_work = ranges.spread(demand.places, cell)
    if not len(depots):
        return at_work
    step_m = reach_m(ranges) / 4
    on_the_way = []
    for goal in ranges.points[ranges.spread(at_work, 8 * step_m, MOST_WAYS)]:
        distances = np.linalg.norm(ranges.points[depots] - goal, axis=1)
        steps = min(MOST_STEPS, int(distances.min() / step_m) + 2)
        on_the_way.append(np.linspace(ranges.points[depots[distances.argmin()]], goal, steps)[1:-1])
    between = ranges.add(np.vstack(on_the_way))
    between = between[~ranges.travel.airspace.inside(ranges.points[between])]
    return np.concatenate([at_work, ranges.spread(between, step_m / 2)])


def _sentence(ranges: RoundTripTimes, site: Site, places: Indices, condition: str) -> str:
    lonlat = Frame(site.crs).unproject(ranges.points[places])
    where = listed((f"{{lat: {lat:.5f}, lon: {lon:.5f}}}" for lon, lat in lonlat), SHOWN)
    subject = "A depot" if len(places) == 1 else f"{len(places)} more depots"
    return (
        f"{subject} at {where}{condition} would bring it into reach; "
        "depots: {choose: fewest, keep: ...} picks sites for you."
    )
