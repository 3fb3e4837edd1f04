"""Further rounds of the search, for a plan whose timetable has long waits."""

from __future__ import annotations

import logging
from collections.abc import Callable
from contextlib import suppress

from arcwing.errors import InfeasibleError, InputError, InvalidPlanError
from arcwing.model.plan import Plan
from arcwing.planning.fitting.rounds import POLISH, Budget, Rounds
from arcwing.planning.programme.restrictions import Restriction
from arcwing.planning.timetable import Scheduled, StuckError

logger = logging.getLogger(__name__)

RESTRICTED = Budget(0.4, 0.4)  # under a rule that suits the shifts or the depots
# Whether the blockers get the handicap, and its share of the wait.
BALANCINGS = ((True, 1.0), (False, 1.0), (True, 0.5), (False, 0.5), (True, 1.0), (False, 1.0))
# Waits for batteries grow with the work, so a handicap is only a share of the time behind.
EVENINGS = (0.7, 0.4, 0.7, 0.25, 0.5)
SMALL_COST = 0.02  # of the timetable, as a share of the makespan
ROUND_FAILS = InputError, InfeasibleError, InvalidPlanError  # then the plan so far stands


def soonest(rounds: Rounds, plan: Plan) -> Scheduled:
    """The plan with its timetable, or a plan whose timetable ends sooner."""
    fleet, best = rounds.fleet, unstuck(rounds, plan)
    if not rounds.restrictions and _could_gain(rounds, best):
        for rule in fleet.restrictions(best):
            best = under(rounds, rule, best.plan, _sooner_than(best)) or best
    if not fleet.has_programme:
        return _balanced(rounds, best)
    best = _evened(rounds, best)
    shorter = fleet.filling_shifts(best) if _could_gain(rounds, best) else None
    if shorter and (found := under(rounds, shorter, best.plan, _sooner_than(best), warm=True)):
        best = _evened(rounds, found)
    return best


def unstuck(rounds: Rounds, plan: Plan) -> Scheduled:
    """The plan with its timetable or, if it has none, a plan under a rule that has one."""
    try:
        return rounds.timetable(plan)
    except StuckError:
        tries = (under(rounds, rule, plan, bool) for rule in rounds.fleet.restrictions(None))
        if not (found := next(filter(None, tries), None)):
            raise
        return found


def under(
    rounds: Rounds,
    rule: Restriction,
    after: Plan,
    is_gain: Callable[[Scheduled], bool],
    *,
    warm: bool = False,
) -> Scheduled | None:
    """A better programme under one more rule, which then holds for all later rounds."""
    rounds.restrictions.append(rule)
    try:
        found = rounds.scheduled(rounds.run(RESTRICTED, after=after, warm=warm))
        if found and is_gain(found):
            return found
    except ROUND_FAILS as error:
        logger.debug("No programme under that rule: %s", error)
    rounds.restrictions.pop()
    return None


def has_long_waits(best: Scheduled) -> bool:
    return best.cost_s > SMALL_COST * (best.worked_s - best.cost_s)


def _sooner_than(best: Scheduled) -> Callable[[Scheduled], bool]:
    return lambda found: found.finish_s < best.finish_s - 1


def _could_gain(rounds: Rounds, best: Scheduled) -> bool:
    hurried = rounds.fleet.timer.instance.objective == "makespan"
    return hurried and has_long_waits(best) and rounds.may_retime(best)


def _evened(rounds: Rounds, best: Scheduled) -> Scheduled:
    """Take work from those who finish late for want of batteries, pads or time in a shift."""
    failures = 0
    for share in EVENINGS:
        behind_s = [day.worked_s - min(d.worked_s for d in best.days) for day in best.days]
        if failures == 2 or max(behind_s) < SMALL_COST * best.worked_s:
            break
        if not _could_gain(rounds, best):
            break
        rounds.attempt, failures = rounds.attempt + 1, failures + 1
        before_s = rounds.delays_s or [0.0] * len(behind_s)
        delays_s = [old + share * new for old, new in zip(before_s, behind_s, strict=True)]
        delays_s = [delay_s - min(delays_s) for delay_s in delays_s]
        with suppress(*ROUND_FAILS):
            found = rounds.scheduled(rounds.run(POLISH, after=best.plan, delays_s=delays_s))
            if found and _sooner_than(best)(found):
                best, failures, rounds.delays_s = found, 0, delays_s
    return best


def _balanced(rounds: Rounds, best: Scheduled) -> Scheduled:
    """Where keeping apart costs much, take work from those who wait, or from their blockers."""
    free_s, failures = best.finish_s - best.cost_s, 0
    for of_blockers, share in BALANCINGS:
        if failures == 2 or not _could_gain(rounds, best):
            break
        rounds.attempt, failures = rounds.attempt + 1, failures + 1
        delays_s = [share * time_s for time_s in best.handicaps_s(of_blockers=of_blockers)]
        with suppress(*ROUND_FAILS):
            plan = rounds.run(POLISH, after=best.plan, delays_s=delays_s)
            if rounds.fleet.fits(plan):
                found = rounds.fleet.scheduled(plan)._replace(forgone_s=free_s)
                logger.info("With the drones kept apart, %.1f min", found.finish_s / 60)
                if _sooner_than(best)(found):
                    best, failures = found, 0
    return best
