"""The day that a scenario is planned for."""

from __future__ import annotations

import datetime as dt

from arcwing.scenario.root import Scenario


def plan_date(scenario: Scenario) -> dt.date:
    """That of `start` if it has one, and else today."""
    return scenario.start.date() if isinstance(scenario.start, dt.datetime) else dt.date.today()


def is_recurring(scenario: Scenario) -> bool:
    """Whether the work depends on the date and on the history."""
    return any(entry.every for entry in scenario.inspect)
