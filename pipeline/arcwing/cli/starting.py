"""`arcwing init` and `arcwing validate`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from arcwing.cli import logs
from arcwing.cli.app import app
from arcwing.cli.pipeline import ScenarioFile


@app.command()
def init(
    folder: Annotated[
        Path, typer.Argument(metavar="[DIR]", help="Made if it is missing.")
    ] = Path(),
) -> None:
    """Start a project: a commented scenario that runs as it is, its schema, and a dvc.yaml."""
    from arcwing.runs.starter import SCENARIO, write_starter

    for name, written in write_starter(folder).items():
        typer.echo(f"{'wrote' if written else 'kept '} {folder / name}")
    typer.echo(
        f"\nPlan it with: arcwing run {folder / SCENARIO} -o {folder / 'run'}\n"
        "Or, in that folder, with DVC: git init && dvc init && dvc repro"
    )


@app.command()
def validate(scenario: ScenarioFile, log_format: logs.LogFormatOption = "auto") -> None:
    """Check a scenario, its files and the reach of its depots, without solving or downloading."""
    logs.set_up(log_format)
    from arcwing.scenario import load_scenario

    loaded = load_scenario(scenario)  # a wrong key is told before the GIS libraries load
    from arcwing.runs.validate import validate as check

    typer.echo(f"{scenario} is valid: {check(loaded)}.")
