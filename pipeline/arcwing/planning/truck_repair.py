"""The last resort for flights from trucks: what does not fit is flown from a waiting truck."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import product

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
from arcwing.planning.pricing import Pricer
from arcwing.planning.reach import UnflyableError

Unfit = Callable[[int, TruckPlan], list[tuple[int, int]]]

PLACES_TRIED = 4


def mend(pricer: Pricer, plan: Plan, unfit: Unfit) -> Plan | None:
    """A plan whose trips all fit; None where the rules leave no room for such loops."""
    trucks, left = [], list[Visit]()
    for index, truck in enumerate(plan.trucks or ()):
        visits: list[Visit] = []
        while faulty := unfit(index, truck):  # taking out a trip shifts the waits of the others
            truck = _without_trip(truck, *faulty[0], visits)
        for visit in visits:
            looped = _with_loop(pricer, index, truck, visit)
            truck = looped or truck
            left += [] if looped else [visit]
        trucks.append(truck)
    require_flyable(pricer, left)
    if left or not pricer.instance.drones.loops or any(map(unfit, range(len(trucks)), trucks)):
        return None
    return plan.replace(trucks=tuple(trucks))


def require_flyable(pricer: Pricer, visits: Sequence[Visit]) -> None:
    """Raise UnflyableError with the drone work that fits no flight between the nearest places."""
    instance, reasons = pricer.instance, {}
    for visit in visits:
        tasks = instance.lines if isinstance(visit, LineVisit) else instance.stops
        if tasks[visit.line if isinstance(visit, LineVisit) else visit.stop].by == "drone":
            ends = list(product(_places_near(pricer, visit), repeat=2))
            trials = (
                pricer.trial(slot, start, (visit,), end)
                for slot in range(len(instance.drones.each) or 1)
                for start, end in ends
            )
            if (reason := next(trials)) and all(trials):
                reasons[visit] = reason
    if reasons:
        raise UnflyableError(reasons)


def _without_trip(truck: TruckPlan, slot: int, number: int, visits: list[Visit]) -> TruckPlan:
    trips = list(truck.drones[slot].trips)
    visits += trips.pop(number).visits
    return _with_trips(truck, slot, trips)


def _with_trips(truck: TruckPlan, slot: int, trips: list[TruckTrip]) -> TruckPlan:
    drones = [*truck.drones, *[CarriedDronePlan(trips=())] * (slot + 1 - len(truck.drones))]
    drones[slot] = CarriedDronePlan(trips=tuple(trips))
    return truck.replace(drones=tuple(drones))


def _with_loop(pricer: Pricer, index: int, truck: TruckPlan, visit: Visit) -> TruckPlan | None:
    """Add a loop for one visit, at the point of the route where the detour is least."""
    for node in _places_near(pricer, visit):
        for slot in pricer.instance.truck(index).carries:
            if not pricer.trial(slot, node, (visit,), node):
                at = _quiet_step(pricer, truck, node)
                truck = _with_detour(truck, at, node)
                trips = list(truck.drones[slot].trips) if truck.drones[slot:] else []
                trips.append(TruckTrip(launch=at + 1, land=at + 1, visits=(visit,)))
                return _with_trips(truck, slot, sorted(trips, key=lambda t: (t.launch, t.land)))
    return None


def _places_near(pricer: Pricer, visit: Visit) -> list[int]:
    """The nodes nearest to a visit where a truck can stand."""
    instance = pricer.instance
    nodes = {instance.depots[0], *(road.head for road in instance.roads)}
    places = np.array(sorted(nodes - set(instance.trucks.no_stop if instance.trucks else ())))
    travel, points = pricer.ledger.travel(0), np.array(instance.points)[places]
    gaps_m = sum(np.hypot(*(points - travel.xy(end)).T) for end in step_ends(instance, visit))
    return places[np.argsort(gaps_m, kind="stable")[:PLACES_TRIED]].tolist()


def _quiet_step(pricer: Pricer, truck: TruckPlan, node: int) -> int:
    """The step nearest to a node after which no drone is in the air."""
    trips = [trip for drone in truck.drones for trip in drone.trips]
    steps = [s for s in range(len(truck.route)) if not any(t.launch <= s < t.land for t in trips)]
    travel = pricer.ledger.travel(None)
    return min(
        steps, key=lambda s: travel.time(node, step_ends(pricer.instance, truck.route[s])[1])
    )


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
