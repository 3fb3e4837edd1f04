"""Fly the missions of a run in ArduPilot's simulator, and compare them with the plan.

    python -m benchmarks.fly_run RUN --simulator arducopter --defaults copter.parm [SORTIE...]

The run must export `ardupilot`. A sortie is named as in `drone-1/sortie-02`; all are flown by
default, with their parameters, fence and rally points. Exits 1 if one takes 3% longer than planned,
lands at more than 1 m/s, breaches its fence, or misses a shot by 2 m or 5 degrees.

    --lose-link PERCENT   Cut the radio at this share of the sortie's time; may be repeated
    --into-fence          Turn the mission into its nearest fence, as a faulty edit would

These exit 1 unless the aircraft does what the sortie's card says.
"""

from __future__ import annotations

import argparse
import math
import sys
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
import shapely

from arcwing.flight.autopilots.parameters import read_parameters
from arcwing.flight.estimate import estimate
from arcwing.geo.projection import Frame
from arcwing.model.geometry import curve, part_of
from arcwing.model.instance import Instance
from arcwing.model.plan import LineVisit, Plan
from arcwing.outputs.report import Report, SortieFacts
from arcwing.runs.stored import stored_scenario
from benchmarks.failsafes import FENCE_HEADER, LINK_HEADER, Pilot, fly_into_fence, lose_link
from benchmarks.simulator import Flight, Upload, fly

LATEST, HARDEST_MPS = 1.03, 1.0
SHOT_M, SHOT_DEG, AT_A_LEG_M = 2.0, 5.0, 3.0
HEADER = "planned  estimate    flown  battery      pad  touchdown  off the line  from a fence"


def lines_of(run: Path, report: Report) -> dict[str, list[np.ndarray]]:
    """The stretches of line that each sortie must inspect."""
    instance, plan = Instance.read(run / "planned.json"), Plan.read(run / "plan.json")
    drones = plan.drones or [drone for truck in plan.trucks or () for drone in truck.drones]
    trips = [trip for drone in drones for trip in drone.trips]
    return {
        facts.file_stem: [
            part_of(curve(instance, instance.lines[visit.line]), visit.enter, visit.leave)
            for visit in trip.visits
            if isinstance(visit, LineVisit)
        ]
        for facts, trip in zip(report.sorties, trips, strict=True)
    }


def farthest_m(lines: list[np.ndarray], flight: Flight, frame: Frame) -> float:
    """How far any part of the lines is from the flown track."""
    track = shapely.LineString(frame.project([(fix.lon, fix.lat) for fix in flight.track]))
    samples = shapely.segmentize([shapely.LineString(line) for line in lines], 2.0)
    return shapely.distance(shapely.points(shapely.get_coordinates(samples)), track).max(initial=0)


def aiming(facts: SortieFacts, flight: Flight, frame: Frame) -> tuple[str, bool]:
    """How the photos of shots and side views differ from the plan; nothing if there are none."""

    def apart_deg(one: float, two: float) -> float:
        return abs((one - two + 180) % 360 - 180)

    photos = flight.photos
    places = shapely.points(frame.project([photo[:2] for photo in photos])) if photos else []
    errors, beside, at_shots = [], [], set()
    for leg in facts.shots:
        place, aim = shapely.Point(frame.project(leg.waypoints[-1][:2])), leg.aims[0]
        away_m = shapely.distance(places, place)
        at_shots.add(index := int(away_m.argmin()))
        heading_deg, pitch_deg = photos[index][3:]
        errors.append((away_m[index], apart_deg(heading_deg, aim[0]), abs(pitch_deg - aim[1])))
    legs = [leg for leg in facts.sortie.legs if leg.aims and not leg.shot]
    steps = [frame.project([p[:2] for p in pair]) for x in legs for pair in pairwise(x.waypoints)]
    aims, tree = (
        [aim for leg in legs for aim in leg.aims],
        shapely.STRtree([*map(shapely.LineString, steps)]),
    )
    for index, photo in enumerate(photos):
        if index not in at_shots and len(near := tree.query(places[index], "dwithin", AT_A_LEG_M)):
            beside.append(min(apart_deg(photo.heading_deg, aims[n].heading_deg) for n in near))
    text, worst = "", np.max(errors or [(0, 0, 0)], axis=0)
    if errors:
        text += f"\n  {len(errors)} shots: at worst {worst[0]:.1f} m, {worst[1]:.1f} degrees of "
        text += f"heading and {worst[2]:.1f} of pitch off"
    if beside:
        median, most, every = np.percentile(beside, (50, 90, 100))
        text += (
            f"\n  {len(beside)} photos from the side: heading off by {median:.0f} degrees in the "
        )
        text += f"median, {most:.0f} in nine of ten, {every:.0f} at worst"
    return text, bool((worst <= (SHOT_M, SHOT_DEG, SHOT_DEG)).all())


