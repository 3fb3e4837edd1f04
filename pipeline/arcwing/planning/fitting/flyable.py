"""From a fleet and its work to the best timetabled plan, with its bounds."""

from __future__ import annotations

import logging

from arcwing.errors import ArcwingError, InfeasibleError
from arcwing.model.check import evaluate
from arcwing.model.rules import within
from arcwing.model.worth import total_worth, worth_of
from arcwing.planning.bound import general_bound
from arcwing.planning.fitting.deadline import InTime
from arcwing.planning.fitting.fleet import Fleet
from arcwing.planning.fitting.retiming import soonest
from arcwing.planning.fitting.rounds import Rounds
from arcwing.planning.timetable import Scheduled
from arcwing.solvers.deadline import worth_bound
from arcwing.solvers.options import Options

logger = logging.getLogger(__name__)

BEFORE_TIMETABLE = 0.6  # of the time, if many rounds may follow it


def flyable_plan(fleet: Fleet, method: str, options: Options) -> Scheduled:
    """The best plan found whose timed sorties all fit. It is valid for the fleet's instance."""
    instance = fleet.timer.instance
    if instance.deadline is not None:
        return _most_worth(fleet, method, options)
    first = options.portion(BEFORE_TIMETABLE) if fleet.has_programme else options
    rounds = Rounds(fleet, method, first)
    plan, bound = rounds.fitted()
    rounds.options = options
    scheduled = soonest(rounds, plan)
    _warn_if_cut_off(rounds)
    objective = evaluate(instance, scheduled.plan)
    bound = general_bound(instance) if bound is None else bound
    if not within(bound, objective):
        raise ArcwingError(f"bug: {method} gave a bound of {bound} on a plan of {objective}")
    plan = scheduled.plan.replace(objective=objective, lower_bound=min(bound, objective))
    return scheduled._replace(plan=plan)


def _warn_if_cut_off(rounds: Rounds) -> None:
    if rounds.waits_gravely and rounds.options.expired():
        logger.warning("The search ended while drones still wait long; more time may gain much")


def _most_worth(fleet: Fleet, method: str, options: Options) -> Scheduled:
    instance, in_time = fleet.timer.instance, InTime(fleet)
    rounds = Rounds(fleet, method, options.portion(BEFORE_TIMETABLE), in_time.first_delays_s)
    plan = rounds.fitted()[0]
    rounds.options = options
    scheduled = in_time.best(rounds, plan)
    _warn_if_cut_off(rounds)
    objective, worth = evaluate(instance, scheduled.plan), worth_of(instance, scheduled.plan)
    if not objective and not worth and total_worth(instance):
        shifts = ", within the shifts" if fleet.shifts else ""
        raise InfeasibleError(
            f"deadline: no vehicle can see any of the work and be back by then{shifts}; move it, "
            "or remove it (in a re-plan, with --deadline)"
        )
    plan = scheduled.plan.replace(objective=objective, lower_bound=0.0, worth=worth)
    return scheduled._replace(plan=plan.replace(worth_bound=max(worth_bound(instance), worth)))
