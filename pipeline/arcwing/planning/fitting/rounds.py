"""Search, time, and search again with what was learnt, until the timed plan fits."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple, Protocol

from arcwing.errors import ArcwingError, InfeasibleError, InputError, InvalidPlanError
from arcwing.model.check import evaluate
from arcwing.model.instance import Instance
from arcwing.model.plan import Plan, Visit
from arcwing.model.rules import within
from arcwing.planning.bound import general_bound
from arcwing.planning.fitting.calibration import Margins, calibrated, scatter, starting_later
from arcwing.planning.fitting.timer import SortieTimer, TimedSortie
from arcwing.planning.programme.restrictions import Restriction
from arcwing.planning.programme.shifts import Shifts
from arcwing.planning.reach import UnflyableError
from arcwing.planning.timetable import Scheduled, StuckError
from arcwing.solvers.dispatch import run_method
from arcwing.solvers.options import Options

logger = logging.getLogger(__name__)


class Budget(NamedTuple):
    """A round's share of the time that is left, and its share of a full search's rounds."""

    time: float
    effort: float


PILOT = Budget(0.1, 0.1)  # only measures the true costs
MAIN = Budget(0.6, 1.0)
DIRECT = Budget(0.85, 1.0)  # the instance has the true costs already
MEND = Budget(0.3, 0.12)
POLISH = Budget(0.8, 0.12)  # balances the drones by their true times
RESTRICTED = Budget(0.4, 0.4)  # under a rule that suits the shifts or the depots
BEFORE_PROGRAMME = 0.6  # of the time, if such rounds may follow
MOST_MENDS = 8
# Whether the blockers get the handicap, and its share of the wait.
BALANCINGS = ((True, 1.0), (False, 1.0), (True, 0.5), (False, 0.5), (True, 1.0), (False, 1.0))
# Waits for batteries grow with the work, so a handicap is only a share of the time behind.
EVENINGS = (0.7, 0.4, 0.7, 0.25, 0.5)
# A large plan takes long to time, so it gets fewer rounds for its programme.
SORTIES_RETIMED, FEWEST_RETIMINGS = 6000, 3
SMALL_COST = 0.02  # of the timetable, as a share of the makespan
# Among this many sorties some are sure to come out longer than expected.
MANY_SORTIES = 25
# Past the time limit, rounds go on only while there is no plan at all.
SHORTEST_ROUND_S = 0.2
FIRST_MARGINS = Margins(battery=0.004, items=0.03)
# The worst of some hundred flat sorties is 1.5% over its estimate. A margin costs little, whereas
# one sortie that must be cut delays its whole drone.
SCATTER_MARGIN = 0.025
LARGEST_FIRST_MARGIN, LARGEST_MARGIN = 0.05, 0.5
DRIFT = 1.05  # once margins have cost this much, a cut plan may be the better one


class Fleet(Protocol):
    """Judges the plans of one instance by their timed sorties."""

    timer: SortieTimer
    shifts: Shifts | None
    has_programme: bool  # whether there are shifts, or limits at the depots

    def sorties(self, plan: Plan) -> list[TimedSortie]: ...
    def overrun(self, plan: Plan) -> float: ...
    def fits(self, plan: Plan) -> bool: ...
    def mend(self, plan: Plan) -> Plan | None: ...
    def require_flyable(self, visits: Sequence[Visit]) -> None: ...
    def objective(self, plan: Plan) -> float: ...
    def scheduled(self, plan: Plan) -> Scheduled: ...
    def restrictions(self, best: Scheduled | None) -> Iterator[Restriction]:
        """Rules under which a search may find a better programme, or one at all."""

    def filling_shifts(self, best: Scheduled) -> Restriction | None:
        """A rule under which the sorties may leave less of each shift unused."""


def flyable_plan(fleet: Fleet, method: str, options: Options) -> Scheduled:
    """The best plan found whose timed sorties all fit. It is valid for the fleet's instance."""
    whole, options = options, options.portion(BEFORE_PROGRAMME) if fleet.has_programme else options
    rounds = _Rounds(fleet, method, options)
    searches = method == "search"
    pilot = searches and not fleet.timer.has_true_costs
    first = plan = rounds.run(PILOT) if pilot else rounds.direct() if searches else rounds.run(MAIN)
    try:
        if pilot and not options.interrupted.is_set():
            plan = rounds.main_search(plan)
        hoped_for = fleet.objective(plan)
        for _ in range(MOST_MENDS):
            if fleet.fits(plan) or (options.expired() and rounds.best()):
                break
            # Margins are no cure for everything, such as a hop over a mountain.
            if fleet.objective(plan) > DRIFT * hoped_for and rounds.has_better_than(plan):
                break
            rounds.widen_margins(plan)
            plan = rounds.run(MEND, after=plan)
        if searches and fleet.fits(plan) and not options.expired():
            rounds.run(POLISH, after=plan)
    except UnflyableError:
        raise
    except (InputError, InfeasibleError) as error:
        # The method cannot take the stricter instance, or its plan crosses unknown ground.
        if not rounds.best():
            raise
        logger.debug("Keeping the best plan so far: %s", error)
    best = rounds.best()
    if best is None:
        raise InfeasibleError(
            "no plan was found whose sorties all fit once terrain, wind, separation and mission "
            "limits are counted; allow more sorties or battery, add a depot, or give the search "
            "more time"
        )
    rounds.options = whole
    scheduled = rounds.timetabled(best)
    objective, bound = evaluate(fleet.timer.instance, scheduled.plan), first.lower_bound
    if bound is None:
        bound = general_bound(fleet.timer.instance)
    if not within(bound, objective):
        raise ArcwingError(f"bug: {method} gave a bound of {bound} on a plan of {objective}")
    best = scheduled.plan.replace(objective=objective, lower_bound=min(bound, objective))
    return scheduled._replace(plan=best)


