import math

import numpy as np
import pytest
import shapely

import arcwing
from arcwing import Instance, Plan
from arcwing.model.site import Site
from arcwing.planning.costs import conditions_of
from arcwing.planning.fitting.timer import SortieTimer
from arcwing.planning.fitting.truck_fleet import TruckFleet
from arcwing.planning.permit import Permit
from arcwing.planning.timetable import NoTimetableError, Timetabler
from arcwing.planning.work import Work
from arcwing.scenario import scenario_from_dict
from tests.support.air import encounters, sampled
from tests.support.flying import DRONES, checked_flights, run, scenario_keys, sorties_of
from tests.support.ground import place, write_field, write_shapes
from tests.support.osm import Sketch

STAR = [[(x / 10, y / 10), (x, y)] for x, y in ((900, 0), (-900, 30), (0, 900), (40, -900))]


def makespan_s(flights):
    return max(sortie.legs[-1].end_s for sortie in sorties_of(flights))


def streets(folder):
    sketch = Sketch(11.0, 50.0)
    for at in range(-1200, 1201, 600):
        sketch.road(*((at, y) for y in range(-1200, 1201, 600)))
        sketch.road(*((x, at) for x in range(-1200, 1201, 600)))
    return sketch.keys(folder)["area"]


def crowded(seed, folder):
    """Many drones over little work, so that they would meet."""
    random = np.random.default_rng(seed)
    lines = [[tuple(p) for p in random.uniform(-700, 700, (3, 2))] for _ in range(6)]
    gaps = {"horizontal_m": 30, "vertical_m": 10, "time_s": 30}
    if seed % 2:
        gaps = {key: int(value * random.uniform(0.3, 2)) for key, value in gaps.items()}
    keys = scenario_keys(folder, lines, solver={"effort": 0.02})
    keys["separation"] = {key[:-2]: f"{value} {key[-1]}" for key, value in gaps.items()}
    keys["drones"] = DRONES | {"endurance": "7 min", "recharge": f"{random.choice([0, 60])} s"}
    if seed % 3 == 0:
        keys |= {"area": streets(folder), "trucks": {"count": 1 + seed % 2, "speed": "15 km/h"}}
        keys["drones"] |= {"per_truck": 2 + seed // 6 % 2, "hover": seed != 9}
    else:
        keys["depots"] = [place(f"D{n}", *random.uniform(-300, 300, 2)) for n in range(seed % 3)]
        keys["drones"] |= {"count": int(random.integers(3, 7))}
    if seed % 4 == 1:
        keys["terrain"] = write_field(folder / "dem.tif", lambda x, y: 400 + 25 * np.sin(x / 200))
    return keys, gaps


@pytest.mark.parametrize("seed", range(12))
def test_no_two_drones_meet_and_none_uses_its_reserve(tmp_path, seed):
    keys, gaps = crowded(seed, tmp_path)
    flights = run(tmp_path, keys)
    assert not encounters(flights.vehicles, **gaps)
    assert any(sortie.wait_s for sortie in sorties_of(flights))
    for vehicle in flights.vehicles:
        ends = [leg for sortie in vehicle.sorties for leg in (sortie.legs[0], sortie.legs[-1])]
        assert all(
            a.end_s <= b.start_s + 0.01 for a, b in zip(ends[1::2], ends[2::2], strict=False)
        )
    for sortie in sorties_of(flights):
        assert sortie.legs[-1].end_s - sortie.legs[0].start_s <= sortie.battery_usable_s
        assert sortie.highest_m <= 120


def test_without_separation_all_take_off_at_once(tmp_path):
    keys = scenario_keys(tmp_path, STAR, drones=DRONES | {"count": 4})
    free = run(tmp_path, keys | {"separation": "off"})
    assert [sortie.legs[0].start_s for sortie in sorties_of(free)] == [0] * 4
    assert free.apart is None and encounters(free.vehicles)
    assert (free.closest.horizontal_m, free.closest.vertical_m) == (0, 0)
    apart = run(tmp_path, keys)
    assert not encounters(apart.vehicles)
    assert apart.apart.cost_s == pytest.approx(makespan_s(apart) - makespan_s(free), abs=0.01)
    assert 3 * 30 < apart.apart.cost_s < 3 * 60


def test_the_closest_approach_is_the_least_distance_at_one_moment(tmp_path):
    flights = run(tmp_path, scenario_keys(tmp_path, STAR[:2], drones=DRONES | {"count": 2}))
    one, two = map(sampled, sorties_of(flights))
    both = one[(one[:, 0] >= two[0, 0]) & (one[:, 0] <= two[-1, 0])]
    other = np.column_stack([np.interp(both[:, 0], two[:, 0], axis) for axis in two.T])
    least_m, closest = np.linalg.norm(both - other, axis=1).min(), flights.closest
    assert np.hypot(closest.horizontal_m, closest.vertical_m) == pytest.approx(least_m, abs=3)


def head_on(folder, **keys):
    """Two drones must fly through a narrow corridor and back."""
    parcels = [place(name, 3000, 0, weight="1 kg") for name in "AB"]
    walls = [shapely.box(200, 10, 2700, 4000), shapely.box(200, -4000, 2700, -10)]
    return scenario_keys(
        folder,
        deliver=parcels,
        no_fly=[{"file": write_shapes(folder / "walls.geojson", walls), "margin": "0 m"}],
        drones=DRONES | {"count": 2, "endurance": "20 min", "payload": "1 kg", "end": "start"},
        **keys,
    )


def test_transit_goes_higher_where_waiting_would_take_long(tmp_path):
    flights = run(tmp_path, head_on(tmp_path))
    assert not encounters(flights.vehicles) and flights.apart.cost_s < 120
    [lifted] = [sortie for sortie in sorties_of(flights) if sortie.lift_m]
    assert sampled(lifted)[:, 3].max() == pytest.approx(60 + lifted.lift_m)
    [stop] = [leg for leg in lifted.legs if leg.stop is not None]
    assert {point.altitude_m for point in stop.waypoints} == {60}


def test_a_lift_keeps_the_ceiling(tmp_path):
    flights = run(tmp_path, head_on(tmp_path), {"drones.ceiling": "70 m"})
    assert not encounters(flights.vehicles)
    assert max(sampled(sortie)[:, 3].max() for sortie in sorties_of(flights)) == 60


def test_a_re_plan_keeps_clear_of_sorties_that_are_still_in_the_air(tmp_path):
    first = run(tmp_path, scenario_keys(tmp_path, STAR, drones=DRONES | {"count": 4}))
    [flying] = [v for v in first.vehicles for s in v.sorties if s.legs[0].start_s < 1]
    arcwing.replan(tmp_path / "run", tmp_path / "next", done={flying.name: [1]}, threads=1)
    second = checked_flights(tmp_path / "next")
    assert second.airborne == (flying,)
    assert not encounters([flying, *second.vehicles])
    assert min(sortie.legs[0].start_s for sortie in sorties_of(second)) > 30


def test_trips_from_a_truck_that_cannot_be_kept_apart_become_loops(tmp_path, monkeypatch):
    days = Timetabler.days

    def loops_only(self, crews):
        for number, crew in enumerate(crews):
            for trip, (slot, index) in enumerate(crew.trips):
                own = crew.truck.drones[slot].trips[index]
                if own.launch != own.land:
                    raise NoTimetableError(number, trip)
        return days(self, crews)

    lines = [[(-1200, y), (1200, y)] for y in (-650, 650)]
    keys = scenario_keys(tmp_path, lines, area=streets(tmp_path), trucks={"speed": "40 km/h"})
    keys["drones"] = DRONES | {"per_truck": 2}
    assert any(s.origin != s.destination for s in sorties_of(run(tmp_path, keys)))
    monkeypatch.setattr(Timetabler, "days", loops_only)
    flights = run(tmp_path, keys)
    assert all(s.origin == s.destination for s in sorties_of(flights))
    assert not encounters(flights.vehicles)


def test_a_drone_holds_higher_while_another_lands_on_their_truck(tmp_path):
    lines = [[(-1200, y), (1200, y)] for y in (-60, 60)]
    keys = scenario_keys(tmp_path, lines, area=streets(tmp_path), trucks={"speed": "20 km/h"})
    keys["drones"] = DRONES | {"per_truck": 2, "endurance": "20 min"}
    keys["depots"] = [place("Yard", -1200, 0)]
    run(tmp_path, keys)
    instance, site = (
        Instance.read(tmp_path / "run/planned.json"),
        Site.read(tmp_path / "run/site.json"),
    )
    scenario = scenario_from_dict(keys, tmp_path)
    permit = Permit(instance, conditions_of(scenario, site.crs))
    timer = SortieTimer(scenario, Work(instance, ()), site, permit)
    fleet = TruckFleet(timer, site, Timetabler(scenario.kept_apart, permit.conditions))
    east = min(
        (r.head for r in instance.roads), key=lambda n: math.dist(instance.points[n], (1200, 0))
    )
    route = [{"node": node} for node in (instance.depots[0], east, instance.depots[0])]
    visits = [{"line": line, "enter": 0, "leave": 1} for line in (0, 1)]
    drones = [{"trips": [{"launch": 0, "land": 1, "visits": [visit]}]} for visit in visits]
    plan = Plan.from_dict({"objective": 0.0, "trucks": [{"route": route, "drones": drones}]})
    truck, *drones = fleet.scheduled(plan).vehicles
    assert not encounters(drones)
    below, above = sorted((drone.sorties[0] for drone in drones), key=lambda s: s.lift_m)
    assert below.legs[-1].end_s == pytest.approx(truck.meetings[1].arrive_s, abs=0.01)
    assert above.lift_m > 10 and above.legs[-1].end_s > below.legs[-1].end_s + 30
    assert above.battery_used_s == pytest.approx(
        above.legs[-1].end_s - above.legs[0].start_s, abs=0.01
    )
