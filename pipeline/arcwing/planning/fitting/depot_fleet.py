"""Plans of drones that work from depots, judged by their timed sorties."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from arcwing.model.flights import Sortie, Vehicle
from arcwing.model.plan import Plan, Visit
from arcwing.model.site import Site
from arcwing.planning.fitting.depot_repair import mend, require_flyable
from arcwing.planning.fitting.profiles import with_profile
from arcwing.planning.fitting.timer import SortieTimer, TimedSortie


class DepotFleet:
    def __init__(self, timer: SortieTimer, site: Site, numbers: Sequence[int] = ()) -> None:
        self.timer, self.drones = timer, timer.instance.drones
        self._names = [f"drone-{n}" for n in numbers or range(1, len(self.drones.starts) + 1)]
        self._depots = {depot.node: depot.name for depot in reversed(site.depots)}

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

    def vehicles(self, plan: Plan) -> tuple[Vehicle, ...]:
        vehicles = []
        for drone, (name, own) in enumerate(zip(self._names, plan.drones or (), strict=True)):
            sorties: list[Sortie] = []
            for trip, (start_s, timed) in zip(own.trips, self._day(plan, drone), strict=True):
                pads = [
                    self._depots.get(n, "in the field") for n in (trip.origin, trip.destination)
                ]
                sortie = self.timer.sortie(timed, len(sorties) + 1, start_s, pads)
                sorties.append(with_profile(sortie, timed.route, self.timer.conditions))
            vehicles.append(Vehicle(name=name, kind="drone", sorties=tuple(sorties)))
        return tuple(vehicles)

    def _day(self, plan: Plan, drone: int) -> Iterator[tuple[float, TimedSortie]]:
        """The sorties of a drone, each with the time when it starts."""
        clock = self.drones.ready_of(drone)
        for trip in (plan.drones or ())[drone].trips:
            timed = self.timer.time(drone, trip.origin, trip.visits, trip.destination)
            yield clock, timed
            clock += timed.time_s + self.drones.recharge