class _Rounds:
    def __init__(self, fleet: Fleet, method: str, options: Options) -> None:
        self.fleet, self.method, self.options = fleet, method, options
        self.margins = FIRST_MARGINS
        self._balancings = self._retimings = 0
        self._restrictions: list[Restriction] = []
        self._delays_s: Sequence[float] = ()
        self._fitting: list[Plan] = []
        self._unmended: list[Plan] = []

    def run(
        self,
        budget: Budget,
        after: Plan | None = None,
        *,
        warm: bool = True,
        instance: Instance | None = None,
        delays_s: Sequence[float] = (),
    ) -> Plan:
        """Search once, with the costs that an earlier plan has shown."""
        instance = instance or self.fleet.timer.instance
        if after:
            instance, doubtful = calibrated(
                self.fleet.timer, self.fleet.sorties(after), self.margins
            )
            if not warm and not self._fitting:  # better known now than after the main search
                self.fleet.require_flyable(doubtful)
        for restricted in self._restrictions:
            instance = restricted(instance)
        if delays_s:
            instance = starting_later(instance, delays_s)
        options = self.options.portion(budget.time)
        options = replace(
            options,
            time_limit=None
            if options.time_limit is None
            else options.time_limit + SHORTEST_ROUND_S,
            effort=self.options.effort * budget.effort,
            start=after if warm else None,
            seed=self.options.seed + self._balancings,
        )
        plan = run_method(instance, self.method, options)
        fits = self.fleet.fits(plan)
        (self._fitting if fits else self._unmended).append(plan)
        logger.debug(
            "The search saw %.1f; margins %s, worst overrun %.4f",
            *(plan.objective, self.margins, self.fleet.overrun(plan)),
        )
        logger.info(
            "Timed the plan at %.1f min%s",
            self.fleet.objective(plan) / 60,
            "" if fits else "; not every sortie fits yet",
        )
        return plan

    def direct(self) -> Plan:
        """The main search with no pilot before it."""
        timer, drones = self.fleet.timer, self.fleet.timer.instance.drones
        work_s = sum(line.cost for line in timer.instance.lines) / drones.speed
        if work_s < MANY_SORTIES * drones.endurance_of(0) / 2:
            return self.run(DIRECT)
        self.margins = self.margins._replace(battery=SCATTER_MARGIN)
        strict = calibrated(timer, [], self.margins).instance
        return self.run(DIRECT, instance=strict).replace(lower_bound=None)

    def main_search(self, pilot: Plan) -> Plan:
        sorties = self.fleet.sorties(pilot)
        if len(sorties) >= MANY_SORTIES:
            battery = self.margins.battery + 2 * scatter(self.fleet.timer, sorties)
            self.margins = self.margins._replace(battery=min(battery, LARGEST_FIRST_MARGIN))
        return self.run(MAIN, after=pilot, warm=False)

    def timetabled(self, plan: Plan) -> Scheduled:
        """The plan with its timetable, or a plan whose timetable ends sooner."""
        try:
            best = self.fleet.scheduled(plan)
        except StuckError:
            tries = (self._under(rule, plan, None) for rule in self.fleet.restrictions(None))
            if not (found := next(filter(None, tries), None)):
                raise
            best = found
        else:
            for rule in self.fleet.restrictions(best) if self._could_gain(best) else ():
                best = self._under(rule, best.plan, best) or best
        if not self.fleet.has_programme:
            return self.balanced(best)
        best = self._evened(best)
        shorter = self.fleet.filling_shifts(best) if self._could_gain(best) else None
        if shorter and (found := self._under(shorter, best.plan, best, warm=True)):
            best = self._evened(found)
        return best

    def _could_gain(self, best: Scheduled) -> bool:
        searches = self.method == "search" and self.fleet.timer.instance.objective == "makespan"
        costly = best.cost_s > SMALL_COST * (best.worked_s - best.cost_s)
        sorties = sum(len(day.bookings) for day in best.days)
        spent = self._retimings >= max(SORTIES_RETIMED // (sorties + 1), FEWEST_RETIMINGS)
        return searches and costly and not spent and not self.options.expired()

    def _under(
        self, rule: Restriction, after: Plan, best: Scheduled | None, *, warm: bool = False
    ) -> Scheduled | None:
        """A better programme under one more rule, which then holds for all later rounds."""
        self._restrictions.append(rule)
        with suppress(InputError, InfeasibleError, InvalidPlanError):
            plan = self.run(RESTRICTED, after=after, warm=warm, delays_s=self._delays_s)
            found = self._scheduled(plan)
            if found and (not best or found.finish_s < best.finish_s - 1):
                return found
        self._restrictions.pop()
        return None

    def _evened(self, best: Scheduled) -> Scheduled:
        """Take work from those who finish late for want of batteries, pads or time in a shift."""
        failures = 0
        for share in EVENINGS:
            behind_s = [day.worked_s - min(d.worked_s for d in best.days) for day in best.days]
            if failures == 2 or max(behind_s) < SMALL_COST * best.worked_s:
                break
            if not self._could_gain(best):
                break
            self._balancings, failures = self._balancings + 1, failures + 1
            before_s = self._delays_s or [0.0] * len(behind_s)
            delays_s = [old + share * new for old, new in zip(before_s, behind_s, strict=True)]
            delays_s = [delay_s - min(delays_s) for delay_s in delays_s]
            with suppress(InputError, InfeasibleError, InvalidPlanError):
                plan = self.run(POLISH, after=best.plan, delays_s=delays_s)
                found = self._scheduled(plan) or best
                if found.finish_s < best.finish_s - 1:
                    best, failures, self._delays_s = found, 0, delays_s
        return best

    def _scheduled(self, plan: Plan) -> Scheduled | None:
        self._retimings += 1
        if not (fitting := plan if self.fleet.fits(plan) else self.fleet.mend(plan)):
            return None
        evaluate(self.fleet.timer.instance, fitting)  # mending may add too many sorties
        found = self.fleet.scheduled(fitting)
        logger.info("With its timetable, %.1f min of work", found.worked_s / 60)
        return found

    def balanced(self, best: Scheduled) -> Scheduled:
        """Where keeping apart costs much, take work from those who wait, or from their blockers."""
        free_s, failures = best.finish_s - best.cost_s, 0
        for of_blockers, share in BALANCINGS:
            if failures == 2 or not self._could_gain(best):
                break
            self._balancings, failures = self._balancings + 1, failures + 1
            delays_s = [share * time_s for time_s in best.handicaps_s(of_blockers=of_blockers)]
            with suppress(InputError, InfeasibleError):  # as in any round, the plan so far stands
                plan = self.run(POLISH, after=best.plan, delays_s=delays_s)
                if self.fleet.fits(plan):
                    found = self.fleet.scheduled(plan)._replace(forgone_s=free_s)
                    logger.info("With the drones kept apart, %.1f min", found.finish_s / 60)
                    if found.finish_s < best.finish_s - 1:
                        best, failures = found, 0
        return best

    def widen_margins(self, plan: Plan) -> None:
        battery, items = self.margins
        if self.fleet.overrun(plan) > 0:
            battery *= 1.7
        if any(sortie.usage.share > 1 for sortie in self.fleet.sorties(plan)):
            items *= 1.5
        self.margins = Margins(min(battery, LARGEST_MARGIN), min(items, LARGEST_MARGIN))

    def has_better_than(self, plan: Plan) -> bool:
        best = self.best()
        return best is not None and self.fleet.objective(best) <= self.fleet.objective(plan)

    def best(self) -> Plan | None:
        """The best plan that fits, after mending those that could beat it."""
        objective = self.fleet.objective
        for plan in sorted(self._unmended, key=objective):
            if all(objective(plan) < objective(other) for other in self._fitting):
                self._keep_if_valid(self.fleet.mend(plan))
        self._unmended.clear()
        return min(self._fitting, key=objective, default=None)

    def _keep_if_valid(self, plan: Plan | None) -> None:
        if plan is None:
            return
        try:
            evaluate(self.fleet.timer.instance, plan)
        except InvalidPlanError as error:  # mending adds sorties, and their number may be limited
            logger.debug("Dropping a mended plan: %s", error)
        else:
            self._fitting.append(plan)
