"""The day of one truck with its drones, from their timed sorties."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from functools import cache
from typing import TypeVar

from arcwing.model.flights import Leg, Meeting, Pad, Sortie, Vehicle
from arcwing.model.plan import CarriedDronePlan, NodeVisit, TruckPlan, TruckTrip
from arcwing.model.rules import within
from arcwing.model.tandem import Durations, Timeline, TripTimes, durations, timeline
from arcwing.model.travel import Place, step_ends
from arcwing.model.visits import is_reversible
from arcwing.planning.fitting.flown import flown
from arcwing.planning.fitting.routes import stretches_of
from arcwing.planning.fitting.timer import SortieTimer, TimedSortie
from arcwing.planning.timetable import Booking, Choice, Day

Value = TypeVar("Value")


class TruckCrew:
    """`trips` has the drone and the number of each trip, in the order of take-off.

    The truck sets out `delay_s` after it is ready.
    """

    has_truck = True

    def __init__(
        self, timer: SortieTimer, index: int, number: int, truck: TruckPlan, delay_s: float = 0.0
    ) -> None:
        self.number = number
        self.timer, self.instance, self.index, self.truck = timer, timer.instance, index, truck
        self.name, per_truck = f"truck-{number}", self.instance.drones.per_truck
        self._drones = [f"drone-{(number - 1) * per_truck + slot + 1}" for slot in range(per_truck)]
        self._places = [step_ends(self.instance, step)[1] for step in truck.route]
        estimated = durations(timer.ledger, truck)
        self._drives = [estimated.drives[0] + delay_s, *estimated.drives[1:]]
        times = timeline(self.instance, index, truck, estimated).trips
        self.trips = [(slot, n) for slot, own in enumerate(times) for n in range(len(own))]
        self.trips.sort(key=lambda trip: times[trip[0]][trip[1]].take_off)
        self.plain = tuple(map(Choice, range(len(self.trips))))
        self._timed = cache(self._time)
        self._unfit_by_estimate = cache(self._find_unfit_by_estimate)

    def day(self, choices: tuple[Choice, ...]) -> Day:
        times, rules = self.timeline(choices), self.instance.drones
        unfit = set(self._unfit_by_estimate(tuple(choice.backwards for choice in choices)))
        drained_s = [0.0] * rules.per_truck  # by holding with a load, unknown to the timeline
        bookings = []
        for choice, (slot, number) in zip(choices, self.trips, strict=True):
            (timed, fits), trip = self._timed(*choice[:3]), times.trips[slot][number]
            kept_s = 0.0 if rules.charging == "swap" else drained_s[slot]
            drained_s[slot] = kept_s + timed.route.battery_s - timed.time_s
            if not fits or not within(trip.used + drained_s[slot], trip.battery):
                unfit.add(choice.trip)
            hold_s = round(trip.used - timed.time_s, 6)
            ready_s = trip.take_off - trip.waited
            bookings.append(Booking(self._drones[slot], timed, ready_s, trip.take_off, hold_s))
        return Day(choices, tuple(bookings), times.finish, tuple(sorted(unfit)))

    def timeline(self, choices: tuple[Choice, ...]) -> Timeline:
        flown_s = [self._timed(*choice[:3])[0].time_s + choice.hold_s for choice in choices]
        earliest_s = [choice.not_before_s for choice in choices]
        times = Durations(self._drives, self._by_drone(flown_s), self._by_drone(earliest_s))
        return timeline(self.instance, self.index, self.truck, times)

    def is_reversible(self, trip: int) -> bool:
        own = self._trip(trip)
        return own.launch == own.land and is_reversible(self.instance, own.visits)

    def meets_truck(self, trip: int) -> bool:
        return self._trip(trip).launch != self._trip(trip).land

    def kind_of(self, trip: int) -> Hashable:
        return self.index, trip

    def other_orders(self, choices: tuple[Choice, ...], at: int) -> Iterator[tuple[Choice, ...]]:
        """The truck's route sets the order."""
        yield from ()

    def plan(self, day: Day) -> TruckPlan:
        trips = [
            self._trip(c.trip).replace(visits=c.visits(self._trip(c.trip).visits))
            for c in day.choices
        ]
        drones = (CarriedDronePlan(trips=tuple(own)) for own in self._by_drone(trips))
        return self.truck.replace(drones=tuple(drones))

    def vehicles(
        self, day: Day, depots: Mapping[Place, str], shift: int | None = None
    ) -> Iterator[Vehicle]:
        times, bookings = self.timeline(day.choices), self._by_drone(list(day.bookings))
        steps = sorted(
            {s for own in self.truck.drones for t in own.trips for s in (t.launch, t.land)}
        )
        name = f"{self.name} day {shift}" if shift else self.name
        names = {
            step: depots.get(self._places[step], f"{name} stop {number}")
            for number, step in enumerate(steps, 1)
        }
        pads: dict[int, Pad] = {}
        launched: dict[int, list[str]] = {step: [] for step in steps}
        recovered: dict[int, list[str]] = {step: [] for step in steps}
        drones = []
        for slot in self.instance.truck(self.index).carries:
            name, sorties = self._drones[slot], list[Sortie]()
            for n, trip in enumerate(self.truck.drones[slot].trips if bookings[slot:] else ()):
                ends = names[trip.launch], names[trip.land]
                sorties.append(self._sortie(bookings[slot][n], n + 1, times.trips[slot][n], ends))
                pads[trip.launch], pads[trip.land] = sorties[-1].origin, sorties[-1].destination
                launched[trip.launch].append(name)
                recovered[trip.land].append(name)
            drones.append(Vehicle(name=name, kind="drone", truck=self.name, sorties=tuple(sorties)))
        meetings = tuple(
            Meeting(
                pad=pads[step],
                arrive_s=times.steps[step].arrive,
                leave_s=times.steps[step].leave,
                launched=tuple(dict.fromkeys(launched[step])),
                recovered=tuple(dict.fromkeys(recovered[step])),
            )
            for step in steps
        )
        yield Vehicle(
            name=self.name, kind="truck", legs=tuple(self._legs(times)), meetings=meetings
        )
        yield from drones

    def _trip(self, trip: int) -> TruckTrip:
        slot, number = self.trips[trip]
        return self.truck.drones[slot].trips[number]

    def _by_drone(self, values: list[Value]) -> list[list[Value]]:
        rows: list[list[Value]] = [[] for _ in self.truck.drones]
        for (slot, _), value in zip(self.trips, values, strict=True):
            rows[slot].append(value)
        return rows

    def _time(self, trip: int, backwards: bool, lift_m: float) -> tuple[TimedSortie, bool]:
        own, places = self._trip(trip), self._places
        visits = Choice(trip, backwards).visits(own.visits)
        slot = self.trips[trip][0]
        return self.timer.variant(slot, places[own.launch], visits, places[own.land], lift_m)

    def _find_unfit_by_estimate(self, backwards: tuple[bool, ...]) -> list[int]:
        """The plan must also stay valid by the instance's own costs."""
        flown_s = [self._timed(*trip, 0.0)[0].estimate_s for trip in enumerate(backwards)]
        estimate = Durations(self._drives, self._by_drone(flown_s))
        times = timeline(self.instance, self.index, self.truck, estimate).trips
        spans = (times[slot][number] for slot, number in self.trips)
        return [trip for trip, span in enumerate(spans) if not within(span.used, span.battery)]

    def _sortie(
        self, booking: Booking, number: int, times: TripTimes, pads: tuple[str, str]
    ) -> Sortie:
        sortie, hold_s = flown(self.timer, booking, number, pads), booking.hold_s
        *legs, last = sortie.legs
        if hold_s:
            held = [p._replace(time_s=round(p.time_s + hold_s, 3)) for p in last.waypoints[-2:]]
            last = last.replace(end_s=held[-1].time_s, waypoints=(*last.waypoints[:-1], *held))
        endurance_s = self.instance.drones.endurance_of(booking.timed.drone)
        spent_s = endurance_s - times.battery  # on earlier trips
        return sortie.replace(
            legs=(*legs, last),
            hover_s=hold_s,
            battery_used_s=sortie.battery_used_s + hold_s + spent_s,
        )

    def _legs(self, day: Timeline) -> Iterator[Leg]:
        travel, here = self.timer.ledger.travel(None), self._places[0]
        for step, place, times in zip(self.truck.route, self._places, day.steps, strict=True):
            begin = step_ends(self.instance, step)[0]
            there = times.begin + travel.time(here, begin)
            for stretch in stretches_of(travel, here, (), begin):
                yield self.timer.legs.driven(stretch, times.begin, there - times.begin)
            if not isinstance(step, NodeVisit):
                [work] = stretches_of(travel, begin, (step,), place)
                yield self.timer.legs.driven(work, there, times.arrive - there)
            here = place
