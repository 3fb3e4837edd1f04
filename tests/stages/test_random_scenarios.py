"""Any small scenario gives a plan that passes the checker, or a named refusal."""

import json
import random

import pytest
import shapely

import arcwing
from arcwing.errors import InfeasibleError, InputError
from arcwing.model.flights import Flights
from tests.support.osm import Sketch
from tests.support.scenarios import write_geojson

ROAD_TAGS = [{}, {}, {}, {"oneway": "yes"}, {"bridge": "yes"}, {"tunnel": "yes"}]


def random_scenario(seed, folder):
    """Ways on a coarse grid, so that they often touch, overlap and cross the border."""
    chance, sketch = random.Random(seed), Sketch(*[(11, 50), (180, -17), (-70, -53)][seed % 3])

    def point():
        return chance.randint(-3, 3) * 400, chance.randint(-3, 3) * 300

    def path():
        return [point() for _ in range(chance.randint(2, 4))]

    def place(**keys):
        x, y = point()
        return sketch.place(x + chance.choice([0, 0, 45]), y, **keys)

    def sometimes(**keys):
        return {key: value for key, value in keys.items() if chance.random() < 0.35}

    for _ in range(chance.randint(1, 3)):
        sketch.line(*path())
    for _ in range(chance.randint(3, 9)):
        highway = chance.choice(["primary", "residential", "residential"])
        sketch.road(*path(), highway=highway, **chance.choice(ROAD_TAGS))
    zone = shapely.Point(point()).buffer(chance.randint(30, 250), quad_segs=2)
    write_geojson(folder / "zone.geojson", [sketch.frame.to_lonlat(zone).wkt])
    tags = chance.choice([{"power": "line"}, {"power": "line", "highway": "primary"}])
    drones = {"speed": "12 m/s", "endurance": f"{chance.randint(5, 20)} min", "payload": "3 kg"}
    drones |= sometimes(inspection_speed="7 m/s", weight="6 kg")
    fleet = chance.choice(["direct", "roads", "trucks"])
    if fleet == "trucks":
        keys = {
            "trucks": {"count": chance.randint(1, 2)},
            "drones": drones | sometimes(per_truck=2),
        }
    else:
        drones |= {"travel": fleet, "count": chance.randint(1, 3)} | sometimes(end="start")
        keys = {"drones": drones}
    keys |= sometimes(
        no_fly=str(folder / "zone.geojson"),
        wind={"speed": "5 m/s", "from": chance.randint(0, 359)},
        deliver=[place(weight=f"{chance.randint(1, 3)} kg") for _ in range(3)],
        objective="total",
        export=["qgc", "litchi"],
    )
    keys = sketch.keys(
        folder,
        inspect={"osm": tags, "by": chance.choice(["drone", "any"])},
        depots=[place() for _ in range(chance.randint(1, 3))],
        unreachable=chance.choice(["fail", "skip", "skip"]),
        solver={"effort": 0.02, "threads": 1},
        **keys,
    )
    keys["area"]["bbox"] = sketch.bbox(1000)
    return keys, sketch.frame, zone if "no_fly" in keys else shapely.Polygon()


def outcome(seed, folder):
    """Plan one scenario and check the result. Returns the refusal, if there is one."""
    keys, frame, zone = random_scenario(seed, folder)
    run = folder / "run"
    try:
        metrics = arcwing.run(keys, run)
    except (InputError, InfeasibleError) as refusal:
        return refusal
    arcwing.check(arcwing.Instance.read(run / "planned.json"), arcwing.Plan.read(run / "plan.json"))
    flights = Flights.read(run / "flights.json")
    left_out_m = sum(gap.length_m for gap in flights.gaps)
    assert metrics["inspected_m"] + left_out_m == pytest.approx(metrics["required_m"], abs=1)
    for vehicle in flights.vehicles:
        assert all(s.battery_used_s <= s.battery_usable_s for s in vehicle.sorties)
    for leg in json.loads((run / "plan.geojson").read_text())["features"]:
        path = frame.to_plane(shapely.geometry.shape(leg["geometry"]))
        assert leg["properties"]["sortie"] is None or not path.intersects(zone)
    return None


def test_most_scenarios_are_planned_and_the_rest_are_refused_by_name(tmp_path_factory):
    refusals = [outcome(seed, tmp_path_factory.mktemp(f"seed{seed}-")) for seed in range(10)]
    assert refusals.count(None) >= 5
    for refusal in filter(None, refusals):
        assert any(word in str(refusal) for word in ("line", "Parcel", "depot", "trucks", "road"))
