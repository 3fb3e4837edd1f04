import shutil

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import arcwing
from arcwing.errors import InputError
from arcwing.model.site import Site
from arcwing.runs.chain import run_stages
from tests.support.flying import DRONES
from tests.support.ground import FRAME, place
from tests.support.osm import Sketch, files_in


def frame_of(*shapes, **columns):
    return gpd.GeoDataFrame(columns, geometry=list(shapes), crs=FRAME.crs).to_crs(25832)


def keys(**changes):
    lines = [shapely.LineString([(0, y), (500, y)]) for y in (100, 300)]
    return {
        "inspect": frame_of(*lines, name=["Süd", "Nord"], kv=[20, 110]),
        "depots": frame_of(shapely.Point(0, 0), name=["Yard"]).to_crs(3857),
        "drones": DRONES | {"payload": "2 kg"},
        "solver": {"effort": 0.02},
    } | changes


def site_of(folder, **changes):
    run_stages(arcwing.Scenario(**keys(**changes)), folder, last="mark")
    return Site.read(folder / "site.json")


def test_every_vector_file_and_table_may_be_a_frame(tmp_path):
    (empty := tmp_path / "empty.osm").write_text(Sketch().xml())
    parcels = pd.DataFrame([place("Hut", 200, -200, weight_g=500, minutes=2)]).set_index("name")
    site = site_of(
        tmp_path,
        area={"polygon": frame_of(shapely.box(-400, -400, 400, 900)), "osm_file": empty},
        inspect=[
            {"file": keys()["inspect"], "filter": {"kv": {"at_least": 100}}},
            {"areas": frame_of(shapely.box(0, 500, 100, 600)), "spacing": "50 m"},
            frame_of(shapely.Point(-100, 0), name=["Mast"]),
        ],
        deliver=parcels,
        no_fly=frame_of(shapely.box(-300, 200, -200, 300)).geometry,
    )
    assert site.required_m == pytest.approx(400 + 200, abs=1)
    stops = [(stop.name, stop.weight_kg, stop.service_s) for stop in site.stops]
    assert stops == [("Mast", 0, 30), ("Hut", 0.5, 120)]
    assert [len(site.zones), len(site.areas), site.depots[0].name] == [1, 1, "Yard"]
    assert site.depots[0].lat == pytest.approx(place("", 0, 0)["lat"], abs=1e-7)


def test_a_run_from_frames_has_stable_bytes_and_keeps_its_inputs(tmp_path):
    first = arcwing.run(keys(), tmp_path / "a", threads=1)
    arcwing.run(keys(), tmp_path / "b", threads=1)
    assert files_in(tmp_path / "a") == files_in(tmp_path / "b")
    moved = shutil.move(tmp_path / "a", tmp_path / "moved")
    kept = arcwing.Scenario.read(moved / "scenario.json").input_files()
    assert len(kept) == 2 and all(path.is_relative_to(moved) for path in kept)
    assert arcwing.run(moved / "scenario.json", moved, threads=1) == first
    assert arcwing.replan(moved, threads=1)["inspected_m"] == first["inspected_m"]


def test_awkward_columns_do_not_stop_a_frame(tmp_path):
    lines = keys()["inspect"].rename_geometry("shape")
    lines = lines.assign(fid=[1, 1], NAME=["a", None], ref=[["A", "B"], np.nan], geom=[{}, b"x"])
    lines = lines.assign(seen=pd.to_datetime(["2026-01-01", None]), kind=pd.Categorical(["a", "b"]))
    lines[7], lines["centre"] = pd.array([1, None], dtype="Int64"), lines.centroid
    site = site_of(tmp_path, inspect={"file": lines, "filter": {"ref": "A;B"}})
    assert site.required_m == pytest.approx(500, abs=0.1)


def test_frames_may_be_overrides_and_the_values_of_a_comparison(tmp_path):
    near, far = (frame_of(shapely.Point(0, y)) for y in (0, -500))
    rows = arcwing.compare(keys(), {"depots": [near, far]}, tmp_path, threads=1)
    assert [row["depots"] for row in rows] == ["#1", "#2"]
    assert rows[1]["makespan_s"] - rows[0]["makespan_s"] == pytest.approx(100, abs=15)


def test_the_frames_of_the_user_are_not_changed():
    lines = keys()["inspect"].assign(u=[1, 2], v=[2, 3], osmid=[7, 8])
    before = lines.copy()
    arcwing.Scenario(**keys(inspect=lines))
    assert lines.equals(before) and lines.crs == before.crs


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"depots": frame_of()}, "depots: the table has no rows"),
        ({"depots": pd.DataFrame({"a": [1]})}, "depots.csv.*latitude and longitude"),
        ({"depots": frame_of(shapely.Point(0, 0)).set_crs(None, allow_override=True)}, "crs"),
        ({"inspect": frame_of(shapely.box(0, 0, 9, 9))}, "give one of spacing, footprint"),
        ({"drones": {"speed": 10, "endurance": "9 min"}}, "drones.speed: 10 has no unit"),
    ],
)
def test_a_frame_that_cannot_serve_is_refused_by_its_key(tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        site_of(tmp_path, **change)
