"""Checking a run folder: on demand, and before missions are published."""

from __future__ import annotations

import logging
from pathlib import Path

from arcwing.errors import InputError, InvalidPlanError
from arcwing.files import write_atomically
from arcwing.model.flights import Flights
from arcwing.runs.stored import stored_scenario
from arcwing.scenario import Scenario
from arcwing.verify import RULES, check_run
from arcwing.verify.evidence import SCHEDULE
from arcwing.verify.findings import Finding, lines_of

logger = logging.getLogger(__name__)

NEEDS = ("terrain", "wind", "drones")
FAULTS_SHOWN = 3  # of each rule


def check_folder(run: Path) -> list[Finding]:
    """What the check finds in a finished run, wherever it lies now."""
    scenario, lost = stored_scenario(run), []
    if not (run / "flights.json").is_file():
        raise InputError(f"{run} holds no plan yet; make one with `arcwing run`")
    try:
        stored_scenario(run, needs=NEEDS)
    except InputError as error:
        lost.append(Finding("FAIL", str(error), "files"))
    return [*lost, *check_run(scenario, run)]


def require_sound(scenario: Scenario, draft: Path, *, planned_now: bool) -> None:
    """Refuse the missions in a draft if they fail the check.

    A stored plan that is older than a rule is still exported, with a warning.
    """
    logger.debug("Checking the missions", extra={"activity": "checking the missions"})
    if stand_in := not (draft / SCHEDULE).exists():  # `render` may run later, or may be stale
        from arcwing.outputs.report import Report
        from arcwing.outputs.schedule import schedule

        write_atomically(draft / SCHEDULE, schedule(Report.read(scenario, draft)))
    faults = [finding for finding in check_run(scenario, draft) if finding.failed]
    if stand_in:
        (draft / SCHEDULE).unlink()
    if not faults:
        return
    flights, listing = Flights.read(draft / "flights.json"), lines_of(faults, FAULTS_SHOWN)
    if not planned_now and {fault.topic for fault in faults} <= _rules_unknown_to(flights):
        logger.warning(
            "This plan is older than the rules that it breaks. Plan it again before you fly:\n%s",
            "\n".join(listing),
        )
        return
    remedy = (
        "This is a fault of arcwing; another solver.seed may avoid it"
        if planned_now
        else "If the scenario has changed since the plan was made, run the solve stage again"
    )
    heading = "the missions fail their check, so nothing is written:"
    raise InvalidPlanError("\n".join([heading, *listing, remedy]))


def _rules_unknown_to(flights: Flights) -> set[str]:
    if not flights.autopilots:  # release 0.1.0
        return {*RULES}
    sorties = (sortie for vehicle in flights.vehicles for sortie in vehicle.sorties)
    known = {"separation": flights.apart, "lost link": any(s.failsafe for s in sorties)}
    return {rule for rule, is_known in known.items() if not is_known}
