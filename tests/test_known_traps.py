"""Cases on which other planners have gone wrong, most from OpenStreetMap data to the files."""

import csv

import numpy as np
import pytest
import shapely

import arcwing
from arcwing.solvers.mip import Model, at_least, solve_model
from arcwing.solvers.options import Options
from tests.support.flown import Flown
from tests.support.osm import DRONES, Sketch

STAR = [[(0, 0), tip] for tip in ((300, 0), (0, 300), (-300, 0), (0, -300))]
RING = [(500, 500), (700, 500), (700, 700), (500, 700), (500, 500)]
HAIRPIN = [(0, 0), (400, 0), (420, 20), (400, 40), (0, 40)]
NETWORKS = {
    "islands and a lone ring": [[(0, 0), (300, 0)], [(-900, 0), (-900, 400)], RING],
    "lines that do not touch": [[(0, 0), (300, 0)], [(315, 0), (600, 0)]],
    "a lollipop": [[(0, 0), *RING]],
    "two curves between two nodes": [[(0, 0), (200, y), (400, 0)] for y in (80, -120)],
    "a star": STAR,
    "a hairpin": [HAIRPIN],
    "a hairpin drawn the other way": [HAIRPIN[::-1]],
}


def fly(folder, ways, centre=(11.0, 50.0), **keys):
    sketch = Sketch(*centre)
    for way in ways:
        sketch.line(*way)
    return Flown(sketch, folder, sketch.keys(folder, solver={"effort": 0.05}, **keys))


def length_m(paths):
    return sum(shapely.LineString(path).length for path in paths)


@pytest.mark.parametrize("ways", NETWORKS.values(), ids=NETWORKS)
def test_every_line_is_inspected_once_along_its_curve(tmp_path, ways):
    flown = fly(tmp_path, ways)
    assert flown.missed_m(*ways) == 0
    assert flown.metrics["inspected_m"] == pytest.approx(length_m(ways), abs=1)
    assert shapely.length(flown.paths("inspect")).sum() == pytest.approx(length_m(ways), rel=0.03)


@pytest.mark.parametrize("centre", [(6.0, 50.0), (180.0, 0.0)], ids=["UTM border", "antimeridian"])
def test_a_line_across_a_seam_is_flown_at_its_true_length(tmp_path, centre):
    way = [(-110, 0), (110, 0)]
    sketch = Sketch(*centre)
    depots = [sketch.place(-110, 0), sketch.place(110, 0)]
    flown = fly(tmp_path, [way], centre, depots=depots, objective="total")
    assert flown.missed_m(way) == 0
    assert flown.metrics["inspected_m"] == pytest.approx(220, abs=0.5)
    assert flown.metrics["transit_m"] < 1


def test_a_cheap_rim_is_used_for_transit_and_never_counts_as_inspected(tmp_path):
    sketch = Sketch()
    for spoke in STAR:
        sketch.road(*spoke, highway="primary", oneway="yes")
    sketch.road(*(tip for _, tip in [*STAR, STAR[0]]))
    keys = {"inspect": {"osm": {"highway": "primary"}}, "drones": DRONES | {"travel": "roads"}}
    flown = Flown(sketch, tmp_path, sketch.keys(tmp_path, **keys))
    assert flown.missed_m(*STAR) == 0
    assert flown.metrics["inspected_m"] == pytest.approx(1200, abs=1)
    assert flown.metrics["transit_m"] == pytest.approx(2 * 300 * 2**0.5, abs=1)


def test_two_round_trips_that_exceed_one_battery_are_two_sorties(tmp_path):
    ways = [[(0, 0), (1000, 0)], [(0, 0), (-1000, 0)]]
    flown = fly(tmp_path, ways, drones=DRONES | {"endurance": "300 s", "reserve": 0})
    assert flown.missed_m(*ways) == 0
    assert flown.metrics["sorties"] == 2


def test_an_hour_of_line_becomes_numbered_sorties_and_what_is_left_can_be_planned_again(tmp_path):
    ways = [[(-1800, y), (1800, y)] for y in range(-500, 500, 100)]
    flown = fly(tmp_path, ways, drones=DRONES | {"endurance": "20 min"}, export="qgc")
    times = flown.sortie_times_s()
    assert flown.missed_m(*ways) == 0
    assert max(times) <= 0.8 * 20 * 60
    files = sorted(path.name for path in (flown.folder / "missions" / "drone-1").glob("*.plan"))
    assert files == [f"sortie-{number + 1:02}.plan" for number in range(len(times))]
    rest = arcwing.replan(flown.folder, tmp_path / "rest", done=["drone-1:1"], threads=1)
    assert rest["done_m"] > 0
    assert rest["done_m"] + rest["inspected_m"] == pytest.approx(36_000, abs=5)


def test_a_zigzag_with_too_many_waypoints_is_planned_as_more_missions(tmp_path):
    zigzag = [(20 * i, 30 * (i % 2)) for i in range(60)]
    sketch = Sketch()
    flown = fly(tmp_path, [zigzag], export={"litchi": {"max_waypoints": 30}})
    missions = []
    for path in (flown.folder / "missions").rglob("*.csv"):
        rows = list(csv.DictReader(path.read_text().splitlines()))
        assert len(rows) <= 30
        lonlat = np.array([(row["longitude"], row["latitude"]) for row in rows], dtype=float)
        missions.append(shapely.LineString(sketch.frame.project(lonlat)).buffer(3))
    assert shapely.union_all(missions).covers(shapely.LineString(zigzag))


def test_an_expired_gurobi_licence_does_not_stop_an_exact_plan(monkeypatch, caplog):
    gurobipy = pytest.importorskip("gurobipy")

    def expired(**_):
        raise gurobipy.GurobiError(10009, "License expired")

    monkeypatch.setattr(gurobipy, "Env", expired)
    model = Model()
    model.add(at_least(2.5, (model.variable(cost=1, high=9), 1)))
    assert solve_model(model, Options()).objective == 3
    assert "License expired" in caplog.text
