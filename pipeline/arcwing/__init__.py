"""Plan drone inspection of road and power-line networks.

The names in `__all__` are the public API. Everything else may change between releases.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from arcwing.errors import ArcwingError, InfeasibleError, InputError, InvalidPlanError, ServiceError

if TYPE_CHECKING:
    from arcwing.model.check import check
    from arcwing.model.instance import Instance
    from arcwing.model.plan import Plan
    from arcwing.runs.afterwards.photos import photos
    from arcwing.runs.afterwards.record import record
    from arcwing.runs.chain import run
    from arcwing.runs.compare import compare
    from arcwing.runs.replan import replan
    from arcwing.runs.run import Run, load
    from arcwing.scenario import Scenario
    from arcwing.solvers.dispatch import solve

    __version__: str

__all__ = [
    "ArcwingError",
    "InfeasibleError",
    "InputError",
    "Instance",
    "InvalidPlanError",
    "Plan",
    "Run",
    "Scenario",
    "ServiceError",
    "__version__",
    "check",
    "compare",
    "load",
    "photos",
    "record",
    "replan",
    "run",
    "solve",
]

# Loaded on first use, so that solving an instance does not import the GIS stack.
_HOMES = {
    "Instance": "model.instance",
    "Plan": "model.plan",
    "Run": "runs.run",
    "Scenario": "scenario",
    "check": "model.check",
    "compare": "runs.compare",
    "load": "runs.run",
    "photos": "runs.afterwards.photos",
    "record": "runs.afterwards.record",
    "replan": "runs.replan",
    "run": "runs.chain",
    "solve": "solvers.dispatch",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("arcwing")
    if name not in _HOMES:
        raise AttributeError(f"module 'arcwing' has no attribute {name!r}")
    return getattr(importlib.import_module(f"arcwing.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
