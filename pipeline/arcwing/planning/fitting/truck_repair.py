"""The last resort for sorties from trucks: what does not fit is flown from a waiting truck."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import permutations, product
from typing import NamedTuple

import numpy as np

from arcwing.model.plan import (
    CarriedDronePlan,
    LineVisit,
    NodeVisit,
    Plan,
    TruckPlan,
    TruckTrip,
    Visit,
)
from arcwing.model.travel import step_ends
from arcwing.model.visits import task_of
from arcwing.planning.fitting.shortening import shortened
from arcwing.planning.fitting.timer import SortieTimer
from arcwing.planning.reach import PIECE_M, UnflyableError
from arcwing.planning.work import length_m

Unfit = Callable[[int, TruckPlan], list[tuple[int, int]]]

PLACES_TRIED = 4


class _Loop(NamedTuple):
    visit: Visit
    slot: int
    node: int
    fault: str | None


def mend(timer: SortieTimer, plan: Plan, unfit: Unfit) -> Plan | None:
    """A plan whose trips all fit; None where the rules leave no room for such loops."""
    trucks, left = [], list[Visit]()
    for index, truck in enumerate(plan.trucks or ()):
        visits: list[Visit] = []
        while faulty := unfit(index, truck):  # taking out a trip shifts the waits of the others
            truck = _without_trip(truck, *faulty[0], visits)
        for visit in visits:
            for loop in _loops(timer, timer.instance.truck(index).carries, visit):
                if loop.fault:
                    left.append(loop.visit)
                else:
                    truck = _with_loop(timer, truck, loop)
        trucks.append(truck)
    require_flyable(timer, left)
    if left or not timer.instance.drones.loops or any(map(unfit, range(len(trucks)), trucks)):
        return None
    return plan.replace(trucks=tuple(trucks))


def require_flyable(timer: SortieTimer, visits: Sequence[Visit]) -> None:
    """Raise UnflyableError with the drone work that fits no sortie between the nearest places."""
    instance, reasons = timer.instance, {}
    slots = range(len(instance.drones.each) or 1)
    for visit in visits:
        if task_of(instance, visit).by != "drone":
            continue
        for piece, _, _, fault in _loops(timer, slots, visit):
            crossings = product(slots, permutations(places_near(timer, piece), 2))
            if fault and all(timer.trial(slot, a, (piece,), b) for slot, (a, b) in crossings):
                reasons[piece] = fault
    if reasons:
        raise UnflyableError(reasons)


def with_shorter_trips(timer: SortieTimer, truck: TruckPlan, last: int, less_s: float) -> TruckPlan:
    """Each drone's last few trips end sooner, where enough of them is left."""
    places = [step_ends(timer.instance, step)[1] for step in truck.route]

    def shorter(slot: int, trip: TruckTrip) -> TruckTrip:
        pads = places[trip.launch], places[trip.land]
        allowed_s = timer.time(slot, pads[0], trip.visits, pads[1]).time_s - less_s
        visits = shortened(timer, slot, pads, trip.visits, allowed_s)
        return trip.replace(visits=visits or trip.visits)

    for slot, drone in enumerate(truck.drones):
        trips = [*drone.trips[:-last], *(shorter(slot, trip) for trip in drone.trips[-last:])]
        truck = _with_trips(truck, slot, trips)
    return truck


def _loops(timer: SortieTimer, slots: Sequence[int], visit: Visit) -> list[_Loop]:
    """Loops for a visit, which is halved until its parts fit or are too short to halve."""
    tried = []
    for node, slot in product(places_near(timer, visit), slots):
        tried.append(_Loop(visit, slot, node, timer.trial(slot, node, (visit,), node)))
        if not tried[-1].fault:
            return tried[-1:]
    parts = halves(timer, visit)
    return [loop for half in parts for loop in _loops(timer, slots, half)] if parts else tried[:1]


def halves(timer: SortieTimer, visit: Visit) -> tuple[Visit, ...]:
    """None of a visit that cannot be cut, or is too short for it."""
    if isinstance(visit, LineVisit) and timer.instance.split_lines:
        middle = (visit.enter + visit.leave) / 2
        if abs(visit.leave - visit.enter) * length_m(timer.instance, visit.line) > PIECE_M:
            return visit.replace(leave=middle), visit.replace(enter=middle)
    return ()


def _without_trip(truck: TruckPlan, slot: int, number: int, visits: list[Visit]) -> TruckPlan:
    trips = list(truck.drones[slot].trips)
    visits += trips.pop(number).visits
    return _with_trips(truck, slot, trips)


def _with_trips(truck: TruckPlan, slot: int, trips: list[TruckTrip]) -> TruckPlan:
    drones = [*truck.drones, *[CarriedDronePlan(trips=())] * (slot + 1 - len(truck.drones))]
    drones[slot] = CarriedDronePlan(trips=tuple(trips))
    return truck.replace(drones=tuple(drones))


def _with_loop(timer: SortieTimer, truck: TruckPlan, loop: _Loop) -> TruckPlan:
    """Add a loop at the point of the route where the detour is least."""
    at = _quiet_step(timer, truck, loop.node)
    truck = _with_detour(truck, at, loop.node)
    trips = list(truck.drones[loop.slot].trips) if truck.drones[loop.slot :] else []
    trips.append(TruckTrip(launch=at + 1, land=at + 1, visits=(loop.visit,)))
    return _with_trips(truck, loop.slot, sorted(trips, key=lambda trip: (trip.launch, trip.land)))


def places_near(timer: SortieTimer, visit: Visit) -> list[int]:
    """The nodes nearest to a visit where a truck can stand."""
    instance = timer.instance
    nodes = {instance.depots[0], *(road.head for road in instance.roads)}
    nodes = set(task_of(instance, visit).pads or nodes)
    places = np.array(sorted(nodes - set(instance.trucks.no_stop if instance.trucks else ())))
    travel, points = timer.ledger.travel(0), np.array(instance.points)[places]
    begin, end = (np.array([travel.xy(place)]) for place in step_ends(instance, visit))
    times_s = travel.between_points(points, begin)[:, 0] + travel.between_points(end, points)[0]
    return places[np.argsort(times_s, kind="stable")[:PLACES_TRIED]].tolist()


def _quiet_step(timer: SortieTimer, truck: TruckPlan, node: int) -> int:
    """The step nearest to a node after which no drone is in the air."""
    trips = [trip for drone in truck.drones for trip in drone.trips]
    steps = [s for s in range(len(truck.route)) if not any(t.launch <= s < t.land for t in trips)]
    travel = timer.ledger.travel(None)
    return min(steps, key=lambda s: travel.time(node, step_ends(timer.instance, truck.route[s])[1]))


def _with_detour(truck: TruckPlan, at: int, node: int) -> TruckPlan:
    """Drive to a node after step `at`. The last step is repeated, so that it stays the last."""
    route = (
        *truck.route[: at + 1],
        NodeVisit(node=node),
        *(truck.route[at + 1 :] or truck.route[-1:]),
    )
    drones = tuple(
        CarriedDronePlan(
            trips=tuple(
                trip.replace(launch=trip.launch + 1, land=trip.land + 1)
                if trip.launch > at
                else trip
                for trip in drone.trips
            )
        )
        for drone in truck.drones
    )
    return TruckPlan(route=route, drones=drones)
