"""Plans of drones that ride on trucks, judged by their timetable.

A drone that waits for another may have to do so in the air, so not every plan has one.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache, partial
from itertools import product, takewhile

from arcwing.errors import InfeasibleError, InvalidPlanError
from arcwing.model.check import evaluate
from arcwing.model.flights import Vehicle, WorkDay
from arcwing.model.plan import NodeVisit, Plan, TruckPlan, Visit
from arcwing.model.record import LARGEST
from arcwing.model.site import Site
from arcwing.model.travel import Place
from arcwing.model.worth import worth_of
from arcwing.planning.fitting.timer import SortieTimer, TimedSortie
from arcwing.planning.fitting.truck_crew import TruckCrew
from arcwing.planning.fitting.truck_repair import mend, require_flyable, with_shorter_trips
from arcwing.planning.programme.restrictions import Restriction, no_longer_than
from arcwing.planning.programme.shifts import SPARE_S, Shifts
from arcwing.planning.programme.truck_days import Outing, outings, whole_route
from arcwing.planning.timetable import Day, NoTimetableError, Scheduled, StuckError, Timetabler

PLANS_KEPT = 32
TRIPS_SHORTENED = (1, 2, 4)  # the last of each drone
SHORTENING_SPARES_S = (0.0, 60.0)  # since other sorties wait in other places
SHORTER_SHARES = (0.85, 0.6)  # of the battery, for plans that leave more room for a cut


class TruckFleet:
    def __init__(
        self,
        timer: SortieTimer,
        site: Site,
        timetabler: Timetabler,
        numbers: Sequence[int] = (),
        shifts: Shifts | None = None,
    ) -> None:
        self.shifts, self.has_programme = shifts, shifts is not None
        self.timer, self.instance, self._timetabler = timer, timer.instance, timetabler
        count = self.instance.trucks.count if self.instance.trucks else 0
        self._numbers = numbers or range(1, count + 1)
        self._depots: dict[Place, str] = {depot.node: depot.name for depot in reversed(site.depots)}
        self._crews = lru_cache(PLANS_KEPT)(self._make_crews)
        self._timetable = lru_cache(PLANS_KEPT)(self._find_timetable)

    def sorties(self, plan: Plan) -> list[TimedSortie]:
        return [booking.timed for day in self._plain(plan) for booking in day.bookings]

    def overrun(self, plan: Plan) -> float:
        """The largest share by which a sortie exceeds its battery; negative if none does."""
        shares = [-1.0]
        for crew, day in zip(self._crews(plan.trucks), self._plain(plan), strict=True):
            times = crew.timeline(day.choices).trips
            for (slot, number), (_, timed, *_) in zip(crew.trips, day.bookings, strict=True):
                trip, loaded_s = times[slot][number], timed.route.battery_s - timed.time_s
                endurance_s = self.instance.drones.endurance_of(slot)
                shares.append((trip.used + loaded_s - trip.battery) / endurance_s)
        return max(shares)

    def fits(self, plan: Plan) -> bool:
        return isinstance(self._timetable(plan.trucks), list)

    def mend(self, plan: Plan) -> Plan | None:
        mended = mend(self.timer, plan, self._unfit)
        for _ in self.sorties(plan):  # each time, one trip fewer lands elsewhere
            stuck = mended and self._timetable(mended.trucks)
            if not mended or not isinstance(stuck, NoTimetableError):
                break
            mended = self._with_loops(mended, stuck)
        return mended if mended and self.fits(mended) else None

    def require_flyable(self, visits: Sequence[Visit]) -> None:
        require_flyable(self.timer, visits)

    def objective(self, plan: Plan) -> float:
        days = self._timetable(plan.trucks)
        finishes = [day.finish_s for day in (days if isinstance(days, list) else self._plain(plan))]
        return sum(finishes) if self.instance.objective == "total" else max(finishes, default=0.0)

    def scheduled(self, plan: Plan) -> Scheduled:
        if self.shifts:
            return self._in_shifts(plan, math.inf)
        days = self._timetable(plan.trucks)
        assert isinstance(days, list)
        pairs = list(zip(self._crews(plan.trucks), days, strict=True))
        trucks = tuple(crew.plan(day) for crew, day in pairs)[: len(plan.trucks or ())]
        vehicles = tuple(v for crew, day in pairs for v in crew.vehicles(day, self._depots))
        return Scheduled(plan.replace(trucks=trucks), vehicles, days, self._plain(plan))

    def restrictions(self, best: Scheduled | None) -> Iterator[Restriction]:
        for share in () if best else SHORTER_SHARES:
            yield partial(no_longer_than, share * self.instance.drones.endurance_of(0))

    def filling_shifts(self, best: Scheduled) -> Restriction | None:
        """The drive home takes what is left of a shift."""
        return None

    def cut_short(self, late: Scheduled, deadline_s: float, spare_s: float) -> Scheduled:
        """Shorter sorties lose less than fewer, but save nothing where the truck does not wait."""
        by_s = deadline_s - spare_s
        fewer = self._in_shifts(late.plan, by_s + SPARE_S)
        for last, more_s in product(TRIPS_SHORTENED, SHORTENING_SPARES_S):
            trucks = (
                with_shorter_trips(self.timer, truck, last, day.finish_s - by_s + more_s)
                if day.finish_s > by_s
                else truck
                for truck, day in zip(late.plan.trucks or (), late.days, strict=False)
            )
            plan = late.plan.replace(trucks=tuple(trucks))
            if worth_of(self.instance, plan) <= worth_of(self.instance, fewer.plan):
                continue
            with suppress(InfeasibleError):
                if self.fits(plan) and (found := self.scheduled(plan)).finish_s <= by_s:
                    return found
        return fewer

    def _in_shifts(self, plan: Plan, until_s: float) -> Scheduled:
        """What is not done by some time is dropped."""
        crews, days, free_s = self._crews(plan.trucks), [], 0.0
        first_s = min(self.instance.truck(crew.index).ready for crew in crews)
        always = WorkDay(number=1, date="", start_s=0.0, end_s=LARGEST)
        shifts = self.shifts.after(first_s) if self.shifts else [always]
        begun = takewhile(lambda shift: shift.start_s < until_s, shifts)
        clipped = (shift.replace(end_s=min(shift.end_s, until_s)) for shift in begun)
        usual_s = self.shifts.usual_s(first_s) if self.shifts else math.inf
        pairs = list(zip(crews, outings(crews, clipped, usual_s, self._timetabler), strict=True))
        trucks = tuple(whole_route(own, self._idle(crew.index)) for crew, own in pairs)
        cut = plan.replace(trucks=trucks[: len(plan.trucks or ())])
        try:
            evaluate(self.instance, cut, may_be_late=True)
        except InvalidPlanError as error:
            raise StuckError(f"no plan was found that is over in time: {error}") from None
        for _, own in pairs:
            finish_s = own[-1].day.finish_s if own else 0.0
            bookings = tuple(booking for outing in own for booking in outing.day.bookings)
            off_s = self.shifts.off_s(finish_s) if self.shifts else 0.0
            days.append(Day((), bookings, finish_s, off_s=off_s))
            waited_s = sum(day.finish_s - crew.day(crew.plain).finish_s for crew, day, _ in own)
            free_s = max(free_s, days[-1].worked_s - waited_s)
        vehicles = tuple(v for crew, own in pairs for v in self._vehicles(crew.index, own))
        apart_s = max(max(day.worked_s for day in days) - free_s, 0.0)
        return Scheduled(cut, vehicles, days, self._plain(plan), apart_s=apart_s)

    def _vehicles(self, index: int, own: Sequence[Outing]) -> list[Vehicle]:
        """A truck and its drones, with their sorties numbered through the shifts."""
        parked = self._crew(index, self._parked)
        whole = list(parked.vehicles(parked.day(()), self._depots))
        for crew, day, shift in own:
            parts = crew.vehicles(day, self._depots, shift.number)
            whole = [_followed_by(*pair) for pair in zip(whole, parts, strict=True)]
        home_by_s = tuple(each.shift.end_s for each in own if self.shifts)
        return [whole[0].replace(home_by_s=home_by_s), *whole[1:]]

    def _idle(self, index: int) -> TruckPlan:
        """A truck that is not ready before the deadline stays where it is."""
        own = self.instance.truck(index)
        here = NodeVisit(node=own.start)
        is_stuck = self.instance.is_too_late(own.ready)
        return TruckPlan(route=(here, here), drones=()) if is_stuck else self._parked

    @property
    def _parked(self) -> TruckPlan:
        return TruckPlan(route=(NodeVisit(node=self.instance.depots[0]),), drones=())

    def _make_crews(self, planned: tuple[TruckPlan, ...] | None) -> list[TruckCrew]:
        trucks = [*(planned or ()), *[self._parked] * len(self._numbers)][: len(self._numbers)]
        return [self._crew(index, truck) for index, truck in enumerate(trucks)]

    def _crew(self, index: int, truck: TruckPlan) -> TruckCrew:
        return TruckCrew(self.timer, index, self._numbers[index], truck)

    def _plain(self, plan: Plan) -> list[Day]:
        return [crew.day(crew.plain) for crew in self._crews(plan.trucks)]

    def _find_timetable(
        self, trucks: tuple[TruckPlan, ...] | None
    ) -> list[Day] | NoTimetableError | None:
        """None if some sortie does not fit even with the sky to itself."""
        crews = self._crews(trucks)
        if any(crew.day(crew.plain).unfit for crew in crews):
            return None
        try:
            return self._timetabler.days(crews)
        except NoTimetableError as error:
            return error

    def _unfit(self, index: int, truck: TruckPlan) -> list[tuple[int, int]]:
        """The drone and the number of each trip that may not be flown."""
        crew = self._crew(index, truck)
        return sorted(crew.trips[trip] for trip in crew.day(crew.plain).unfit)

    def _with_loops(self, plan: Plan, stuck: NoTimetableError) -> Plan | None:
        """A drone can always wait on the ground for a loop, unless another is out meanwhile."""
        crew = self._crews(plan.trucks)[stuck.crew]
        trips = [crew.truck.drones[slot].trips[number] for slot, number in crew.trips]
        step = trips[stuck.trip].launch
        away = [n for n, t in enumerate(trips) if t.launch <= step <= t.land != t.launch]
        if not away:
            return None
        taken = crew.trips[stuck.trip if stuck.trip in away else away[0]]

        def unfit(index: int, truck: TruckPlan) -> list[tuple[int, int]]:
            return [taken] if truck is crew.truck else self._unfit(index, truck)

        return mend(self.timer, plan, unfit)


def _followed_by(first: Vehicle, then: Vehicle) -> Vehicle:
    sorties = (s.replace(number=s.number + len(first.sorties)) for s in then.sorties)
    return first.replace(
        sorties=(*first.sorties, *sorties),
        legs=first.legs + then.legs,
        meetings=first.meetings + then.meetings,
    )
