"""`arcwing run`, `arcwing demo`, and a command for each stage."""

from __future__ import annotations

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from arcwing.cli import logs
from arcwing.cli.app import app
from arcwing.errors import InputError

logger = logging.getLogger(__name__)

DEMO = Path(__file__).parents[1] / "demo" / "winter.yaml"

ScenarioFile = Annotated[Path, typer.Argument(metavar="SCENARIO.yaml", show_default=False)]
Folder = Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="The run folder.")]
Changes = Annotated[
    list[str] | None,
    typer.Option("--set", "-S", metavar="KEY=VALUE", help="Change a key, as in drones.count=4."),
]
Threads = Annotated[int | None, typer.Option(help="Cores to use; all by default.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Search on this Dask cluster.")
]


@app.command()
def run(
    scenario: ScenarioFile,
    output: Folder = Path("run"),
    changes: Changes = None,
    seed: Annotated[int | None, typer.Option(help="Replaces solver.seed.")] = None,
    time_limit: Annotated[
        float | None, typer.Option(help="Seconds of search. Replaces solver.time_limit.")
    ] = None,
    threads: Threads = None,
    scheduler: Scheduler = None,
    log_format: logs.LogFormatOption = "auto",
) -> None:
    """Plan a scenario: run every stage, and write the map and the mission files."""
    logs.set_up(log_format)
    from arcwing.runs.chain import run as run_all

    overrides = parse_changes(changes or []) | _solver_keys(seed=seed, time_limit=time_limit)
    metrics = run_all(scenario, output, overrides=overrides, threads=threads, scheduler=scheduler)
    report_run(metrics, output, log_format)


@app.command()
def demo(output: Folder = Path("demo"), log_format: logs.LogFormatOption = "auto") -> None:
    """Plan a winter inspection of roads and power lines in Finland, offline."""
    run(DEMO, output, log_format=log_format)


def run_stage_command(
    stage: str,
    scenario: Path,
    output: Path,
    *,
    threads: int | None = None,
    scheduler: str | None = None,
    **solver: Any,
) -> None:
    """Run one stage. Keys of `solver` that are not None replace those of the scenario."""
    from arcwing.runs.chain import run_stages
    from arcwing.scenario import load_scenario

    loaded = load_scenario(scenario, _solver_keys(**solver))
    run_stages(loaded, output, first=stage, last=stage, threads=threads, scheduler=scheduler)


def _add_stage(stage: str, summary: str) -> None:
    @app.command(stage, help=summary)
    def command(
        scenario: ScenarioFile,
        output: Folder = Path("run"),
        log_format: logs.LogFormatOption = "auto",
    ) -> None:
        logs.set_up(log_format)
        run_stage_command(stage, scenario, output)


def _add_output_stage(stage: str, summary: str) -> None:
    details = "Given a run folder, use the scenario that it keeps."

    @app.command(stage, help=f"{summary}\n\n{details}")
    def command(
        source: Annotated[Path, typer.Argument(metavar="SCENARIO.yaml|RUN_DIR")],
        output: Annotated[
            Path | None,
            typer.Option("--output", "-o", metavar="DIR", help="The run folder; run by default."),
        ] = None,
        log_format: logs.LogFormatOption = "auto",
    ) -> None:
        logs.set_up(log_format)
        from arcwing.runs.chain import redo_stage
        from arcwing.runs.folder import SCENARIO

        folder = output or (source if source.is_dir() else Path("run"))
        if source.resolve() in (folder.resolve(), folder.resolve() / SCENARIO):
            redo_stage(stage, folder)
        elif source.is_dir():
            raise InputError(f"{stage} writes into {source} itself; leave out -o, or copy it first")
        else:
            run_stage_command(stage, source, folder)


_add_stage("fetch", "Get the OpenStreetMap data: writes raw/.")
_add_stage("network", "Project and clip it: writes network.gpkg.")
_add_stage("mark", "Mark the work: writes instance.json and site.json.")
_add_output_stage("render", "Write the map, the briefing, the schedule and the metrics.")
_add_output_stage("export", "Write the mission files: missions/.")


@app.command()
def settings(scenario: ScenarioFile, output: Folder = Path("run")) -> None:
    """For DVC: write each stage's own settings to settings/."""
    from arcwing.runs.dvc import write_settings
    from arcwing.runs.stored import store_scenario
    from arcwing.scenario import load_scenario

    loaded = load_scenario(scenario)
    write_settings(loaded, output)
    store_scenario(loaded, output / "settings", copies=False)  # so that another clone gets it


def _solver_keys(**values: Any) -> dict[str, Any]:
    if values.get("time_limit") is not None:
        values["time_limit"] = f"{values['time_limit']} s"
    return {f"solver.{key}": value for key, value in values.items() if value is not None}


def parse_changes(changes: list[str]) -> dict[str, Any]:
    from arcwing.scenario.document import YamlText

    overrides = {}
    for change in changes:
        key, equals, value = change.partition("=")
        if not equals:
            raise InputError(f"--set {change}: expected KEY=VALUE, as in drones.count=4")
        overrides[key.strip()] = YamlText(value, f"--set {key}").data
    return overrides


def report_run(metrics: Mapping[str, Any], folder: Path, log_format: str) -> None:
    sorties, minutes = metrics["sorties"], metrics["makespan_s"] / 60
    lasts = f"{minutes:,.0f} min" if minutes < 600 else f"{minutes / 60:,.1f} h"
    summary = (
        f"{sorties} sortie{'s' * (sorties != 1)}, finished after {lasts}; "
        f"{metrics['inspected_m'] / 1000:,.1f} of {metrics['required_m'] / 1000:,.1f} km inspected"
    )
    if done_m := metrics.get("done_m"):
        summary += f", and {done_m / 1000:,.1f} km before this plan"
    if metrics.get("later_m") or metrics.get("later_stops"):
        summary += f"; {metrics['worth_percent']:.0f}% of the worth by the deadline"
    tasks = ("stops", "done_stops", "skipped_stops")
    if not metrics["required_m"] and not any(map(metrics.get, tasks)) and not metrics["sorties"]:
        summary = "Nothing is due, so there are no missions"
    if log_format == "json":
        logger.info("%s", summary, extra={"metrics": metrics, "stage": None})
    else:
        typer.echo(f"{summary}.\nMap: {folder.resolve() / 'map.html'}")
