"""Any small scenario gives a plan that holds up from outside, or a refusal that names its cause.

Set ARCWING_TEST_SEEDS=100-400 to try others.
"""

import json
import os
import re
from itertools import pairwise

import numpy as np
import pytest
import rasterio
import shapely

import arcwing
from tests.support.flown import Flown
from tests.support.osm import Sketch
from tests.support.scenarios import write_geojson

SEEDS = range(*map(int, os.environ.get("ARCWING_TEST_SEEDS", "0-14").split("-")))
CENTRES = [(11.0, 50.0), (6.0, 62.0), (-70.6, -33.4), (180.0, -16.8), (0.0, 0.0)]
STREETS = range(-1200, 1201, 600)
ROAD_TAGS = [{}, {}, {}, {"oneway": "yes"}, {"bridge": "yes"}, {"tunnel": "yes"}]
CAUSES = (
    r"no-fly zone|endurance|drones\.payload|battery|no road|from any road|"
    r"nothing to do|drones\.(range|antenna|ceiling|travel)|no room|climbs straight up"
)


class RandomScenario:
    """A grid of streets with random work, fleet and conditions."""

    def __init__(self, seed, folder):
        self.rng, self.folder = np.random.default_rng(seed), folder
        self.sketch = Sketch(*self.pick(CENTRES))
        # On a coarse grid, ways and places often touch, overlap and coincide.
        self.grid_m = self.pick([1, 1, 300])
        self.ways = [self.walk() for _ in range(self.rng.integers(1, 5))]
        self.zone, self.parcels = shapely.Polygon(), 0
        for way in self.ways:
            self.sketch.line(*way)
        for at in STREETS:
            self.sketch.road(*((at, y) for y in STREETS))
            self.sketch.road(*((x, at) for x in STREETS), **self.pick(ROAD_TAGS))
        self.sketch.road((0, 0), *self.walk(), highway="primary", **self.pick(ROAD_TAGS))
        self.keys = self.sketch.keys(folder, solver={"effort": 0.02, "seed": seed})
        if self.rng.random() < 0.3:
            self.keys["inspect"].append({"osm": {"highway": "primary"}, "by": "any"})
        self.keys["objective"] = self.pick(["makespan", "total"])
        self.keys["unreachable"] = self.pick(["fail", "skip", "skip"])
        self.add_fleet()
        for add in (self.add_zone, self.add_area, self.add_parcels, self.add_terrain, self.add_air):
            if self.rng.random() < 0.35:
                add()
        formats = self.rng.permutation(["qgc", "ardupilot", "dji", "litchi", "gpx", "kml"])
        self.keys["export"] = formats[: self.rng.integers(4)].tolist()
        self.add_permit()
        self.aside_m = 0
        if self.rng.random() < 0.4:
            self.add_views()

    def pick(self, options):
        return options[self.rng.integers(len(options))]

    def point(self):
        return self.rng.uniform(-1200, 1200, 2) // self.grid_m * self.grid_m

    def walk(self):
        steps = self.rng.normal(0, self.pick([5, 120, 300]), (self.rng.integers(2, 7), 2))
        steps = (steps / self.grid_m).round() * self.grid_m
        steps[1, 0] += self.grid_m * (not steps[1].any())
        points = [tuple(p) for p in (self.point() + steps.cumsum(axis=0)).clip(-1900, 1900)]
        return points + points[: int(self.rng.random() < 0.2)]

    def add_fleet(self):
        self.endurance_s = self.pick([300, 480, 720, 1500])
        drones = self.keys["drones"] = {
            "speed": f"{self.pick([10, 14, 20])} m/s",
            "inspection_speed": f"{self.pick([6, 10])} m/s",
            "endurance": f"{self.endurance_s} s",
            "recharge": f"{self.pick([0, 120])} s",
        }
        kind, count = self.pick(["direct", "direct", "roads", "trucks"]), self.pick([1, 2, 3])
        depots = [self.sketch.place(*self.point()) for _ in range(self.pick([1, 2, 3]))]
        self.keys["depots"] = depots
        if kind == "trucks":
            self.keys["trucks"] = {"count": self.pick([1, 2])}
            drones |= {"per_truck": count, "launch": f"{self.pick([0, 30])} s"}
            return
        drones |= {"travel": kind, "count": count, "end": self.pick(["any", "start"])}
        if self.rng.random() < 0.25:
            self.keys["depots"] = {"choose": self.pick(["fewest", 1, 2]), "keep": depots[1:]}
        if self.rng.random() < 0.25:
            drones["each"] = [{"endurance": f"{0.8 * self.endurance_s} s"}] + [{}] * (count - 1)

    def polygon(self, name, size_m):
        shape = shapely.MultiPoint(self.point() + self.rng.uniform(-size_m, size_m, (5, 2)))
        lonlat = self.sketch.frame.to_lonlat(shape.convex_hull)
        return shape.convex_hull, write_geojson(self.folder / name, [lonlat.wkt])

    def add_zone(self):
        zone, path = self.polygon("zone.geojson", 400)
        self.zone, self.keys["no_fly"] = zone.buffer(20), {"file": path, "margin": "20 m"}

    def add_area(self):
        _, path = self.polygon("area.geojson", 200)
        self.keys["inspect"].append({"areas": path, "spacing": "70 m"})

    def add_parcels(self):
        weights = self.rng.uniform(0, 2.1, self.pick([1, 4])).round(1)
        self.keys["deliver"] = [
            self.sketch.place(*self.point(), weight=f"{kg} kg", time="20 s") for kg in weights
        ]
        self.keys["drones"] |= {"payload": "2 kg", "weight": self.pick([None, "8 kg"])}
        self.parcels = len(weights)

    def add_terrain(self):
        x, y = np.meshgrid(*[np.linspace(0, 100, 200)] * 2)
        heights = 400 + self.pick([10, 60]) * np.sin(x / 3 + self.rng.random()) * np.cos(y / 4)
        grid = {
            "crs": self.sketch.frame.crs,
            "transform": rasterio.Affine(50, 0, -5000, 0, -50, 5000),
        }
        path = self.keys["terrain"] = self.folder / "ground.tif"
        with rasterio.open(path, "w", "GTiff", 200, 200, 1, dtype="float32", **grid) as file:
            file.write(heights, 1)

    def add_air(self):
        self.keys["wind"] = {"speed": f"{self.pick([2, 4])} m/s", "from": self.rng.integers(360)}
        self.keys["temperature"] = self.pick(["25 C", "0 C"])

    def add_permit(self):
        drones = self.keys["drones"]
        drones["ceiling"] = self.pick([None, None, "62 m", "90 m"])
        drones["range"] = self.pick([None, None, "500 m", "1200 m"])
        if drones["range"] and "terrain" in self.keys:
            drones["antenna"] = self.pick([None, "2 m", "10 m"])
        if "trucks" not in self.keys and self.rng.random() < 0.2:
            drones["travel"] = "lines"

    def add_views(self):
        rule, drones = self.keys["inspect"][0], self.keys["drones"]
        for nodes, tags in self.sketch.ways[: len(self.ways)]:
            tags["voltage"] = self.pick(["20000", "110000", "380000"])
            for node in nodes:
                height = self.pick([{}, {"height": str(self.pick([25, 50, 70]))}])
                self.sketch.node_tags[node] |= {"power": "tower", **height}
        self.sketch.keys(self.folder)
        self.aside_m, sides = self.pick([0, 8, 20, 45]), ["left", "right", "both", "either"]
        rule |= {"offset": f"{self.aside_m} m", "sides": self.pick(sides)} if self.aside_m else {}
        rule["height"], rule["speed"] = (
            self.pick([None, "25 m", "60 m"]),
            self.pick([None, "5 m/s"]),
        )
        listed = [{"bearing": 90, "distance": "50 m", "height": h} for h in ("20 m", "45 m")]
        rule["shots"] = self.pick([None, 1, 4, listed])
        drones |= self.pick([{}, {"camera": "m3e"}, {"camera": "p4rtk", "overlap": "70%"}])