def parameters_of(run: Path, report: Report, facts: SortieFacts) -> dict[str, float]:
    """The user's tuning, then the sortie's own file, and the wind."""
    scenario, parameters = report.scenario, dict[str, float]()
    known = {name for p in report.aircraft.pilot("ardupilot").PARAMETERS for name in p.names}
    for path in scenario.drones.parameters:
        parameters |= {k: v for k, v in read_parameters(path).items() if k in known}
    parameters |= read_parameters(run / "missions" / f"{facts.file_stem}.param")
    east, north = Instance.read(run / "planned.json").wind
    direction = math.degrees(math.atan2(-east, -north)) % 360
    return parameters | {"SIM_WIND_SPD": math.hypot(east, north), "SIM_WIND_DIR": direction}


def fly_whole(run: Path, report: Report, facts: SortieFacts, pilot: Pilot) -> tuple[str, bool]:
    sortie, frame = facts.sortie, Frame(report.site.crs)
    mission = run / "missions" / f"{facts.file_stem}.waypoints"
    flight = pilot.fly(pilot.upload)
    used = (sortie.battery_used_s - facts.flight_s + flight.total_s) / sortie.battery_full_s
    estimate_s = estimate(mission, mission.with_suffix(".param")).time_s
    off_m = farthest_m(lines_of(run, report)[facts.file_stem], flight, frame)
    track = shapely.LineString(frame.project([(fix.lon, fix.lat) for fix in flight.track]))
    fences = sortie.failsafe.fences if sortie.failsafe else ()
    gaps_m = [track.distance(shapely.LinearRing(frame.project(fence.ring))) for fence in fences]
    row = (
        f"{facts.flight_s:5.0f} s{estimate_s:8.0f} s{flight.total_s:7.0f} s{used:9.1%}"
        f"{sortie.destination.ground_m - sortie.origin.ground_m:+7.0f} m"
        f"{flight.touchdown_mps:7.2f} m/s{off_m:12.1f} m"
        + ("breached" if flight.breached else f"{min(gaps_m):.1f} m" if gaps_m else "").rjust(14)
    )
    in_time = flight.total_s <= LATEST * facts.flight_s
    aims, on_target = aiming(facts, flight, frame)
    return (
        row + aims,
        in_time and on_target and flight.touchdown_mps <= HARDEST_MPS and not flight.breached,
    )


def main() -> int:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("run", type=Path)
    parser.add_argument("sorties", nargs="*")
    parser.add_argument("--simulator", type=Path, required=True)
    parser.add_argument("--defaults", type=Path, required=True)
    trials = parser.add_mutually_exclusive_group()
    trials.add_argument("--lose-link", type=float, action="append", metavar="PERCENT")
    trials.add_argument("--into-fence", action="store_true")
    given = parser.parse_intermixed_args()
    report = Report.read(stored_scenario(given.run, needs=["drones"]), given.run)
    sorties = {facts.file_stem: facts for facts in report.sorties}
    if not report.scenario.export.ardupilot or set(given.sorties) - sorties.keys():
        parser.error(f"the run must export ardupilot; its sorties are {', '.join(sorties)}")
    header, tasks = HEADER, [partial(fly_whole, given.run)]
    if given.lose_link:
        header, tasks = LINK_HEADER, [partial(lose_link, at / 100) for at in given.lose_link]
    elif given.into_fence:
        header, tasks = FENCE_HEADER, [fly_into_fence]
    print(f"{'sortie':19}{header}")
    passed = True
    for name in given.sorties or sorties:
        parameters = parameters_of(given.run, report, sorties[name])
        flown = partial(fly, given.simulator, given.defaults, parameters=parameters)
        pilot = Pilot(Upload.read(given.run / "missions" / name), flown)
        for task in tasks:
            row, as_planned = task(report, sorties[name], pilot)
            print(f"{name:19}{row}{'' if as_planned else '  FAILED'}", flush=True)
            passed &= as_planned
    return int(not passed)


if __name__ == "__main__":
    sys.exit(main())
