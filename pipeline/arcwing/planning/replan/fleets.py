"""Where the vehicles of a run are, when they are free, and what they have done."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

from arcwing.errors import InfeasibleError, InputError
from arcwing.model.flights import Sortie, Vehicle
from arcwing.model.instance import Instance
from arcwing.model.plan import NodeVisit, Plan, TruckPlan, Visit
from arcwing.model.site import Battery, Site
from arcwing.model.travel import Travel, step_ends
from arcwing.model.vehicles import DroneOverride, Drones, TruckOverride
from arcwing.planning.costs import ROUNDING_SHARE
from arcwing.planning.replan.places import with_position
from arcwing.planning.replan.state import DayReport

EMPTY_S = 1.0


class Standing(NamedTuple):
    """`instance` has the vehicles as they are now, and still all of the work."""

    instance: Instance
    done: list[Visit]
    numbers: list[int]  # of the drones or trucks that are left


def drones_now(
    instance: Instance, plan: Plan, site: Site, report: DayReport, closed: Collection[int]
) -> Standing:
    drones, depots = instance.drones, [node for node in instance.depots if node not in closed]
    if not depots:
        raise InfeasibleError("--closed: no depot is left open")
    done: list[Visit] = []
    starts, each, numbers, left = [], [], [], []
    for index, (name, own) in enumerate(zip(report.vehicles, plan.drones or (), strict=True)):
        sorties = sorted(report.done[name])
        done += [visit for number in sorties for visit in own.trips[number - 1].visits]
        trips = _trips_left(drones.max_trips_of(index), report, name)
        if name in report.lost or trips == 0:
            continue
        start, free_s = drones.starts[index], drones.ready_of(index)
        if sorties:
            start = own.trips[sorties[-1] - 1].destination
            free_s = _landed_s(report.vehicles[name], sorties[-1]) + drones.recharge
        if name in report.positions:
            instance, start = with_position(instance, site, report, name)
        home = _open_home(instance, drones.home_of(index), depots)
        override = drones.each[index] if drones.each else DroneOverride()
        each.append(override.replace(ready=report.free_s(name, free_s), home=home))
        starts.append(start)
        numbers.append(_number(name))
        left.append(trips)
    if not starts:
        raise InfeasibleError(
            "no drone is left to fly: each is lost, or has flown drones.max_sorties"
        )
    most = max(filter(None, left), default=None)
    each = [
        own.replace(max_trips=None if n == most else n) for own, n in zip(each, left, strict=True)
    ]
    drones = drones.replace(starts=tuple(starts), each=tuple(each), max_trips=most)
    return Standing(instance.replace(drones=drones, depots=tuple(depots)), done, numbers)


def with_batteries_now(site: Site, plan: Plan, report: DayReport) -> Site:
    """Each battery where the sorties that are done have left it, to charge as was planned.

    A lost drone has taken the battery of its next sortie with it.
    """
    if all(depot.batteries is None for depot in site.depots):
        return site
    places = {b.number: (d.node, b) for d in site.depots for b in d.batteries or ()}
    moves: list[tuple[Sortie, int, int | None]] = []
    for (name, drone), own in zip(report.vehicles.items(), plan.drones or (), strict=True):
        last = max(report.done[name], default=0)
        for sortie, trip in zip(drone.sorties, own.trips, strict=True):
            if sortie.number in report.done[name]:
                moves.append((sortie, trip.origin, trip.destination))
            elif name in report.lost and sortie.number == last + 1:
                moves.append((sortie, trip.origin, None))
    for sortie, origin, destination in sorted(moves, key=lambda move: move[0].legs[0].start_s):
        number = sortie.battery or 0
        if destination is not None:
            since_s = sortie.charging_s[0] if sortie.charging_s else sortie.legs[-1].end_s
            left = Battery(number=number, since_s=since_s, charge_s=sortie.charge_s)
            places[number] = destination, left
        elif number in places and places[number][0] == origin:
            del places[number]
    depots = (
        depot
        if depot.batteries is None
        else depot.replace(batteries=tuple(b for node, b in places.values() if node == depot.node))
        for depot in site.depots
    )
    return site.replace(depots=tuple(depots))


def trucks_now(
    instance: Instance, plan: Plan, site: Site, report: DayReport, closed: Collection[int]
) -> Standing:
    if closed:
        raise InputError("--closed: trucks have one yard, and must end there")
    for name in sorted({*report.positions, *report.ready_s}):
        if truck := report.vehicles[name].truck:
            raise InputError(f"{name} rides on {truck}; give --position and --ready for the truck")
    done: list[Visit] = []
    each, numbers, left = [], [], []
    trucks = [name for name, vehicle in report.vehicles.items() if vehicle.kind == "truck"]
    for index, name in enumerate(trucks):
        own = instance.truck(index)
        carried = dict(zip(own.carries, _drones_on(name, report), strict=True))
        start, free_s = own.start, own.ready
        if planned := (plan.trucks or ())[index : index + 1]:
            step, landed_s = _progress(name, planned[0], carried, report, done)
            place = step_ends(instance, planned[0].route[step])[1]
            start = place if isinstance(place, int) else start
            turnaround_s = instance.drones.retrieve + instance.drones.recharge
            free_s = landed_s + turnaround_s if landed_s else free_s
            nights_s = report.vehicles[name].home_by_s
            if any(landed_s <= night_s <= report.free_s(name, free_s) for night_s in nights_s):
                start = instance.depots[0]
        if name in report.lost:
            continue
        if name in report.positions:
            instance, start = with_position(instance, site, report, name)
        limits = {
            slot: _trips_left(own.max_trips[slot], report, drone.name)
            for slot, drone in carried.items()
            if drone.name not in report.lost
        }
        left.append(limits)
        slots = tuple(slot for slot, trips in limits.items() if trips != 0)
        each.append(TruckOverride(start=start, ready=report.free_s(name, free_s), carries=slots))
        numbers.append(_number(name))
    if not each or not instance.trucks:
        raise InfeasibleError("no truck is left to drive")
    most = max((trips for limits in left for trips in limits.values() if trips), default=None)
    for index, limits in enumerate(left):
        trips = tuple(limits.get(slot) or most for slot in range(instance.drones.per_truck))
        each[index] = each[index].replace(max_trips=trips if set(trips) - {most} else ())
    fleet = instance.trucks.replace(count=len(each), each=tuple(each))
    drones = _carried_drones(instance.drones, report).replace(max_trips=most)
    return Standing(instance.replace(trucks=fleet, drones=drones), done, numbers)


def _progress(
    name: str, plan: TruckPlan, carried: dict[int, Vehicle], report: DayReport, done: list[Visit]
) -> tuple[int, float]:
    """The step and the time that a truck has got to. What it has done so far joins `done`."""
    step, time_s = 0, 0.0
    for slot, drone in carried.items():
        for number in sorted(report.done[drone.name]):
            trip = plan.drones[slot].trips[number - 1]
            done += trip.visits
            step, time_s = max(step, trip.land), max(time_s, _landed_s(drone, number))
    if name in report.finished_trucks:
        step = len(plan.route) - 1
        time_s = max([time_s, *(leg.end_s for leg in report.vehicles[name].legs)])
    done += [visit for visit in plan.route[: step + 1] if not isinstance(visit, NodeVisit)]
    return step, time_s


def _carried_drones(drones: Drones, report: DayReport) -> Drones:
    """Every truck shares the batteries of its drones, so the tightest holds for all."""
    left = [
        vehicle
        for name, vehicle in report.vehicles.items()
        if vehicle.truck and not report.lost & {name, vehicle.truck}
    ]
    if drones.charging == "swap":
        return drones
    each = list(drones.each or [DroneOverride()] * drones.per_truck)
    for vehicle in left:
        if report.done[vehicle.name]:
            slot = (_number(vehicle.name) - 1) % drones.per_truck
            last = vehicle.sorties[max(report.done[vehicle.name]) - 1]
            charge_s = last.battery_usable_s * (1 - ROUNDING_SHARE) - last.battery_used_s
            charge_s = min(max(charge_s, EMPTY_S), each[slot].endurance or charge_s + EMPTY_S)
            each[slot] = each[slot].replace(endurance=charge_s)
    return drones.replace(each=tuple(each))


def _trips_left(limit: int | None, report: DayReport, drone: str) -> int | None:
    return None if limit is None else limit - len(report.done[drone])


def _open_home(instance: Instance, home: int, depots: Sequence[int]) -> int | None:
    if instance.drones.end != "start":
        return None
    travel = Travel(instance)
    return min(depots, key=lambda depot: travel.time(home, depot))


def _drones_on(truck: str, report: DayReport) -> list[Vehicle]:
    return [vehicle for vehicle in report.vehicles.values() if vehicle.truck == truck]


def _landed_s(drone: Vehicle, sortie: int) -> float:
    return drone.sorties[sortie - 1].legs[-1].end_s


def _number(name: str) -> int:
    return int(name.rpartition("-")[2])
