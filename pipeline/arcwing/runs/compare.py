"""What if: one run for each combination of some keys' values, and their table and chart."""

from __future__ import annotations

import json
import logging
import shutil
import textwrap
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from arcwing.errors import InfeasibleError, InputError
from arcwing.files import write_atomically
from arcwing.outputs.comparison import Case, case_folders, comparison_files, label
from arcwing.runs.cases import combinations, labelled
from arcwing.runs.chain import run_stages
from arcwing.runs.folder import publishing, remove_entry
from arcwing.runs.manifest import records_in
from arcwing.runs.table import NAMES, STAGES, settings_of
from arcwing.scenario import Scenario
from arcwing.scenario.load import ScenarioLike, as_scenario
from arcwing.scenario.objects import is_kept
from arcwing.solvers.cluster import workers
from arcwing.solvers.options import Options, available_cores

logger = logging.getLogger(__name__)

CASES = "cases"
# It outlives the comparison, so that the next one needs no new download.
SHARED = ".arcwing-shared"


class _Job(NamedTuple):
    title: str
    scenario: Scenario
    folder: Path
    home: Path  # where the folder lies once the comparison is published
    reuse: Path
    threads: int


def compare(
    scenario: ScenarioLike,
    vary: Mapping[str, str | Iterable[Any]],
    output: str | Path = "compare",
    *,
    overrides: Mapping[str, Any] | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
) -> list[dict[str, Any]]:
    """Plan a scenario for every combination of some keys' values, as `arcwing compare` does.

    Parameters
    ----------
    scenario
        A `Scenario`, the path of a scenario file, or its keys.
    vary
        The values of each dotted key, as a list or as typed on the command line:
        `{"drones.count": range(2, 9), "drones.endurance": "20..40:10 min"}`.
    output
        The folder for the table, the chart and a whole run of each case.
    overrides
        Values that replace those of the scenario in every case.
    threads
        Cores to use; all of them by default.
    scheduler
        The address of a Dask scheduler to run the cases on. Its workers must see the
        scenario's files and `output` under the same paths.

    Returns
    -------
    list of dict
        The rows of `compare.csv`: the varied keys, the metrics, `run` and `error`.
        A case that cannot be planned has an error and no metrics.

    Raises
    ------
    InputError
        If a file, key or value is wrong.
    InfeasibleError
        If no case can be planned.
    ServiceError
        If a download or the cluster fails.
    """
    if threads is not None and threads < 1:
        raise InputError(f"threads must be at least 1, not {threads}")
    folder, changes = Path(output).resolve(), combinations(vary)
    scenarios = [as_scenario(scenario, {**(overrides or {}), **each}) for each in changes]
    changes = labelled(changes)
    names = [f"{CASES}/{name}" for name in case_folders(changes)]
    threads = threads or scenarios[0].solver.threads or available_cores()
    with (
        workers(Options(threads=threads, scheduler=scheduler)) as run_all,
        publishing(folder, [CASES]) as draft,
    ):
        write_atomically(draft / CASES / "index.txt", _index(names, changes))
        shared = _run_shared_stages(scenarios, folder / SHARED, threads)
        if scheduler:
            scenarios = [_visible_to_workers(each, draft / SHARED) for each in scenarios]
        share = threads // len(names)
        jobs = [
            _Job(label(each), case, draft / name, folder / name, _best(base, folder / name), share)
            for each, case, name, base in zip(changes, scenarios, names, shared, strict=True)
        ]
        logger.info("Planning %d cases", len(jobs), extra={"activity": "planning the cases"})
        results = run_all(_run_case, jobs)
        remove_entry(draft / SHARED)
        if not any(isinstance(result, dict) for result in results):
            raise type(results[0])(f"no case can be planned. {jobs[0].title}: {results[0]}")
        cases = [
            Case(each, name, result) if isinstance(result, dict) else Case(each, error=str(result))
            for each, name, result in zip(changes, names, results, strict=True)
        ]
        for name, content in comparison_files(scenarios[0].name, cases).items():
            write_atomically(draft / name, content)
    logger.debug("The comparison is written", extra={"activity": ""})
    return [case.row for case in cases]


def _index(names: list[str], changes: list[dict[str, Any]]) -> str:
    return "".join(f"{name}: {label(each)}\n" for name, each in zip(names, changes, strict=True))


def _run_shared_stages(scenarios: list[Scenario], folder: Path, threads: int) -> list[Path]:
    """Run once what cases on the same data have in common, and give each case that run."""

    def settings(scenario: Scenario, stage: str) -> str:
        return json.dumps(settings_of(scenario, STAGES[NAMES.index(stage)]))

    data = [settings(scenario, "fetch") for scenario in scenarios]
    runs = {key: folder / str(number) for number, key in enumerate(dict.fromkeys(data))}
    for key, run in runs.items():
        group = [scenario for scenario, own in zip(scenarios, data, strict=True) if own == key]
        marked_alike = len(group) > 1 and len({settings(each, "mark") for each in group}) == 1
        run_stages(group[0], run, last="mark" if marked_alike else "network", threads=threads)
    return [runs[key] for key in data]


def _visible_to_workers(scenario: Scenario, folder: Path) -> Scenario:
    """Objects in memory were saved where only this machine may see them."""
    kept = filter(is_kept, scenario.input_files())
    places = {path: folder / path.relative_to(path.parents[2]) for path in kept}
    for path, place in places.items():
        shutil.copytree(path.parent, place.parent, dirs_exist_ok=True)
    return scenario.with_files(places)


def _best(shared: Path, earlier: Path) -> Path:
    """The same case of an earlier comparison may hold the plan too, if its data is current."""
    now, then = records_in(shared), records_in(earlier)
    return earlier if all(then.get(stage) == now[stage] for stage in now) else shared


def _run_case(job: _Job) -> dict[str, Any] | InfeasibleError | InputError:
    if not job.folder.parent.is_dir():
        raise InputError(f"a worker cannot see {job.folder.parent}; choose a shared output folder")
    try:
        metrics = run_stages(
            job.scenario, job.folder, reuse=job.reuse, home=job.home, threads=job.threads or 1
        )
    except (InfeasibleError, InputError) as error:
        shutil.rmtree(job.folder, ignore_errors=True)
        logger.info("%s: no plan: %s", job.title, textwrap.shorten(str(error), 200))
        return error
    logger.info("%s: %.0f min", job.title, metrics["makespan_s"] / 60)
    return metrics
