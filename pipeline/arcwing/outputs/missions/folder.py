"""Everything that goes into a run's `missions` folder."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain

from arcwing.errors import InfeasibleError
from arcwing.outputs.missions import ardupilot, gpx, kml
from arcwing.outputs.missions.formats import flyable_formats
from arcwing.outputs.missions.limits import mission_usage
from arcwing.outputs.missions.mission import build_mission
from arcwing.outputs.missions.notes import battery_s
from arcwing.outputs.missions.parameters import parameter_files
from arcwing.outputs.report import Report, SortieFacts
from arcwing.outputs.text import OSM_CREDIT, OSM_LICENCE_URL
from arcwing.scenario import Scenario

# By this much the rounded numbers of a file may time differently from the plan.
ROUNDING_S, ROUNDING_SHARE = 5.0, 0.01
PARAMETER_FILES = {"ardupilot": ["param"], "px4": ["params"]}
VIEWING_FORMATS = {"gpx": gpx.encode, "kml": kml.encode}

NOTICE = f"""\
One folder for each vehicle, and one file for each sortie and format that `export` names.

Heights in .plan, .waypoints, .kmz and .csv files count from the take-off point, so take off at
the planned spot. Load a sortie's .param (ArduPilot) or .params (PX4) file with its mission: it
sets the landing, and what the aircraft does without a link. For ArduPilot, also load the
sortie's -fence.txt as its fence and -rally.txt as its rally points, where it has them. .gpx and
.kml files are for viewing. briefing.html lists the settings that no file can hold. Look over each
mission in your ground station before you fly it.

Routes may derive from map data {OSM_CREDIT}, under the Open Database License:
{OSM_LICENCE_URL}
"""


def mission_files(report: Report) -> Iterator[tuple[str, bytes]]:
    """The path below `missions/` and the content of each file."""
    aircraft, fenced = report.aircraft, report.has_fences
    yield (
        "NOTICE.txt",
        "\n".join([NOTICE, *(f"{note}\n" for note in report.mission_notes)]).encode(),
    )
    for truck in report.trucks:
        yield truck.route_file, gpx.encode_drive(report, truck.vehicle)
    for facts in report.sorties:
        _require_fit(facts, report)
        for form in flyable_formats(report.scenario):
            mission = build_mission(facts.sortie, aircraft, aircraft.pilot(form.autopilot))
            yield f"{facts.file_stem}.{form.extension}", form.encode(mission, report.scenario)
            for ending, content in parameter_files(mission, fenced=fenced):
                yield facts.file_stem + ending, content
        if report.scenario.export.ardupilot:
            for ending, content in ardupilot.failsafe_files(facts.sortie.failsafe):
                yield facts.file_stem + ending, content
        for extension, encode in VIEWING_FORMATS.items():
            if extension in report.scenario.export.formats:
                yield f"{facts.file_stem}.{extension}", encode(report, facts)


def endings(scenario: Scenario, facts: SortieFacts) -> list[str]:
    """Of the names of a sortie's files."""
    flyable = [
        (f.extension, *PARAMETER_FILES.get(f.autopilot, ())) for f in flyable_formats(scenario)
    ]
    viewing = (name for name in VIEWING_FORMATS if name in scenario.export.formats)
    beside = ardupilot.failsafe_files(facts.sortie.failsafe if scenario.export.ardupilot else None)
    return [f".{name}" for name in chain(*flyable, viewing)] + [ending for ending, _ in beside]


def _require_fit(facts: SortieFacts, report: Report) -> None:
    """The scenario may have changed since the plan was made."""
    usage, sortie = mission_usage(facts.sortie, report.scenario, report.aircraft), facts.sortie
    fault = f"its mission file: {usage.reason}" if usage.share > 1 else None
    if report.flights.autopilots and flyable_formats(report.scenario):
        needed_s = battery_s(sortie, report.aircraft)
        if needed_s > sortie.battery_usable_s * (1 + ROUNDING_SHARE) + ROUNDING_S:
            fault = f"its battery: it needs {needed_s:.0f} s of {sortie.battery_usable_s:.0f}"
    if fault:
        raise InfeasibleError(
            f"{facts.title} does not fit {fault}. "
            "Run the solve stage again, which plans for the formats of `export`"
        )
