"""The `arcwing` command: argument parsing and progress only."""

from __future__ import annotations

import importlib
import pkgutil

from arcwing.cli.app import app, run_app


def main() -> None:
    # Each module registers its commands, and imports what they need only when they run.
    for module in pkgutil.iter_modules(__path__):
        importlib.import_module(f"{__name__}.{module.name}")
    run_app(app)
