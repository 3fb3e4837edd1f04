"""`solver`: the method and its budget."""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import Field

from arcwing.scenario.section import ANY_CASE, Section
from arcwing.scenario.units import Number, PositiveTime


class Solver(Section):
    """How the plan is searched for."""

    method: Annotated[str, ANY_CASE] = "search"
    """`search`, `exact`, or one of the [published methods](methods.md)."""
    backend: Annotated[Literal["gurobi", "scip"], ANY_CASE] | None = None
    """The solver of exact models. By default SCIP steps in if Gurobi refuses."""
    seed: Annotated[int, Field(ge=0, lt=2**31)] = 0
    """The seed of the random choices."""
    time_limit: PositiveTime | None = None
    """How long to search. Without it, the same seed gives the same plan on any machine."""
    effort: Annotated[Number, Field(gt=0, le=1000)] = 1.0
    """Without a time limit: a factor on the number of search rounds."""
    threads: Annotated[int, Field(ge=1, le=1024)] | None = None
    """The cores to use; all of them by default."""
