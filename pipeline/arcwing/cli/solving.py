"""`arcwing solve` and `arcwing check`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from arcwing.cli.app import app
from arcwing.errors import InputError, InvalidPlanError

if TYPE_CHECKING:
    from arcwing.model.instance import Instance

InstanceFile = Annotated[Path, typer.Argument(metavar="INSTANCE", show_default=False)]
Vehicles = Annotated[
    int | None,
    typer.Option(help="For a rural postman file: how many tours; the longest counts."),
]
Capacity = Annotated[
    float | None, typer.Option(help="For a CARP graph file that has none: the load of one trip.")
]


@app.command()
def solve(
    instance: InstanceFile,
    output: Annotated[Path, typer.Option("--output", "-o", help="The plan file to write.")],
    method: Annotated[
        str | None, typer.Option(help="search (the default), exact, or a published method.")
    ] = None,
    backend: Annotated[
        Literal["gurobi", "scip"] | None, typer.Option(help="The solver of exact models.")
    ] = None,
    time_limit: Annotated[
        float | None, typer.Option(help="Seconds. Without it, results are reproducible.")
    ] = None,
    seed: Annotated[int | None, typer.Option(help="Seed of the random choices.")] = None,
    threads: Annotated[int | None, typer.Option(help="Cores to use; all by default.")] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Search on this Dask cluster.")
    ] = None,
    start: Annotated[
        Path | None,
        typer.Option(metavar="PLAN.json", help="A valid plan for the search to improve."),
    ] = None,
    vehicles: Vehicles = None,
    capacity: Capacity = None,
) -> None:
    """Solve an instance and write the checked plan, or do this stage of a scenario.

    The instance is JSON, or a CARP, rural postman or TSP-D file as it is published.

    Given SCENARIO.yaml instead, run the solve stage in the run folder named by -o.
    """
    if instance.suffix.lower() in (".yaml", ".yml"):
        from arcwing.cli.pipeline import run_stage_command

        _refuse_for("a scenario", start=start, vehicles=vehicles, capacity=capacity)
        run_stage_command(
            "solve",
            instance,
            output,
            threads=threads,
            scheduler=scheduler,
            method=method,
            seed=seed,
            time_limit=time_limit,
            backend=backend,
        )
        return
    from arcwing.model.instance import Instance
    from arcwing.solvers import dispatch

    problem = Instance.read(instance, vehicles=vehicles, capacity=capacity)
    plan = dispatch.solve(
        problem,
        method=method or "search",
        seed=seed or 0,
        time_limit=time_limit,
        threads=threads,
        backend=backend,
        scheduler=scheduler,
        start=start,
    )
    plan.write(output)
    if plan.worth is not None:
        typer.echo(
            f"{_worth_seen(problem, plan.worth)}, upper bound {plan.worth_bound:.8g}, "
            f"objective {plan.objective:.8g}: {output}"
        )
        return
    verdict = "optimal" if plan.optimal else f"gap {plan.gap:.2%}"
    typer.echo(
        f"objective {plan.objective:.8g}, lower bound {plan.lower_bound:.8g} ({verdict}): {output}"
    )


@app.command()
def check(
    instance: Annotated[Path, typer.Argument(metavar="RUN_DIR|INSTANCE", show_default=False)],
    plan: Annotated[Path | None, typer.Argument(metavar="[PLAN.json]", show_default=False)] = None,
    vehicles: Vehicles = None,
    capacity: Capacity = None,
) -> None:
    """Say whether a run, or the plan of an instance, is valid, and why not.

    A run is judged from its mission files and its schedule, which a pilot may have edited.
    """
    if plan is None:
        _refuse_for("a run", vehicles=vehicles, capacity=capacity)
        _check_run(instance)
        return
    from arcwing.model.check import check as check_plan
    from arcwing.model.instance import Instance
    from arcwing.model.plan import Plan
    from arcwing.model.worth import worth_of

    problem = Instance.read(instance, vehicles=vehicles, capacity=capacity)
    try:
        given = Plan.read(plan)
        objective = check_plan(problem, given)
    except InvalidPlanError as error:
        raise InvalidPlanError(f"{plan} is invalid: {error}") from None
    seen = "" if problem.deadline is None else f"{_worth_seen(problem, worth_of(problem, given))}, "
    typer.echo(f"valid: {seen}objective {objective:.8g}")


def _worth_seen(instance: Instance, worth: float) -> str:
    from arcwing.model.worth import total_worth

    total = total_worth(instance)
    return f"worth {worth:.8g} of {total:.8g} ({worth / total if total else 1:.1%})"


def _refuse_for(subject: str, **options: object) -> None:
    for name, value in options.items():
        if value is not None:
            raise InputError(f"--{name} goes with an instance, not with {subject}")


def _check_run(run: Path) -> None:
    if run.is_file():
        raise InputError(f"{run} is a file; give a run's folder, or an instance and its plan")
    from arcwing.runs.checking import check_folder
    from arcwing.verify.findings import lines_of

    findings = check_folder(run)
    for line in lines_of(findings):
        typer.echo(line)
    if faults := [finding for finding in findings if finding.failed]:
        topics = ", ".join(dict.fromkeys(fault.topic for fault in faults))
        raise InvalidPlanError(f"{run} is invalid: {len(faults):,} fault(s) in {topics}")
    typer.echo(f"valid: {run}")
