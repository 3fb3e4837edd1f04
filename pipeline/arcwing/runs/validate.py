"""Checking a scenario and its files without solving, and without the network."""

from __future__ import annotations

import tempfile
from pathlib import Path

from arcwing.errors import InfeasibleError, InputError
from arcwing.geo.osm.area import outline
from arcwing.geo.readers.coordinates import WGS84
from arcwing.geo.readers.rasters.band import Band
from arcwing.geo.readers.zones.files import read_zones
from arcwing.geo.user_files import UserFiles
from arcwing.model.instance import Instance
from arcwing.model.site import Site
from arcwing.planning.costs import conditions_of
from arcwing.planning.outcome import under_programme
from arcwing.planning.reach import UnflyableError, out_of_reach, refusal, with_limits_named
from arcwing.planning.siting import suggest_depots
from arcwing.planning.work import Work
from arcwing.runs.chain import run_stages
from arcwing.scenario import Scenario
from arcwing.solvers.dispatch import FLEET_METHODS, TANDEM_METHODS


def validate(scenario: Scenario) -> str:
    """Raise what a run would raise before its search, and say what was checked."""
    _require_known_method(scenario)
    if scenario.area.place or (scenario.area.is_bounded and not scenario.area.osm_file):
        _read_files(scenario)
        return "its keys and files are in order; the work and its reach show after the download"
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "run")
        run_stages(scenario, folder, last="mark")
        instance, site = Instance.read(folder / "instance.json"), Site.read(folder / "site.json")
    work, _, shift_s = under_programme(
        scenario, Work(instance, tuple(range(len(instance.stops)))), site
    )
    found = out_of_reach(scenario, work, site)
    reasons = {visit: with_limits_named(scenario, why, shift_s) for visit, why in found.items()}
    gaps = site.gaps + work.skipping(reasons).gaps
    if gaps and scenario.unreachable == "fail":
        faults = UnflyableError(reasons)
        advice = suggest_depots(work.instance, site, faults.lines, faults.stops)
        raise InfeasibleError(refusal(gaps, advice).rstrip())
    reach = f"{len(gaps)} parts will be skipped" if gaps else "all is in reach on flat ground"
    return f"{site.required_m / 1000:,.1f} km to inspect and {len(site.stops)} stops; {reach}"


def _require_known_method(scenario: Scenario) -> None:
    methods = TANDEM_METHODS if scenario.trucks else FLEET_METHODS
    if scenario.solver.method not in methods:
        raise InputError(
            f"{scenario.path}: solver.method: {scenario.solver.method!r} does not apply; "
            f"choose from {', '.join(methods)}"
        )


def _read_files(scenario: Scenario) -> None:
    UserFiles(scenario)
    conditions_of(scenario, WGS84)
    if not scenario.area.place:
        outline(scenario.area)
    for where in filter(None, (entry.where for entry in scenario.inspect)):
        Band(where.raster, where.band)
    for source in filter(None, (zone.source for zone in scenario.no_fly)):
        read_zones(source)
