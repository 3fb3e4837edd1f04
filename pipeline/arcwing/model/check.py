"""The plan checker. Every plan passes it before it is written."""

from __future__ import annotations

import math

from arcwing.errors import InvalidPlanError
from arcwing.model.instance import Instance
from arcwing.model.plan import DronePlan, Plan
from arcwing.model.rules import Ledger, require, within
from arcwing.model.worth import worth_of


def check(instance: Instance, plan: Plan) -> float:
    """Check a plan against its instance.

    Returns
    -------
    float
        The plan's objective, worked out afresh.

    Raises
    ------
    InvalidPlanError
        If the plan breaks a rule, or claims a wrong objective, worth or bound.
    """
    value = evaluate(instance, plan)
    require(
        math.isclose(value, plan.objective, rel_tol=1e-5, abs_tol=1e-9),
        f"the plan claims an objective of {plan.objective:g}, but it is {value:g}",
    )
    require(within(plan.lower_bound or 0, value), "the lower bound is above the objective")
    if plan.worth is not None or plan.worth_bound is not None:
        worth = worth_of(instance, plan)
        claimed = worth if plan.worth is None else plan.worth
        require(
            math.isclose(worth, claimed, rel_tol=1e-5, abs_tol=1e-9),
            f"the plan claims a worth of {claimed:g}, but it sees {worth:g}",
        )
        require(within(worth, plan.worth_bound), "the bound on the worth is below the worth")
    return value


def evaluate(instance: Instance, plan: Plan, *, may_be_late: bool = False) -> float:
    """Check the trips of a plan and return their objective, whatever the plan claims."""
    ledger = Ledger(instance)
    if instance.trucks:
        from arcwing.model.tandem import truck_finishes

        require(plan.drones is None, "the instance has trucks, but the plan lists depot drones")
        finishes = spent = truck_finishes(ledger, plan.trucks or ())
    else:
        require(plan.trucks is None, "the plan has trucks, but the instance has none")
        drones, count = plan.drones or (), len(instance.drones.starts)
        require(len(drones) == count, f"the plan lists {len(drones)} drones, not {count}")
        times = [_drone_times(ledger, index, drone) for index, drone in enumerate(drones)]
        finishes, spent = [finish for finish, _ in times], [flown for _, flown in times]
    ledger.require_all_done()
    for index, finish in enumerate(finishes):
        if not may_be_late and not within(finish, instance.deadline):
            raise InvalidPlanError(
                f"{'truck' if instance.trucks else 'drone'} {index} finishes at {finish:.8g}, "
                f"but the deadline is {instance.deadline:.8g}"
            )
    return max(finishes, default=0.0) if instance.objective == "makespan" else sum(spent)


def _drone_times(ledger: Ledger, drone: int, plan: DronePlan) -> tuple[float, float]:
    """When a drone that works from depots finishes, and how long it flies."""
    drones, depots = ledger.instance.drones, set(ledger.instance.depots)
    if not plan.trips and ledger.instance.is_too_late(drones.ready_of(drone)):
        return 0.0, 0.0
    most = drones.max_trips_of(drone)
    require(
        within(len(plan.trips), most),
        f"drone {drone} makes {len(plan.trips)} trips, but max_trips is {most}",
    )
    here, flown = drones.starts[drone], 0.0
    for number, trip in enumerate(plan.trips):
        try:
            require(trip.origin == here, f"it starts at node {trip.origin}, not at node {here}")
            require(trip.destination in depots, f"node {trip.destination} is not a depot")
            flown += ledger.flight(drone, here, trip.visits, trip.destination)
        except InvalidPlanError as error:
            raise InvalidPlanError(f"drone {drone}, trip {number}: {error}") from None
        here = trip.destination
    home = drones.home_of(drone)
    require(drones.end == "any" or here == home, f"drone {drone} does not return to node {home}")
    if not plan.trips:
        return 0.0, 0.0
    return drones.ready_of(drone) + flown + drones.recharge * (len(plan.trips) - 1), flown
