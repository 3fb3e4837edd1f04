"""Cuts the trucks' routes into shifts: out from the yard, as far as time allows, and home.

A route is a row of jobs in order of time: a drone's trip, or the truck's own work. A shift takes
the first few that are left, so a cut may fall anywhere, among the trips of one stop too.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import count
from typing import NamedTuple

from arcwing.errors import InfeasibleError
from arcwing.model.flights import WorkDay
from arcwing.model.plan import (
    CarriedDronePlan,
    NodeVisit,
    Step,
    TruckPlan,
    TruckTrip,
    Visit,
)
from arcwing.model.travel import step_ends
from arcwing.planning.fitting.truck_crew import TruckCrew
from arcwing.planning.fitting.truck_repair import halves, places_near
from arcwing.planning.programme.shifts import SPARE_S, YEAR_DAYS
from arcwing.planning.reach import UnflyableError
from arcwing.planning.timetable import Day, NoTimetableError, StuckError, Timetabler
from arcwing.planning.work import most_that_fit


class _Halt(NamedTuple):
    position: int  # in the route; negative for one that was added
    step: Step


class _Errand(NamedTuple):
    """A drone's trip between two halts or, without a drone, the work of the first."""

    launch: _Halt
    land: _Halt
    slot: int | None = None
    visits: tuple[Visit, ...] = ()


class Outing(NamedTuple):
    """One truck's shift."""

    crew: TruckCrew
    day: Day
    shift: WorkDay


def outings(
    crews: Sequence[TruckCrew], shifts: Iterable[WorkDay], usual_s: float, timetabler: Timetabler
) -> list[list[Outing]]:
    """Those of each truck, for as long as there are shifts.

    Raises UnflyableError with the work that does not fit a shift of the usual length.
    """
    routes = [_Route(crew, usual_s) for crew in crews]
    if reasons := {visit: why for route in routes for visit, why in route.reasons.items()}:
        raise UnflyableError(reasons)
    idle = 0
    for shift in shifts:
        if not (busy := [route for route in routes if route.jobs or route.is_away]):
            break
        idle = 0 if _work(busy, shift, timetabler) else idle + 1
        if idle > YEAR_DAYS:
            raise StuckError(f"shift: none is long enough for the next stop of {busy[0].crew.name}")
    return [route.outings for route in routes]


def _work(routes: Sequence[_Route], shift: WorkDay, timetabler: Timetabler) -> bool:
    """Keeping the drones apart takes time too, so a truck that gets late gives up a job."""
    counts = {route: route.most_jobs(shift) for route in routes if route.ready_s < shift.end_s}
    while out := [route for route, jobs in counts.items() if jobs or route.is_away]:
        crews = [route.crew_for(route.jobs[: counts[route]], shift) for route in out]
        try:
            days = timetabler.days(crews)
            late = [n for n, day in enumerate(days) if day.unfit or _is_late(day, shift)]
        except NoTimetableError as error:
            late = [error.crew]
        if not late:
            for route, crew, day in zip(out, crews, days, strict=True):
                route.outings.append(Outing(crew, day, shift))
                del route.jobs[: counts[route]]
            return True
        route = max((out[n] for n in late), key=counts.__getitem__)
        if not counts[route]:
            raise InfeasibleError(
                f"{route.crew.name} cannot get home before the end of the shift or the deadline; "
                "plan again from when it is there, with --position"
            )
        counts[route] -= 1
    return False


def _is_late(day: Day, shift: WorkDay) -> bool:
    return day.finish_s + SPARE_S > shift.end_s


