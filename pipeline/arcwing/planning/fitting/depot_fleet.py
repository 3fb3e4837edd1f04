"""Plans of drones that work from depots, judged by their timed sorties."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial

from arcwing.model.plan import DronePlan, Plan, Trip, Visit
from arcwing.model.site import Site
from arcwing.model.travel import Place
from arcwing.model.vehicles import Drones
from arcwing.planning.costs import ROUNDING_SHARE
from arcwing.planning.fitting.depot_crew import DepotCrew
from arcwing.planning.fitting.depot_cut import among_the_others, is_late, trips_by
from arcwing.planning.fitting.depot_repair import mend, require_flyable
from arcwing.planning.fitting.timer import SortieTimer, TimedSortie
from arcwing.planning.programme.depots import DepotProgramme
from arcwing.planning.programme.restrictions import (
    Restriction,
    in_territories,
    no_longer_than,
    only_where_charged,
    without_docks,
)
from arcwing.planning.programme.shifts import Shifts, even_sortie_s
from arcwing.planning.timetable import Choice, Day, Scheduled, Timetabler

WAITS_SHARE = 0.01  # of a shift, left for drones that wait for each other
SHORTEST_EVEN_SHARE = 0.6  # of a battery; shorter sorties lose more on the way than they gain


class DepotFleet:
    """`batteries` has the drones' true endurance, where a shift cuts the instance's short."""

    def __init__(
        self,
        timer: SortieTimer,
        site: Site,
        timetabler: Timetabler,
        numbers: Sequence[int] = (),
        shifts: Shifts | None = None,
        batteries: Drones | None = None,
    ) -> None:
        self.shifts, self._site = shifts, site
        self._batteries = batteries or timer.instance.drones
        self.has_programme = bool(shifts) or any(depot.is_limited for depot in site.depots)
        self.timer, self.drones, self._timetabler = timer, timer.instance.drones, timetabler
        self._names = [f"drone-{n}" for n in numbers or range(1, len(self.drones.starts) + 1)]
        self._depots: dict[Place, str] = {depot.node: depot.name for depot in reversed(site.depots)}

    def sorties(self, plan: Plan) -> list[TimedSortie]:
        return [timed for drone in range(len(self._names)) for _, timed in self._day(plan, drone)]

    def overrun(self, plan: Plan) -> float:
        """The largest share by which a sortie exceeds its battery; negative if none does."""
        shares = (t.route.battery_s / self.drones.endurance_of(t.drone) for t in self.sorties(plan))
        return max(shares, default=0.0) - 1

    def fits(self, plan: Plan) -> bool:
        return not any(self.timer.fault(timed) for timed in self.sorties(plan))

    def mend(self, plan: Plan) -> Plan | None:
        return mend(self.timer, plan)

    def require_flyable(self, visits: Sequence[Visit]) -> None:
        require_flyable(self.timer, visits)

    def objective(self, plan: Plan) -> float:
        if self.timer.instance.objective == "total":
            return sum(timed.time_s for timed in self.sorties(plan))
        days = (self._day(plan, drone) for drone in range(len(self._names)))
        return max((start + timed.time_s for day in days for start, timed in day), default=0.0)

    def scheduled(self, plan: Plan) -> Scheduled:
        """A drone can always wait at its depot, so only the final plan needs a timetable."""
        crews = self._crews(plan)
        programme = DepotProgramme(crews, self._site.depots, self.shifts, self._timetabler.seed)
        days, apart_s = (
            programme.days(self._timetabler)
            if self.has_programme
            else (self._timetabler.days(crews), None)
        )
        scheduled = self._as_planned(plan, crews, days, [crew.day(crew.plain) for crew in crews])
        return scheduled._replace(apart_s=apart_s, savings=programme.savings)

    def cut_short(self, late: Scheduled, deadline_s: float, spare_s: float) -> Scheduled:
        crews, counts = self._crews(late.plan), [len(day.bookings) for day in late.days]
        room = [count + len(self.timer.instance.depots) for count in counts]  # for a way home
        if not self.has_programme and (sky := self._timetabler.sky(room, sum(counts))):
            days = among_the_others(crews, late.days, *sky, deadline_s, spare_s)
            plain = [c.day(tuple(Choice(o.trip) for o in days[c.drone].choices)) for c in crews]
            return self._as_planned(late.plan, crews, days, plain)
        drones = tuple(
            DronePlan(trips=trips_by(crew, own.trips, day, deadline_s - spare_s))
            if is_late(crew, day, deadline_s)
            else own
            for crew, own, day in zip(crews, late.plan.drones or (), late.days, strict=True)
        )
        return self.scheduled(late.plan.replace(drones=drones))

    def restrictions(self, best: Scheduled | None) -> Iterator[Restriction]:
        depots = self._site.depots
        if len(depots) > 1 and any(depot.is_limited for depot in depots):
            yield partial(in_territories, depots)
        if not best:
            yield partial(only_where_charged, depots)
            yield lambda instance: in_territories(depots, only_where_charged(depots, instance))
            yield partial(without_docks, depots)

    def filling_shifts(self, best: Scheduled) -> Restriction | None:
        first_s = min(map(self.drones.ready_of, range(len(self._names))))
        if not self.shifts or best.finish_s <= self.shifts.at(first_s).end_s:
            return None
        longest_s = max(booking.timed.time_s for day in best.days for booking in day.bookings)
        shift_s = self.shifts.usual_s(first_s) * (1 - WAITS_SHARE)
        even_s = even_sortie_s(shift_s, longest_s, self.drones.recharge)
        return partial(no_longer_than, even_s) if even_s > SHORTEST_EVEN_SHARE * longest_s else None

    def _crews(self, plan: Plan) -> list[DepotCrew]:
        trips, crews = list[Trip](), []
        for drone, (name, own) in enumerate(zip(self._names, plan.drones or (), strict=True)):
            numbers = range(len(trips), len(trips) + len(own.trips))
            trips += own.trips
            usable_s = self._batteries.endurance_of(drone) / (1 - ROUNDING_SHARE)
            crews.append(DepotCrew(self.timer, drone, name, trips, numbers, usable_s))
        return crews

    def _as_planned(
        self, plan: Plan, crews: Sequence[DepotCrew], days: list[Day], plain: list[Day]
    ) -> Scheduled:
        pairs = list(zip(crews, days, strict=True))
        plan = plan.replace(drones=tuple(crew.plan(day) for crew, day in pairs))
        return Scheduled(plan, tuple(c.vehicle(day, self._depots) for c, day in pairs), days, plain)

    def _day(self, plan: Plan, drone: int) -> Iterator[tuple[float, TimedSortie]]:
        """The sorties of a drone, each with the time when it starts."""
        clock = self.drones.ready_of(drone)
        for trip in (plan.drones or ())[drone].trips:
            timed = self.timer.time(drone, trip.origin, trip.visits, trip.destination)
            yield clock, timed
            clock += timed.time_s + self.drones.recharge
