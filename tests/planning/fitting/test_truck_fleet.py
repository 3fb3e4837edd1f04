from itertools import pairwise

import numpy as np
import pytest
import shapely

import arcwing
from arcwing.planning.fitting import rounds
from tests.support.flying import (
    checked_flights,
    failed_checks,
    inspected_m,
    run,
    run_and_check_exports,
    sorties_of,
)
from tests.support.ground import write_field, write_shapes
from tests.support.osm import Sketch

DRONES = {"speed": "10 m/s", "endurance": "6 min", "per_truck": 2, "recharge": "30 s"}


@pytest.fixture
def keys(tmp_path):
    sketch = Sketch()
    sketch.road(*((x, 0) for x in range(-1800, 1801, 200)))
    sketch.line((-1800, 300), (1800, 300))
    sketch.line((-1800, -400), (1800, -300))
    return sketch.keys(
        tmp_path,
        trucks={"count": 1, "speed": "20 km/h"},
        drones=DRONES,
        terrain=write_field(tmp_path / "dem.tif", lambda x, y: 400 + 45 * np.sin(x / 90)),
        wind={"speed": "3 m/s", "from": 270},
        no_fly=[write_shapes(tmp_path / "z.geojson", [shapely.box(-250, 80, 250, 200)])],
    )


def assert_drones_meet_their_truck(flights):
    truck, *drones = flights.vehicles
    for one, other in pairwise(truck.legs):
        assert one.end_s <= other.start_s + 0.01 and one.waypoints[-1][:2] == other.waypoints[0][:2]
    meetings = truck.meetings
    for drone in drones:
        for sortie in drone.sorties:
            start_s, end_s = sortie.legs[0].start_s, sortie.legs[-1].end_s
            assert sortie.battery_used_s == pytest.approx(end_s - start_s, abs=0.01)
            for pad, time_s in ((sortie.origin, start_s), (sortie.destination, end_s)):
                assert any(
                    m.pad == pad and m.arrive_s - 0.01 <= time_s <= m.leave_s + 0.01
                    for m in meetings
                )


def test_timed_flights_meet_their_truck_and_never_hover_past_the_battery(tmp_path, keys):
    flights = run_and_check_exports(tmp_path, keys)
    assert_drones_meet_their_truck(flights)
    assert 0 < flights.lower_bound_s < max(s.legs[-1].end_s for s in sorties_of(flights))


def test_trips_that_the_search_cannot_fit_are_flown_from_a_waiting_truck(
    tmp_path, keys, monkeypatch
):
    monkeypatch.setattr(rounds, "calibrated", lambda timer, *_: (timer.instance, ()))
    monkeypatch.setattr(rounds, "MOST_MENDS", 0)
    assert_drones_meet_their_truck(run_and_check_exports(tmp_path, keys))


def test_a_re_plan_starts_where_the_truck_is_and_without_a_lost_drone(tmp_path, keys):
    first = run(tmp_path, keys | {"export": "ardupilot"})
    flown = first.vehicles[1].sorties[0]
    arcwing.replan(tmp_path / "run", tmp_path / "next", done="drone-1:1", lost="drone-2", threads=1)
    second = checked_flights(tmp_path / "next")
    assert [vehicle.name for vehicle in second.vehicles] == ["truck-1", "drone-1"]
    start = second.vehicles[0].legs[0].waypoints[0]
    assert start[:2] == (flown.destination.lon, flown.destination.lat)
    assert start.time_s >= flown.legs[-1].end_s
    assert second.done_m + inspected_m(second) == pytest.approx(inspected_m(first), abs=0.5)
    assert_drones_meet_their_truck(second)
    assert not failed_checks(tmp_path / "next")
