"""Everything that goes into a run's `missions` folder."""

from __future__ import annotations

from collections.abc import Iterator

from arcwing.errors import InfeasibleError
from arcwing.outputs.missions import gpx, kml
from arcwing.outputs.missions.formats import flyable_formats
from arcwing.outputs.missions.limits import mission_usage
from arcwing.outputs.missions.mission import build_mission
from arcwing.outputs.report import Report, SortieFacts
from arcwing.outputs.text import OSM_CREDIT, OSM_LICENCE_URL
from arcwing.scenario import Scenario

VIEWING_FORMATS = {"gpx": gpx.encode, "kml": kml.encode}

NOTICE = f"""\
One folder for each vehicle, and one file for each sortie and format that `export` names.

Heights in .plan, .waypoints, .kmz and .csv files count from the take-off point, so take off at
the planned spot. .gpx and .kml files are for viewing. briefing.html lists the settings that no
file can hold. Look over each mission in your ground station before you fly it.

Routes may derive from map data {OSM_CREDIT}, under the Open Database License:
{OSM_LICENCE_URL}
"""


def mission_files(report: Report) -> Iterator[tuple[str, bytes]]:
    """The path below `missions/` and the content of each file."""
    yield "NOTICE.txt", NOTICE.encode()
    for truck in report.trucks:
        yield truck.route_file, gpx.encode_drive(report, truck.vehicle)
    for facts in report.sorties:
        _require_fit(facts, report.scenario)
        for form in flyable_formats(report.scenario):
            mission = build_mission(facts.sortie, form.max_leg_m)
            yield f"{facts.file_stem}.{form.extension}", form.encode(mission, report.scenario)
        for extension, encode in VIEWING_FORMATS.items():
            if extension in report.scenario.export.formats:
                yield f"{facts.file_stem}.{extension}", encode(report, facts)


def extensions(scenario: Scenario) -> list[str]:
    viewing = [name for name in VIEWING_FORMATS if name in scenario.export.formats]
    return [*(form.extension for form in flyable_formats(scenario)), *viewing]


def _require_fit(facts: SortieFacts, scenario: Scenario) -> None:
    usage = mission_usage(facts.sortie, scenario)
    if usage.share > 1:
        raise InfeasibleError(
            f"{facts.title} does not fit its mission file: {usage.reason}. "
            "Run the solve stage again, which plans within the limits of `export`"
        )
