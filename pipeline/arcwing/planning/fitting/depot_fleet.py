"""Plans of drones that work from depots, judged by their timed sorties."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from arcwing.model.plan import Plan, Trip, Visit
from arcwing.model.site import Site
from arcwing.model.travel import Place
from arcwing.planning.fitting.depot_crew import DepotCrew
from arcwing.planning.fitting.depot_repair import mend, require_flyable
from arcwing.planning.fitting.timer import SortieTimer, TimedSortie
from arcwing.planning.timetable import Scheduled, Timetabler


class DepotFleet:
    def __init__(
        self, timer: SortieTimer, site: Site, timetabler: Timetabler, numbers: Sequence[int] = ()
    ) -> None:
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
        trips, crews = list[Trip](), []
        for drone, (name, own) in enumerate(zip(self._names, plan.drones or (), strict=True)):
            numbers = range(len(trips), len(trips) + len(own.trips))
            trips += own.trips
            crews.append(DepotCrew(self.timer, drone, name, trips, numbers))
        days = self._timetabler.days(crews)
        pairs = list(zip(crews, days, strict=True))
        return Scheduled(
            plan.replace(drones=tuple(crew.plan(day) for crew, day in pairs)),
            tuple(crew.vehicle(day, self._depots) for crew, day in pairs),
            days,
            [crew.day(crew.plain) for crew in crews],
        )

    def _day(self, plan: Plan, drone: int) -> Iterator[tuple[float, TimedSortie]]:
        """The sorties of a drone, each with the time when it starts."""
        clock = self.drones.ready_of(drone)
        for trip in (plan.drones or ())[drone].trips:
            timed = self.timer.time(drone, trip.origin, trip.visits, trip.destination)
            yield clock, timed
            clock += timed.time_s + self.drones.recharge
