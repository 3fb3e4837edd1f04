"""The work as a manageable number of places, and what each site is worth to each."""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix

from arcwing.model.geometry import Floats, curve, distances_along, points_at
from arcwing.model.instance import Instance, Line
from arcwing.planning.siting.permitted import permitted
from arcwing.planning.siting.ranges import Indices, RoundTripTimes

# Places stand for the work within this share of the reach, or of the work's extent.
DETAIL = 1 / 40
# The share of the range to leave spare: at its edge, a sortie has no time left to work.
SPARE = 0.05
SPARE_OVER_TERRAIN = 0.15


class Demand(NamedTuple):
    """For each place of work, arrays of equal length."""

    places: Indices
    work_s: Floats
    range_s: Floats  # the longest there-and-back flight that leaves time for the work there
    blur_s: Floats  # how much longer that flight may be to the work that the place stands for


def sortie_s(instance: Instance) -> float:
    """The flight time that every drone has between take-off and landing."""
    drones = instance.drones
    reaches = [
        (drones.endurance_of(drone) - drones.landing) * drones.speed_of(drone) / drones.speed
        for drone in range(len(drones.each) or 1)
    ]
    return max(min(reaches), 1e-3)


def reach_m(ranges: RoundTripTimes) -> float:
    """How far from its pad a drone gets, in calm air."""
    return min(sortie_s(ranges.instance) * ranges.travel.speed / 2, ranges.range_m)


def cell_m(ranges: RoundTripTimes) -> float:
    extent_m = float(np.ptp(ranges.points, axis=0).max())
    return max(1.0, DETAIL * min(reach_m(ranges), extent_m))


def demand_of(ranges: RoundTripTimes, lines: Collection[int], stops: Collection[int]) -> Demand:
    parts = [_line_demand(ranges, sorted(lines)), _stop_demand(ranges.instance, sorted(stops))]
    return Demand(*(np.concatenate(columns) for columns in zip(*parts, strict=True)))


def _stop_demand(instance: Instance, indices: list[int]) -> Demand:
    drones, stops = instance.drones, [instance.stops[index] for index in indices]
    service = np.array([stop.time for stop in stops], dtype=float)
    load = np.array([stop.demand for stop in stops], dtype=float)
    # The parcel slows the way out and the service.
    burden = load / drones.empty_weight if drones.empty_weight else 0 * load
    flight = (sortie_s(instance) - service * (1 + burden)) / (1 + burden / 2)
    fill = load / drones.capacity if drones.capacity else 0 * load
    work = np.maximum(service + 1.0, fill * sortie_s(instance) / 2)
    return Demand(np.array([stop.node for stop in stops], dtype=np.intp), work, flight, 0 * work)


def _line_demand(ranges: RoundTripTimes, indices: list[int]) -> Demand:
    instance, speed = ranges.instance, ranges.travel.speed
    lines = [instance.lines[index] for index in indices]
    times = np.array([min(line.cost, line.back) for line in lines], dtype=float) / speed
    if ranges.travel.by_road or not instance.split_lines or not lines:
        return _whole_line_demand(instance, lines, times)
    cell = cell_m(ranges)
    curves = [curve(instance, line) for line in lines]
    counts = [math.ceil(2 * distances_along(points)[-1] / cell) + 1 for points in curves]
    places = ranges.add(
        np.vstack([points_at(c, np.linspace(0, 1, n)) for c, n in zip(curves, counts, strict=True)])
    )
    first, group = ranges.thinned(places, cell)
    blur = np.zeros(len(first))
    offsets = ranges.points[places] - ranges.points[places[first]][group]
    np.maximum.at(blur, group, ranges.there_and_back(offsets))
    work = np.bincount(group, np.repeat(times / counts, counts)).astype(float)
    return Demand(places[first], work, np.full(len(first), sortie_s(instance)), blur)


def _whole_line_demand(instance: Instance, lines: list[Line], times: Floats) -> Demand:
    """A line fits a sortie if each end has a depot that leaves time to fly its length."""
    ends = np.array([(line.tail, line.head) for line in lines], dtype=np.intp).ravel()
    places, group = np.unique(ends, return_inverse=True)
    longest = np.zeros(len(places))
    np.maximum.at(longest, group, np.repeat(times, 2))
    work = np.bincount(group, np.repeat(times, 2) / 2, len(places)).astype(float)
    return Demand(places, work, sortie_s(instance) - longest, 0 * longest)


def worth_of(ranges: RoundTripTimes, sites: Indices, demand: Demand, spare: float) -> csr_matrix:
    """What each site is worth to each place in its reach: more, the less flying it needs.

    Bringing any one place into reach outweighs all savings in flight time. A place is in reach
    if the `spare` share of the range is left over.
    """
    instance = ranges.instance
    apart_m = ranges.range_m * (1 if ranges.permit else 1 - 2 * DETAIL)
    trips = ranges.round_trips(sites, demand.places, sortie_s(instance), apart_m)
    if ranges.permit:
        trips = trips.multiply(permitted(ranges.permit, ranges, sites, demand.places)).tocsr()
        trips.eliminate_zeros()
    trips = trips.tocoo()
    site, place, time = trips.row, trips.col, trips.data
    nearest = np.full(len(demand.places), np.inf)
    np.minimum.at(nearest, place, time)
    # Where no site is comfortably near, the nearest must do.
    limit = np.maximum((1 - spare) * demand.range_s - (demand.blur_s if spare else 0), nearest)
    keep = (time <= limit[place]) & (time < demand.range_s[place])
    site, place, time = site[keep], place[keep], time[keep]

    turnaround = instance.drones.landing
    turnaround += instance.drones.recharge if instance.objective == "makespan" else 0.0
    useful = np.maximum(demand.range_s[place] - time, 2 * SPARE * sortie_s(instance))
    overhead = demand.work_s[place] / useful * (time + turnaround)
    worst = np.zeros(len(demand.places))
    np.maximum.at(worst, place, overhead)
    return csr_matrix((worst.sum() + 1 - overhead, (site, place)), shape=trips.shape)
