"""Search, time, and search again with what was learnt, until the timed plan fits."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from arcwing.errors import InfeasibleError, InputError, InvalidPlanError
from arcwing.model.check import evaluate
from arcwing.model.instance import Instance
from arcwing.model.plan import Plan
from arcwing.model.worth import worth_of
from arcwing.planning.fitting.calibration import (
    Margins,
    calibrated,
    scatter,
    starting_later,
    with_less_battery,
)
from arcwing.planning.fitting.fleet import Fleet
from arcwing.planning.programme.restrictions import Restriction
from arcwing.planning.reach import UnflyableError
from arcwing.planning.timetable import Scheduled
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
MOST_MENDS = 8
# A large plan takes long to time, so it gets fewer rounds for its programme.
SORTIES_RETIMED, FEWEST_RETIMINGS = 6000, 3
# Among this many sorties some are sure to come out longer than expected.
MANY_SORTIES = 25
# Past the time limit, rounds go on only while there is no plan at all.
SHORTEST_ROUND_S = 0.2
FIRST_MARGINS = Margins(battery=0.004, items=0.03)
# The worst of some hundred flat sorties is 1.5% over its estimate. A margin costs little, whereas
# one sortie that must be cut delays its whole drone.
SCATTER_MARGIN = 0.025
LARGEST_FIRST_MARGIN, LARGEST_MARGIN = 0.05, 0.5
HOLDING_STEP = 0.03  # of a battery, for a drone that must wait above its truck for another
TIE = 1e-9
# A timetable that is mostly waiting can lose days, so it gets this many rounds past the time limit.
GRAVE_WAITS, ROUNDS_PAST_LIMIT = 0.25, 3
DRIFT = 1.05  # once margins have cost this much, a cut plan may be the better one


class Rounds:
    """`restrictions` and `delays_s` hold for every round. `attempt` varies the seed."""

    def __init__(
        self, fleet: Fleet, method: str, options: Options, delays_s: Sequence[float] = ()
    ) -> None:
        self.fleet, self.method, self.options = fleet, method, options
        self.margins, self.delays_s = FIRST_MARGINS, delays_s
        self.restrictions: list[Restriction] = []
        self.attempt = self._retimings = 0
        self._holding = self._waits = 0.0
        self._costs: dict[int, tuple[Plan, float]] = {}
        self._fitting: list[Plan] = []
        self._unmended: list[Plan] = []

    def fitted(self) -> tuple[Plan, float | None]:
        """The best plan found whose sorties all fit, and the first round's lower bound."""
        fleet, options, searches = self.fleet, self.options, self.method == "search"
        pilot = searches and not fleet.timer.has_true_costs
        first = plan = self.run(PILOT) if pilot else self._direct() if searches else self.run(MAIN)
        try:
            if pilot and not options.interrupted.is_set():
                plan = self._main_search(plan)
            hoped_for = self._cost(plan)

            def has_drifted(plan: Plan) -> bool:
                """Margins are no cure for everything, such as a hop over a mountain."""
                return self._cost(plan) > DRIFT * hoped_for and self._has_better_than(plan)

            for _ in range(MOST_MENDS):
                if fleet.fits(plan) or (options.expired() and self._best()):
                    break
                if has_drifted(plan):
                    break
                self._widen_margins(plan)
                plan = self.run(MEND, after=plan)
            if searches and fleet.fits(plan) and not options.expired() and not has_drifted(plan):
                self.run(POLISH, after=plan)
        except UnflyableError:
            raise
        except (InputError, InfeasibleError) as error:
            # The method cannot take the stricter instance, or its plan crosses unknown ground.
            if not self._best():
                raise
            logger.debug("Keeping the best plan so far: %s", error)
        if (best := self._best()) is None:
            raise InfeasibleError(
                "no plan was found whose sorties all fit once terrain, wind, separation and "
                "mission limits are counted; allow more sorties or battery, add a depot, or give "
                "the search more time"
            )
        return best, first.lower_bound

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
        if self._holding:
            instance = with_less_battery(instance, 1 - self._holding)
        for restricted in self.restrictions:
            instance = restricted(instance)
        if delays_s := delays_s or self.delays_s:
            instance = starting_later(instance, delays_s)
        options = self.options.portion(budget.time)
        options = replace(
            options,
            time_limit=None
            if options.time_limit is None
            else options.time_limit + SHORTEST_ROUND_S,
            effort=self.options.effort * budget.effort,
            start=after if warm else None,
            seed=self.options.seed + self.attempt,
        )
        plan = run_method(instance, self.method, options)
        fits = self.fleet.fits(plan)
        self._cost(plan)  # while its sorties are at hand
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

    def _direct(self) -> Plan:
        """The main search with no pilot before it."""
        timer, drones = self.fleet.timer, self.fleet.timer.instance.drones
        work_s = sum(line.cost for line in timer.instance.lines) / drones.speed
        if work_s < MANY_SORTIES * drones.endurance_of(0) / 2:
            return self.run(DIRECT)
        self.margins = self.margins._replace(battery=SCATTER_MARGIN)
        strict = calibrated(timer, [], self.margins).instance
        return self.run(DIRECT, instance=strict).replace(lower_bound=None)

    def _main_search(self, pilot: Plan) -> Plan:
        sorties = self.fleet.sorties(pilot)
        if len(sorties) >= MANY_SORTIES:
            battery = self.margins.battery + 2 * scatter(self.fleet.timer, sorties)
            self.margins = self.margins._replace(battery=min(battery, LARGEST_FIRST_MARGIN))
        return self.run(MAIN, after=pilot, warm=False)

    def scheduled(self, plan: Plan) -> Scheduled | None:
        """The timetable of a round's plan, mended if need be."""
        self._retimings += 1
        if not (fitting := plan if self.fleet.fits(plan) else self.fleet.mend(plan)):
            return None
        # Mending may add too many sorties.
        evaluate(self.fleet.timer.instance, fitting, may_be_late=True)
        found = self.timetable(fitting)
        logger.info("With its timetable, %.1f min of work", found.worked_s / 60)
        return found

    def may_retime(self, best: Scheduled) -> bool:
        sorties = sum(len(day.bookings) for day in best.days)
        spent = self._retimings >= max(SORTIES_RETIMED // (sorties + 1), FEWEST_RETIMINGS)
        if self.method != "search" or spent or self.options.interrupted.is_set():
            return False
        return not self.options.expired() or (
            self.waits_gravely and self._retimings < ROUNDS_PAST_LIMIT
        )

    @property
    def waits_gravely(self) -> bool:
        """Whether the latest timetable does."""
        return self.fleet.has_programme and self._waits > GRAVE_WAITS

    def timetable(self, plan: Plan) -> Scheduled:
        """Of a plan that fits."""
        found = self.fleet.scheduled(plan)
        self._waits = found.cost_s / (found.worked_s or 1.0)
        return found

    def _cost(self, plan: Plan) -> float:
        """The objective. Under a deadline the time for each unit of worth, and then the finish."""
        if id(plan) not in self._costs:  # large plans push each other's sorties out of the timer
            self._costs[id(plan)] = plan, self._cost_afresh(plan)
        return self._costs[id(plan)][1]

    def _cost_afresh(self, plan: Plan) -> float:
        instance, objective = self.fleet.timer.instance, self.fleet.objective(plan)
        if instance.deadline is None:
            return objective
        time_s = max(objective, instance.deadline) + TIE * objective
        return time_s / (worth_of(instance, plan) + TIE)

    def _widen_margins(self, plan: Plan) -> None:
        battery, items = before = self.margins
        if self.fleet.overrun(plan) > 0:
            battery *= 1.7
        if any(sortie.usage.share > 1 for sortie in self.fleet.sorties(plan)):
            items *= 1.5
        self.margins = Margins(min(battery, LARGEST_MARGIN), min(items, LARGEST_MARGIN))
        if self.margins == before:  # the same plan would come again
            self.attempt += 1
            self._holding += HOLDING_STEP * bool(self.fleet.timer.instance.trucks)

    def _has_better_than(self, plan: Plan) -> bool:
        best = self._best()
        return best is not None and best is not plan and self._cost(best) <= self._cost(plan)

    def _best(self) -> Plan | None:
        """The best plan that fits, after mending those that could beat it."""
        for plan in sorted(self._unmended, key=self._cost):
            if all(self._cost(plan) < self._cost(other) for other in self._fitting):
                self._keep_if_valid(self.fleet.mend(plan))
        self._unmended.clear()
        return min(self._fitting, key=self._cost, default=None)

    def _keep_if_valid(self, plan: Plan | None) -> None:
        if plan is None:
            return
        try:
            evaluate(self.fleet.timer.instance, plan, may_be_late=True)
        except InvalidPlanError as error:  # mending adds sorties, and their number may be limited
            logger.debug("Dropping a mended plan: %s", error)
        else:
            self._fitting.append(plan)
