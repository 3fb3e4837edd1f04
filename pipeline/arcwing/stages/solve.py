"""Stage `solve`: instance.json and site.json to plan.json, planned.json and flights.json."""

from __future__ import annotations

from pathlib import Path

from arcwing.model.instance import Instance
from arcwing.model.site import Site
from arcwing.planning.outcome import Outcome, plan_sorties, search_options
from arcwing.planning.work import Work
from arcwing.scenario import Scenario


def solve(
    scenario: Scenario, folder: Path, *, threads: int | None = None, scheduler: str | None = None
) -> None:
    instance, site = Instance.read(folder / "instance.json"), Site.read(folder / "site.json")
    work = Work(instance, tuple(range(len(instance.stops))))
    outcome = plan_sorties(scenario, work, site, search_options(scenario, threads, scheduler))
    write_outcome(outcome, folder)


def write_outcome(outcome: Outcome, folder: Path) -> None:
    outcome.instance.write(folder / "planned.json")
    outcome.plan.write(folder / "plan.json")
    outcome.flights.write(folder / "flights.json")