def require_sound(case, flown):
    folder, metrics = flown.folder, flown.metrics
    instance = arcwing.Instance.read(folder / "planned.json")
    arcwing.check(instance, arcwing.Plan.read(folder / "plan.json"))
    assert max(flown.sortie_times_s(), default=0) <= 0.8 * case.endurance_s + 0.01
    assert not case.zone.intersects([path for leg, path in flown.legs if leg["sortie"]]).any()
    missed_m = flown.missed_m(*case.ways, within_m=5 + 2.5 * case.aside_m)
    assert missed_m <= metrics["skipped_m"] * (2 if case.aside_m else 1) + 1
    assert metrics["inspected_m"] + metrics["skipped_m"] == pytest.approx(
        metrics["required_m"], abs=1
    )
    stops = json.loads((folder / "site.json").read_bytes()).get("stops", [])
    assert sum("shot" not in stop for stop in stops) <= case.parcels
    shots = metrics["stops"] + metrics["skipped_stops"] - case.parcels
    assert shots >= sum("shot" in stop for stop in stops) >= metrics["shots"]
    assert not shots or case.keys["inspect"][0].get("shots")
    assert (
        case.keys["unreachable"] == "skip" or metrics["skipped_m"] + metrics["skipped_stops"] == 0
    )
    if case.keys["objective"] == "makespan":
        assert metrics["lower_bound_s"] <= metrics["makespan_s"] + 0.01
    beside = (".param", ".params", ".txt")
    files = [f for f in folder.glob("missions/drone-*/sortie-*") if f.suffix not in beside]
    assert len(files) == metrics["sorties"] * len(case.keys["export"])
    for (one, before), (other, after) in pairwise(flown.legs):
        if (one["vehicle"], one["sortie"]) == (other["vehicle"], other["sortie"]):
            assert one["end_s"] <= other["start_s"] + 0.01
            assert before.distance(after) < 0.5


def is_planned(seed, folder):
    case = RandomScenario(seed, folder)
    try:
        flown = Flown(case.sketch, folder, case.keys)
    except (arcwing.InputError, arcwing.InfeasibleError) as error:
        assert re.search(CAUSES, str(error)), error
        assert not (folder / "run" / "map.html").exists()
        return False
    require_sound(case, flown)
    return True


def test_most_scenarios_are_planned_soundly_and_the_rest_are_refused_by_name(tmp_path_factory):
    planned = [is_planned(seed, tmp_path_factory.mktemp(f"seed{seed}-")) for seed in SEEDS]
    assert sum(planned) >= len(planned) / 2
