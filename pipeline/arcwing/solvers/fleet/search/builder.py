"""Plans that keep every limit: the first one, and those made from the sound trips of others."""

from __future__ import annotations

import numpy as np

from arcwing.model.geometry import Floats
from arcwing.solvers.fleet.search.epoch import Found, best_of
from arcwing.solvers.fleet.search.kernel import records
from arcwing.solvers.fleet.search.problem import FleetProblem
from arcwing.solvers.fleet.search.state import Search
from arcwing.solvers.fleet.search.tours import Tours, cut_up

STRICT_PENALTY = 1e7
BUILDING_NEIGHBOURS = 24
DRAFTED_FROM = 1500  # tasks; a smaller plan is soon rebuilt, however it begins


class Builder:
    """Keeps the best plan that it has built or been offered."""

    def __init__(self, problem: FleetProblem, seed: int, bound: float) -> None:
        self.problem, self.random = problem, np.random.default_rng(seed)
        self.best: Found | None = None
        self.strict = np.zeros(1, records.TUNING)
        self.strict["time_penalty"] = STRICT_PENALTY
        self.strict["load_penalty"] = STRICT_PENALTY * problem.rules["no_way"]
        self.strict["floor"] = self.strict["target"] = max(bound, 1e-9)
        self.strict["steepness"] = self.strict["margin"] = self.strict["unit"] = 1.0

    def build(self) -> Search:
        """A first plan. Giant tours know nothing of pads, weights and one-way lines."""
        problem, rules = self.problem, self.problem.rules[0]
        loose = self._cut(*problem.chains.spans.T)
        unsuited = rules["ranged"] or rules["weighted"] or problem.chains.one_way.any()
        if len(loose) > DRAFTED_FROM and not unsuited:
            search = self._add(Tours.empty(), loose, drafted=True)
            if not self.best:
                search = self.complete(search.current())
            if self.best:
                return search
        return self._add(Tours.empty(), loose)

    def complete(self, tours: Tours) -> Search:
        """Keep the sound trips of some tours, and insert all other work within the limits."""
        broken = self.load(tours).broken_trips()
        loose = self._cut(tours.enter[broken[tours.trip]], tours.leave[broken[tours.trip]])
        return self._add(tours.select(np.flatnonzero(~broken)), loose)

    def load(self, tours: Tours) -> Search:
        """A state in which the limits are strict, to measure tours."""
        problem = self.problem
        return Search(problem, problem.fleet, tours, self.strict, self.seed(), 1, waiting=True)

    def offer(self, found: Found | None) -> None:
        if found and found.beats(self.best):
            self.best = found

    def seed(self) -> int:
        return int(self.random.integers(2**63))

    def _add(self, tours: Tours, loose: Floats, *, drafted: bool = False) -> Search:
        problem, settings = self.problem, (self.strict, self.seed(), BUILDING_NEIGHBOURS)
        search = Search(problem, problem.fleet, tours, *settings, loose, drafted=drafted)
        self.offer(best_of(search))
        return search

    def _cut(self, enter: Floats, leave: Floats) -> Floats:
        return cut_up(np.column_stack([enter, leave]), self.problem.cuts)
