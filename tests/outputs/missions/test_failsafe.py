import csv
import json
from dataclasses import replace

import pytest
import shapely

from arcwing.outputs.missions.folder import mission_files
from arcwing.outputs.report import Report
from arcwing.outputs.schedule import schedule
from tests.support.missions import wpl_items, wpml
from tests.support.reports import guarded_valley, store, valley


def parameters(path):
    lines = (line for line in path.read_text().splitlines() if not line.startswith("#"))
    rows = (line.split(",") if "," in line else line.split("\t")[2:] for line in lines)
    return {name: float(value) for name, value, *_ in rows}


def test_the_schedule_has_a_height_only_for_a_safe_return():
    def heights(report):
        return [row["return_height_m"] for row in csv.DictReader(schedule(report).splitlines())]

    assert heights(guarded_valley()) == ["221", "221", ""]
    assert heights(valley()) == ["", "", ""]


@pytest.mark.parametrize(
    ("extension", "returning", "flying_on"),
    [
        (
            "param",
            {"RTL_ALT": 22100, "RTL_SPEED": 1250, "RTL_CONE_SLOPE": 0, "FS_OPTIONS": 24}
            | {"FS_THR_ENABLE": 1, "FENCE_ENABLE": 1, "FENCE_TYPE": 4, "RALLY_LIMIT_KM": 0},
            {"FS_OPTIONS": 27, "FS_THR_ENABLE": 3, "FENCE_ENABLE": 0, "RALLY_LIMIT_KM": 0.001},
        ),
        (
            "params",
            {"RTL_RETURN_ALT": 221, "MPC_XY_CRUISE": 12.5, "COM_RCL_EXCEPT": 0, "RTL_TYPE": 0},
            {"COM_RCL_EXCEPT": 1, "RTL_TYPE": 2},
        ),
    ],
)
def test_each_parameter_file_undoes_the_last(exported, extension, returning, flying_on):
    first, second = (parameters(exported(guarded_valley(), extension, n)) for n in (1, 2))
    assert first.keys() == second.keys()
    assert returning.items() <= first.items() and flying_on.items() <= second.items()


def test_px4_is_given_the_type_of_each_parameter(exported):
    text = exported(guarded_valley(), "params").read_text()
    assert "RTL_RETURN_ALT\t221\t9" in text and "RTL_TYPE\t0\t6" in text


def test_the_new_names_count_in_metres(exported, tmp_path):
    (tmp_path / "own.param").write_text("WP_ACC,3\n")
    path = exported(guarded_valley(**{"drones.parameters": str(tmp_path / "own.param")}), "param")
    renamed = parameters(path.with_name("sortie-01-4.7.param"))
    assert (renamed["RTL_ALT_M"], renamed["RTL_SPEED_MS"]) == (221, 12.5)


def test_dji_returns_where_that_is_safe_and_else_lands_at_the_end(exported):
    tags = "exitOnRCLost", "executeRCLostAction", "globalRTHHeight"
    first, second = (
        [wpml(exported(guarded_valley(), "kmz", n)).findtext(f".//{{*}}{tag}") for tag in tags]
        for n in (1, 2)
    )
    assert first == ["executeLostAction", "goBack", "221"]
    assert second[:2] == ["goContinue", "landing"]


def test_a_rally_point_is_on_the_ground_for_px4_and_in_the_air_for_ardupilot(exported):
    path = exported(guarded_valley(), "plan")
    [(lat, lon, height_m)] = json.loads(path.read_text())["rallyPoints"]["points"]
    assert (lat, lon, height_m) == pytest.approx((50, 11.52092, 150), abs=1e-5)
    assert wpl_items(path.with_name("sortie-01-rally.txt")) == [
        (5100, 3, 0, 0, 0, 0, lat, lon, 230)
    ]


def test_both_formats_hold_the_same_fence(exported):
    path = exported(guarded_valley(), "plan")
    [polygon] = json.loads(path.read_text())["geoFence"]["polygons"]
    items = wpl_items(path.with_name("sortie-01-fence.txt"))
    assert not polygon["inclusion"] and [item[:3] for item in items] == [(5002, 0, 4)] * 4
    assert [list(item[6:8]) for item in items] == polygon["polygon"][::-1]
    assert not shapely.LinearRing([corner[::-1] for corner in polygon["polygon"]]).is_ccw


def test_a_plan_without_failsafes_leaves_the_aircrafts_own(exported):
    assert not any(
        name.endswith(("-fence.txt", "-rally.txt")) for name, _ in mission_files(valley())
    )
    assert not any(name[:3] in ("RTL", "FS_") for name in parameters(exported(valley(), "param")))


@pytest.mark.parametrize(("export", "height_m", "rally"), [("ardupilot", 221, 1), ("qgc", None, 0)])
def test_a_return_holds_only_for_the_autopilots_of_the_plan(tmp_path, export, height_m, rally):
    report = guarded_valley(export=export)
    store(replace(report, flights=report.flights.replace(autopilots=("ardupilot",))), tmp_path)
    failsafe = Report.read(report.scenario, tmp_path).failsafes[0]
    assert (failsafe.return_height_m, len(failsafe.rally)) == (height_m, rally)
