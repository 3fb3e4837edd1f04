"""`replan`: a run and the state of the day to a new run."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from dataclasses import fields
from os import PathLike
from pathlib import Path
from typing import Any, Never

from arcwing.errors import InputError
from arcwing.geo.readers.attributes import listed
from arcwing.model.flights import Flights
from arcwing.model.instance import Instance
from arcwing.model.plan import Plan
from arcwing.model.site import Site
from arcwing.planning.outcome import search_options
from arcwing.planning.replan import DayState, Earlier, plan_the_rest
from arcwing.planning.replan.words import (
    Sorties,
    When,
    Where,
    Words,
    as_entries,
    as_words,
    length_words,
    place_words,
    sortie_words,
    time_words,
)
from arcwing.runs.checking import require_sound
from arcwing.runs.folder import copy_entry, publishing
from arcwing.runs.manifest import records_in, write_manifest
from arcwing.runs.stored import (
    REPLAN_KEYS,
    scenario_folder,
    store_scenario,
    stored_date,
    stored_scenario,
)
from arcwing.stages.export import export
from arcwing.stages.mark import with_assumptions
from arcwing.stages.render import render
from arcwing.stages.solve import write_outcome

KEPT = ("raw", "network.gpkg", "instance.json")


def replan(
    run: str | PathLike[str],
    output: str | Path | None = None,
    *,
    done: Mapping[str, Sorties] | Words | None = None,
    now: When | None = None,
    on_schedule: bool = False,
    lost: Words | None = None,
    closed: Words | None = None,
    position: Mapping[str, Where] | Words | None = None,
    ready: Mapping[str, When] | Words | None = None,
    wind: Mapping[str, Any] | str | Path | None = None,
    track: str | Path | Iterable[str | Path] | None = None,
    photos: str | Path | Iterable[str | Path] | None = None,
    within: float | str | None = None,
    skip_unreachable: bool = False,
    deadline: When | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    **unknown: Never,
) -> dict[str, Any]:
    """Plan what is left of a run, as `arcwing replan` does.

    The state of the day may also be given in the words of the command's options, such as
    `done="drone-1:1-2"`. docs/replanning.md says what is assumed.

    Parameters
    ----------
    run
        The folder or the `Run` of a run, or of an earlier re-plan. It is not changed.
    output
        The folder of the new run; by default the same name with `-replan` added.
    done
        The sorties that each drone has flown, counted from 1: `{"drone-1": [1, 2]}`, or `"all"`.
    now
        Nothing starts before this: a `timedelta` since the plan began, or a clock time.
    on_schedule
        Whether every sortie that was due to begin before `now` is done.
    lost, closed
        The vehicles that are out, and the depots not to land at.
    position
        Where each vehicle is: the name of a depot, or a shapely point in WGS 84.
    ready
        When each vehicle can set out, in the terms of `now`.
    wind
        The keys of a scenario's `wind`, the path of a raster, or `"calm"`.
    track
        Files of flown tracks, which count as coverage.
    photos
        Folders of photos. What has none is flown again, even if its sortie is `done`.
    within
        How near a track must come to the work, in metres; 25 by default.
    skip_unreachable
        Whether to leave out what is now out of reach, in place of raising.
    deadline
        A new one, in the terms of `now`, or `"off"` to plan all that is left.
    time_limit
        Seconds of search.
    threads
        Cores to use; all of them by default.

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
    for key in unknown:
        known = listed(field.name for field in fields(DayState))
        raise InputError(f"a re-plan has no option {key!r}; it has {known}")
    state = DayState(
        done=as_entries(done, "done", sortie_words, ":"),
        now=None if now is None else time_words(now, "now"),
        on_schedule=bool(on_schedule),
        lost=as_words(lost),
        closed=as_words(closed),
        position=as_entries(position, "position", place_words),
        ready=as_entries(ready, "ready", time_words),
        wind=wind if wind is None or isinstance(wind, Mapping) else str(wind),
        track=as_words(track),
        photos=as_words(photos),
        within=DayState.within if within is None else length_words(within),
        skip_unreachable=bool(skip_unreachable),
        deadline=None if deadline is None else time_words(deadline, "deadline"),
    )
    run = Path(run)
    output = Path(output) if output else default_output(run)
    if threads is not None and threads < 1:
        raise InputError(f"threads must be at least 1, not {threads}")
    if run.resolve() == output.resolve():
        raise InputError(f"a re-plan is a new run; give a folder other than {run}")
    limit = {} if time_limit is None else {"solver.time_limit": f"{time_limit} s"}
    scenario = stored_scenario(run, state.overrides() | limit, needs=REPLAN_KEYS)
    if (air := scenario.wind) and air.raster:  # a forecast is read for the time that is left
        scenario = scenario.replace(wind=air.replace(after=max(air.after, state.now_s(scenario))))
    earlier = read_earlier(run)
    scenario = state.with_deadline(scenario, earlier.flights)
    earlier = earlier._replace(site=with_assumptions(scenario, earlier.site))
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
        require_sound(scenario, draft, planned_now=True)
        store_scenario(scenario, draft, home=output, twin=run)
        write_manifest(scenario, draft, {}, output, stored_date(run))
        return json.loads((draft / "metrics.json").read_bytes())


def default_output(run: Path) -> Path:
    return Path(f"{run.resolve()}-replan")


def read_earlier(run: Path) -> Earlier:
    if not (run / "flights.json").is_file():
        raise InputError(f"{run} holds no plan yet; make one with `arcwing run`")
    solved = records_in(run).get("solve")
    if solved and not solved.holds_in(run) and scenario_folder(run) == run:
        raise InputError(f"the plan in {run} was changed after it was made; run the scenario again")
    return Earlier(
        whole=Instance.read(run / "instance.json"),
        planned=Instance.read(run / "planned.json"),
        site=Site.read(run / "site.json"),
        plan=Plan.read(run / "plan.json"),
        flights=Flights.read(run / "flights.json"),
    )
