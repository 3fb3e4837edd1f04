"""The rules and the timeline of drones that ride on trucks. docs/trucks.md describes them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from arcwing.errors import InvalidPlanError
from arcwing.model.instance import Instance
from arcwing.model.plan import NodeVisit, StopVisit, TruckPlan, TruckTrip
from arcwing.model.rules import Ledger, require, within
from arcwing.model.travel import Place, step_ends


class StepTimes(NamedTuple):
    """One step of a truck's route. From `arrive` to `leave` the truck waits for its drones."""

    begin: float
    arrive: float  # the step's drive and its work are done
    leave: float


class TripTimes(NamedTuple):
    """One trip. From `back` to `met` the drone waits for the truck."""

    take_off: float
    back: float
    met: float
    battery: float  # the flight time in store at take-off
    used: float  # the flight, and the wait if hovering counts
    waited: float = 0.0  # on the ground, for its earliest take-off


class Timeline(NamedTuple):
    """When everything happens to one truck and its drones."""

    steps: list[StepTimes]
    trips: list[list[TripTimes]]  # by drone, in the order of the plan

    @property
    def finish(self) -> float:
        return self.steps[-1].leave


class Durations(NamedTuple):
    """How long each step of a route takes, and each trip of each drone, without waits."""

    drives: Sequence[float]
    trips: Sequence[Sequence[float]]
    earliest: Sequence[Sequence[float]] | None = None  # take-offs, where a timetable sets any


def truck_finishes(ledger: Ledger, trucks: Sequence[TruckPlan]) -> list[float]:
    """Check the plans of the trucks, and return when each is home with its drones."""
    instance, fleet = ledger.instance, ledger.instance.trucks
    count = fleet.count if fleet else 0
    listed = f"the plan lists {len(trucks)} trucks, but there are {count}"
    require(len(trucks) == count if fleet and fleet.each else len(trucks) <= count, listed)
    finishes = []
    for index, truck in enumerate(trucks):
        if _stays(instance, index, truck):
            finishes.append(0.0)
            continue
        with _blaming(f"truck {index}"):
            _check_shape(instance, index, truck)
            times = timeline(instance, index, truck, durations(ledger, truck))
            _check_batteries(times)
        finishes.append(times.finish)
    return finishes


def durations(ledger: Ledger, truck: TruckPlan) -> Durations:
    """Time a truck's steps and its drones' trips by the instance's own costs."""
    first = truck.route[0]
    drives: list[float] = []
    places: list[Place] = []
    for position, step in enumerate(truck.route):
        with _blaming(f"step {position}"):
            here = places[-1] if places else step_ends(ledger.instance, first)[0]
            time, place = ledger.visit(None, here, step)
        drives.append(time)
        places.append(place)
    flight_times: list[list[float]] = [[] for _ in truck.drones]
    for drone, plan in enumerate(truck.drones):
        for number, trip in enumerate(plan.trips):
            start, end = places[trip.launch], places[trip.land]
            with _blaming(f"drone {drone}, trip {number}"):
                _check_meetings(ledger.instance, start, end)
                flight_times[drone].append(ledger.flight(drone, start, trip.visits, end))
    return Durations(drives, flight_times)


def timeline(instance: Instance, index: int, truck: TruckPlan, times: Durations) -> Timeline:
    """Schedule the plan of truck `index`, with everything as early as it can be.

    `times` may come from `durations` or from a finer timing. No limit is checked here: a trip
    is safe if its `used` is at most its `battery`.
    """
    driven, so_far = [], 0.0
    for step, drive in zip(truck.route, times.drives, strict=True):
        standing = instance.stops[step.stop].time if isinstance(step, StopVisit) else 0.0
        so_far += max(0.0, drive - standing)
        driven.append(so_far)
    drones = [
        _CarriedDrone(instance, drone, plan.trips, times, driven)
        for drone, plan in enumerate(truck.drones)
    ]
    steps, clock = [], instance.truck(index).ready
    for position, drive in enumerate(times.drives):
        arrive = clock + drive
        leave = max([arrive, *(drone.handle(position, arrive) for drone in drones)])
        steps.append(StepTimes(clock, arrive, leave))
        clock = leave
    return Timeline(steps, [drone.done for drone in drones])


