"""Plans of drones that ride on trucks, with a timeline from their timed sorties."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from arcwing.model.flights import Leg, Meeting, Pad, Sortie, Vehicle
from arcwing.model.plan import NodeVisit, Plan, TruckPlan, Visit
from arcwing.model.rules import within
from arcwing.model.site import Site
from arcwing.model.tandem import Durations, Timeline, TripTimes, durations, timeline
from arcwing.model.travel import Place, step_ends
from arcwing.planning.fitting.profiles import with_profile
from arcwing.planning.fitting.routes import stretches_of
from arcwing.planning.fitting.timer import SortieTimer, TimedSortie
from arcwing.planning.fitting.truck_repair import mend, require_flyable


class Day(NamedTuple):
    """One truck with its drones."""

    plan: TruckPlan
    places: list[Place]  # where each step ends
    sorties: list[list[TimedSortie]]
    times: Timeline
    estimate: Timeline  # by the instance's own costs


class TruckFleet:
    def __init__(self, timer: SortieTimer, site: Site, numbers: Sequence[int] = ()) -> None:
        self.timer, self.instance = timer, timer.instance
        count = self.instance.trucks.count if self.instance.trucks else 0
        self._numbers = numbers or range(1, count + 1)
        self._depots: dict[Place, str] = {depot.node: depot.name for depot in reversed(site.depots)}

    def sorties(self, plan: Plan) -> list[TimedSortie]:
        return [sortie for day in self._days(plan) for own in day.sorties for sortie in own]

    def overrun(self, plan: Plan) -> float:
        """The largest share by which a sortie exceeds its battery; negative if none does."""
        drones = self.instance.drones
        shares = (
            (times.used + timed.route.battery_s - timed.time_s - times.battery)
            / drones.endurance_of(timed.drone)
            for day in self._days(plan)
            for own, spans in zip(day.sorties, day.times.trips, strict=True)
            for timed, times in zip(own, spans, strict=True)
        )
        return max(shares, default=-1.0)

    def fits(self, plan: Plan) -> bool:
        return not any(self._unfit(day) for day in self._days(plan))

    def mend(self, plan: Plan) -> Plan | None:
        return mend(self.timer, plan, lambda index, truck: self._unfit(self._day(index, truck)))

    def require_flyable(self, visits: Sequence[Visit]) -> None:
        require_flyable(self.timer, visits)

    def objective(self, plan: Plan) -> float:
        finishes = [day.times.finish for day in self._days(plan)]
        return sum(finishes) if self.instance.objective == "total" else max(finishes, default=0.0)

    def vehicles(self, plan: Plan) -> tuple[Vehicle, ...]:
        return tuple(v for n, day in enumerate(self._days(plan)) for v in self._vehicles(n, day))

    def _days(self, plan: Plan) -> list[Day]:
        parked = TruckPlan(route=(NodeVisit(node=self.instance.depots[0]),), drones=())
        trucks = [*(plan.trucks or ()), *[parked] * len(self._numbers)][: len(self._numbers)]
        return [self._day(index, truck) for index, truck in enumerate(trucks)]

    def _day(self, index: int, truck: TruckPlan) -> Day:
        places = [step_ends(self.instance, step)[1] for step in truck.route]
        sorties = [
            [self.timer.time(slot, places[t.launch], t.visits, places[t.land]) for t in own.trips]
            for slot, own in enumerate(truck.drones)
        ]
        estimated = durations(self.timer.ledger, truck)
        flown = Durations(estimated.drives, [[timed.time_s for timed in own] for own in sorties])
        times, estimate = (timeline(self.instance, index, truck, d) for d in (flown, estimated))
        return Day(truck, places, sorties, times, estimate)

    def _unfit(self, day: Day) -> list[tuple[int, int]]:
        """The drone and the number of each trip that may not be flown."""
        unfit = []
        for slot, own in enumerate(day.sorties):
            drained_s = 0.0  # by holding with a load, which the timeline does not know of
            for number, timed in enumerate(own):
                kept_s = 0.0 if self.instance.drones.charging == "swap" else drained_s
                drained_s = kept_s + timed.route.battery_s - timed.time_s
                times, estimate = day.times.trips[slot][number], day.estimate.trips[slot][number]
                safe = within(times.used + drained_s, times.battery)
                if (
                    not safe
                    or not within(estimate.used, estimate.battery)
                    or self.timer.fault(timed)
                ):
                    unfit.append((slot, number))
        return unfit

    def _vehicles(self, index: int, day: Day) -> Iterator[Vehicle]:
        truck, per_truck = f"truck-{self._numbers[index]}", self.instance.drones.per_truck
        steps = sorted(
            {s for own in day.plan.drones for t in own.trips for s in (t.launch, t.land)}
        )
        names = {
            step: self._depots.get(day.places[step], f"{truck} stop {number}")
            for number, step in enumerate(steps, 1)
        }
        pads: dict[int, Pad] = {}
        launched: dict[int, list[str]] = {step: [] for step in steps}
        recovered: dict[int, list[str]] = {step: [] for step in steps}
        drones = []
        for slot in self.instance.truck(index).carries:
            name, sorties = (
                f"drone-{(self._numbers[index] - 1) * per_truck + slot + 1}",
                list[Sortie](),
            )
            for n, trip in enumerate(day.plan.drones[slot].trips if day.sorties[slot:] else ()):
                ends = names[trip.launch], names[trip.land]
                sorties.append(
                    self._sortie(day.sorties[slot][n], n + 1, day.times.trips[slot][n], ends)
                )
                pads[trip.launch], pads[trip.land] = sorties[-1].origin, sorties[-1].destination
                launched[trip.launch].append(name)
                recovered[trip.land].append(name)
            drones.append(Vehicle(name=name, kind="drone", truck=truck, sorties=tuple(sorties)))
        meetings = tuple(
            Meeting(
                pad=pads[step],
                arrive_s=day.times.steps[step].arrive,
                leave_s=day.times.steps[step].leave,
                launched=tuple(dict.fromkeys(launched[step])),
                recovered=tuple(dict.fromkeys(recovered[step])),
            )
            for step in steps
        )
        yield Vehicle(name=truck, kind="truck", legs=tuple(self._drives(day)), meetings=meetings)
        yield from drones

    def _sortie(
        self, timed: TimedSortie, number: int, times: TripTimes, pads: tuple[str, str]
    ) -> Sortie:
        hover_s = times.met - times.back if self.instance.drones.hover else 0.0
        sortie = self.timer.sortie(timed, number, times.take_off, pads)
        *legs, last = sortie.legs
        landed = last.waypoints[-1]._replace(time_s=round(times.back + hover_s, 3))
        last = last.replace(end_s=landed.time_s, waypoints=(*last.waypoints[:-1], landed))
        spent_s = self.instance.drones.endurance_of(timed.drone) - times.battery  # on earlier trips
        return with_profile(sortie, timed.route, self.timer.conditions).replace(
            legs=(*legs, last),
            hover_s=hover_s,
            battery_used_s=sortie.battery_used_s + hover_s + spent_s,
        )

    def _drives(self, day: Day) -> Iterator[Leg]:
        travel, here = self.timer.ledger.travel(None), day.places[0]
        for step, place, times in zip(day.plan.route, day.places, day.times.steps, strict=True):
            begin = step_ends(self.instance, step)[0]
            there = times.begin + travel.time(here, begin)
            for stretch in stretches_of(travel, here, (), begin):
                yield self.timer.legs.driven(stretch, times.begin, there - times.begin)
            if not isinstance(step, NodeVisit):
                [work] = stretches_of(travel, begin, (step,), place)
                yield self.timer.legs.driven(work, there, times.arrive - there)
            here = place