class _Route:
    def __init__(self, crew: TruckCrew, shift_s: float) -> None:
        self.crew, self._instance, self._shift_s = crew, crew.instance, shift_s
        self._own, self._home = crew.instance.truck(crew.index), crew.instance.depots[0]
        self.ready_s, self.outings = self._own.ready, list[Outing]()
        self.reasons: dict[Visit, str] = {}
        self.jobs = list(self._jobs())
        self._positions = count(-(2**30))
        long = (job for job in self.jobs if shift_s < math.inf and self._alone_s(job) > shift_s)
        self._shorter = {job: list(self._shortened(job)) for job in long}

    @property
    def is_away(self) -> bool:
        return not self.outings and self._own.start != self._home

    def most_jobs(self, shift: WorkDay) -> int:
        # New halts come before all others, which holds only once the jobs before them are done.
        if self.jobs and self.jobs[0] in self._shorter:
            self.jobs[:1] = self._shorter[self.jobs[0]]

        def fits(jobs: int) -> bool:
            crew = self.crew_for(self.jobs[:jobs], shift)
            day = crew.day(crew.plain)
            return not day.unfit and not _is_late(day, shift)

        return most_that_fit(fits, len(self.jobs))

    def crew_for(self, jobs: Sequence[_Errand], shift: WorkDay) -> TruckCrew:
        start = self._own.start if self.is_away else self._home
        return self._crew(jobs, start, max(shift.start_s - self.ready_s, 0.0))

    def _crew(self, jobs: Sequence[_Errand], start: int, delay_s: float) -> TruckCrew:
        steps = {halt.position: self._passed(halt.step) for job in jobs for halt in job[:2]}
        steps |= {job.launch.position: job.launch.step for job in jobs if job.slot is None}
        order = {position: index for index, position in enumerate(sorted(steps), 1)}
        drones = tuple(
            CarriedDronePlan(
                trips=tuple(
                    TruckTrip(launch=order[a.position], land=order[b.position], visits=visits)
                    for a, b, own, visits in jobs
                    if own == slot
                )
            )
            for slot in range(self._instance.drones.per_truck)
        )
        route = (NodeVisit(node=start), *(steps[n] for n in order), NodeVisit(node=self._home))
        crew = self.crew
        return TruckCrew(
            crew.timer, crew.index, crew.number, TruckPlan(route=route, drones=drones), delay_s
        )

    def _passed(self, step: Step) -> Step:
        """A step to the same place that does no work, if the place is a node."""
        place = step_ends(self._instance, step)[1]
        return NodeVisit(node=place) if isinstance(place, int) else step

    def _jobs(self) -> Iterator[_Errand]:
        truck, times = self.crew.truck, self.crew.timeline(self.crew.plain)
        halts = [_Halt(*pair) for pair in enumerate(truck.route)]
        timed = [
            (halt.position, -1.0, _Errand(halt, halt))
            for halt in halts
            if not isinstance(halt.step, NodeVisit)
        ]
        for slot, number in self.crew.trips:
            trip = truck.drones[slot].trips[number]
            job = _Errand(halts[trip.launch], halts[trip.land], slot, trip.visits)
            timed.append((trip.launch, times.trips[slot][number].take_off, job))
        return (job for *_, job in sorted(timed, key=lambda row: row[:2]))

    def _alone_s(self, job: _Errand) -> float:
        crew = self._crew([job], self._home, 0.0)
        day = crew.day(crew.plain)
        return math.inf if day.unfit else day.finish_s - self.ready_s

    def _shortened(self, job: _Errand) -> Iterator[_Errand]:
        """The work of a job that fits no shift, as loops or stretches that do."""
        step = job.launch.step
        visits = job.visits if job.slot is not None or isinstance(step, NodeVisit) else (step,)
        if not visits:
            return
        tried = [(self._alone_s(other), other) for other in self._ways(job, visits)]
        time_s, best = min(tried, key=lambda pair: pair[0], default=(math.inf, job))
        if time_s <= self._shift_s:
            yield best
            return
        parts = [visits[: len(visits) // 2], visits[len(visits) // 2 :]]
        if len(visits) == 1:
            parts = (
                [] if job.slot is None else [(half,) for half in halves(self.crew.timer, visits[0])]
            )
        for part in parts:
            yield from self._shortened(job._replace(visits=part))
        if not parts:
            takes = f"takes {time_s / 60:.1f} min" if time_s < math.inf else "takes longer"
            self.reasons[visits[0]] = (
                f"a shift has {self._shift_s / 60:.0f} min, and a truck's round trip for it {takes}"
            )

    def _ways(self, job: _Errand, visits: tuple[Visit, ...]) -> Iterator[_Errand]:
        if job.slot is None:
            yield job
            return
        timer = self.crew.timer
        nodes = [*places_near(timer, visits[len(visits) // 2]), self._home]
        for node in nodes if self._instance.drones.loops else ():
            if not timer.trial(job.slot, node, visits, node):
                halt = _Halt(next(self._positions), NodeVisit(node=node))
                yield _Errand(halt, halt, job.slot, visits)


def whole_route(own: Sequence[Outing], parked: TruckPlan) -> TruckPlan:
    """One plan with a truck's shifts end to end."""
    route: list[Step] = []
    trips: list[list[TruckTrip]] = [[] for _ in own[0].crew.truck.drones] if own else []
    for crew, day, _ in own:
        plan, offset = crew.plan(day), max(len(route) - 1, 0)
        route[offset:] = plan.route
        for row, drone in zip(trips, plan.drones, strict=True):
            row += (t.replace(launch=t.launch + offset, land=t.land + offset) for t in drone.trips)
    drones = tuple(CarriedDronePlan(trips=tuple(row)) for row in trips)
    return TruckPlan(route=tuple(route), drones=drones) if own else parked
