"""`replan`: a run and the state of the day to a new run."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from arcwing.errors import InputError
from arcwing.model.flights import Flights
from arcwing.model.instance import Instance
from arcwing.model.plan import Plan
from arcwing.model.site import Site
from arcwing.planning.outcome import search_options
from arcwing.planning.replan import DayState, Earlier, plan_the_rest
from arcwing.runs.chain import store_scenario, stored_scenario
from arcwing.runs.folder import copy_entry, publishing
from arcwing.runs.manifest import records_in, write_manifest
from arcwing.stages.export import export
from arcwing.stages.render import render
from arcwing.stages.solve import write_outcome

KEPT = ("raw", "network.gpkg", "instance.json")


def replan(
    run: str | Path,
    output: str | Path | None = None,
    *,
    time_limit: float | None = None,
    threads: int | None = None,
    **day: Any,
) -> dict[str, Any]:
    """Plan what is left of a run, as `arcwing replan` does.

    Parameters
    ----------
    run
        The folder of the run, or of an earlier re-plan. It is not changed.
    output
        The folder of the new run; by default the same name with `-replan` added.
    time_limit
        Seconds of search.
    threads
        Cores to use; all of them by default.
    **day
        The state of the day, with the values of the command's options: `done`, `lost`, `closed`,
        `position`, `ready` and `track` (each one value or a list), `now`, `wind`, `within`,
        `on_schedule` and `skip_unreachable`. See docs/replanning.md.

    Returns
    -------
    dict
        The content of the new `metrics.json`.

    Raises
    ------
    InputError
        If the folder holds no run, or the state does not match it.
    InfeasibleError
        If some of the remaining work cannot be done.
    """
    run, state = Path(run), DayState.of(day)
    output = Path(output) if output else default_output(run)
    if threads is not None and threads < 1:
        raise InputError(f"threads must be at least 1, not {threads}")
    if run.resolve() == output.resolve():
        raise InputError(f"a re-plan is a new run; give a folder other than {run}")
    limit = {} if time_limit is None else {"solver.time_limit": f"{time_limit} s"}
    scenario = stored_scenario(run, state.overrides() | limit)
    earlier = _read(run)
    with publishing(output) as draft:
        options = search_options(scenario, threads, None)
        site, outcome = plan_the_rest(scenario, earlier, state, options)
        for name in KEPT:
            if (run / name).exists():
                copy_entry(run / name, draft / name)
        site.write(draft / "site.json")
        write_outcome(outcome, draft)
        render(scenario, draft)
        export(scenario, draft)
        store_scenario(scenario, draft)
        write_manifest(scenario, draft, {})
        return json.loads((draft / "metrics.json").read_bytes())


def default_output(run: Path) -> Path:
    return Path(f"{run.resolve()}-replan")


def _read(run: Path) -> Earlier:
    if not (run / "flights.json").is_file():
        raise InputError(f"{run} holds no plan yet; make one with `arcwing run`")
    solved = records_in(run).get("solve")
    if solved and not solved.holds_in(run):
        raise InputError(f"the plan in {run} was changed after it was made; run the scenario again")
    return Earlier(
        whole=Instance.read(run / "instance.json"),
        planned=Instance.read(run / "planned.json"),
        site=Site.read(run / "site.json"),
        plan=Plan.read(run / "plan.json"),
        flights=Flights.read(run / "flights.json"),
    )