class _CarriedDrone:
    """Follows one drone along its truck's route."""

    def __init__(
        self,
        instance: Instance,
        drone: int,
        trips: Sequence[TruckTrip],
        times: Durations,
        driven: Sequence[float],
    ) -> None:
        self.rules, self.trips = instance.drones, trips
        self.flight_times, self.driven = times.trips[drone], driven
        self.earliest = times.earliest[drone] if times.earliest else [0.0] * len(trips)
        self.waited = 0.0
        self.full = self.rules.endurance_of(drone)
        self.ready = self.rules.ready_of(drone)
        self.take_off: float | None = None
        self.done: list[TripTimes] = []

    def handle(self, position: int, arrive: float) -> float:
        """Do the landings and take-offs of one step. Returns when the truck may go on."""
        free = arrive
        while len(self.done) < len(self.trips):
            trip = self.trips[len(self.done)]
            if position != (trip.launch if self.take_off is None else trip.land):
                break
            if self.take_off is None:
                possible = max(self.ready, arrive) + self.rules.launch
                free = self.take_off = max(possible, self.earliest[len(self.done)])
                self.waited = free - possible
            else:
                flight = self.flight_times[len(self.done)]
                back = self.take_off + flight
                met = max(back, arrive)
                used = flight + (met - back if self.rules.hover else 0.0)
                battery = self._battery(trip)
                self.done.append(TripTimes(self.take_off, back, met, battery, used, self.waited))
                free = met + self.rules.retrieve
                self.take_off, self.ready = None, free + self.rules.recharge
        return free

    def _battery(self, trip: TruckTrip) -> float:
        if not self.done or self.rules.charging == "swap" or math.isinf(self.full):
            return self.full
        left = self.done[-1].battery - self.done[-1].used
        if self.rules.charging == "aboard":
            carried = self.driven[trip.launch] - self.driven[self.trips[len(self.done) - 1].land]
            left += self.rules.charge_rate * carried
        return min(left, self.full)


def _stays(instance: Instance, index: int, truck: TruckPlan) -> bool:
    """Whether a truck is not ready before the deadline, and does nothing."""
    own = instance.truck(index)
    idle = set(truck.route) == {NodeVisit(node=own.start)}
    return instance.is_too_late(own.ready) and idle and not any(d.trips for d in truck.drones)


def _check_shape(instance: Instance, index: int, truck: TruckPlan) -> None:
    rules, route, own, home = (
        instance.drones,
        truck.route,
        instance.truck(index),
        instance.depots[0],
    )
    require(
        route[:1] == (NodeVisit(node=own.start),) and route[-1] == NodeVisit(node=home),
        f"its route must start at node {own.start} and end at node {home}",
    )
    require(
        len(truck.drones) <= rules.per_truck,
        f"it lists {len(truck.drones)} drones, but per_truck is {rules.per_truck}",
    )
    for drone, plan in enumerate(truck.drones):
        trips = plan.trips
        with _blaming(f"drone {drone}"):
            require(drone in own.carries or not trips, "it is not on this truck")
            require(
                within(len(trips), own.max_trips[drone]),
                f"it makes {len(trips)} trips, but max_trips is {own.max_trips[drone]}",
            )
            ends = [*(end for trip in trips for end in (trip.launch, trip.land)), len(route) - 1]
            require(ends == sorted(ends), "its trips overlap or leave the route")
            loops = any(trip.launch == trip.land for trip in trips)
            require(rules.loops or not loops, "it lands where it took off, but loops is false")
            waits = all(trip.launch == trip.land for trip in trips)
            require(rules.pad_pairs is None or waits, "its truck leaves, but pad_pairs is empty")


def _check_meetings(instance: Instance, *places: Place) -> None:
    for place in places:
        banned = instance.trucks is not None and place in instance.trucks.no_stop
        require(not banned, f"a truck may not stop at node {place}")


def _check_batteries(times: Timeline) -> None:
    for drone, trips in enumerate(times.trips):
        for number, trip in enumerate(trips):
            waited = trip.used - (trip.back - trip.take_off)
            hovering = "" if within(waited, 0) else f" ({waited:g} of it hovering)"
            require(
                within(trip.used, trip.battery),
                f"drone {drone}, trip {number}: it is in the air for {trip.used:g}{hovering}, "
                f"but its battery holds {trip.battery:g}",
            )


@contextmanager
def _blaming(who: str) -> Iterator[None]:
    try:
        yield
    except InvalidPlanError as error:
        raise InvalidPlanError(f"{who}: {error}") from None
