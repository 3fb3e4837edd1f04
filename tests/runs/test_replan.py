import datetime as dt
import json
import shutil

import pytest
import shapely
from typer.testing import CliRunner

import arcwing
from arcwing.cli import replan as command
from arcwing.errors import InfeasibleError, InputError
from tests.support.flying import (
    DRONES,
    checked_flights,
    failed_checks,
    inspected_m,
    legs_of,
    path_of,
    run,
    scenario_keys,
    sorties_of,
)
from tests.support.ground import FRAME, place, write_shapes
from tests.support.osm import Sketch, files_in

LINES = [[(x, 200), (x, 1700)] for x in range(-1200, 1201, 400)]
REQUIRED_M = 1500 * len(LINES)


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    folder = tmp_path_factory.mktemp("day")
    keys = scenario_keys(
        folder,
        LINES,
        depots=[place("West", -600, 0), place("East", 600, 0)],
        deliver=[place(f"Farm {x}", x, -200, weight="1 kg") for x in (-900, 900)],
        no_fly=[write_shapes(folder / "z.geojson", [shapely.box(-100, -900, 100, -700)])],
        start="08:00",
        export="ardupilot",
    )
    run(folder, keys, {"drones.count": 2}, last="export")
    return folder / "run"


def replanned(run_folder, output, **day):
    metrics = arcwing.replan(run_folder, output, threads=1, **day)
    accounted_m = metrics["done_m"] + metrics["inspected_m"] + metrics["skipped_m"]
    assert accounted_m == pytest.approx(REQUIRED_M, abs=0.5)
    assert metrics["done_stops"] + metrics["stops"] + metrics["skipped_stops"] == 2
    assert not failed_checks(output)
    return checked_flights(output)


def write_track(path, *points):
    rows = "".join(f'<trkpt lat="{lat}" lon="{lon}"/>' for lon, lat in FRAME.unproject(points))
    path.write_text(
        '<gpx version="1.1" creator="test" xmlns="http://www.topografix.com/GPX/1/1">'
        f"<trk><trkseg>{rows}</trkseg></trk></gpx>"
    )
    return path


def test_a_sortie_that_is_done_is_not_flown_again_and_its_drone_goes_on_from_there(first, tmp_path):
    before, flown = files_in(first), checked_flights(first).vehicles[0].sorties[0]
    flights = replanned(first, tmp_path / "next", done="Drone 1:1")
    done = shapely.union_all([path_of(leg) for leg in flown.legs if leg.kind == "inspect"])
    assert flights.done_m == pytest.approx(done.length, abs=0.5)
    assert all((path_of(leg) & done.buffer(1)).length < 3 for leg in legs_of(flights, "inspect"))
    following = flights.vehicles[0].sorties[0]
    assert following.origin == flown.destination
    assert following.legs[0].start_s == pytest.approx(flown.legs[-1].end_s + 60, abs=0.01)
    assert files_in(first) == before


def test_a_re_plan_can_be_re_planned_and_remembers_what_was_lost_and_closed(first, tmp_path):
    second = replanned(first, tmp_path / "b", done="drone-1:1", lost="drone-1", closed="east")
    third = replanned(tmp_path / "b", tmp_path / "c", done="drone-2:1-2")
    assert [vehicle.name for vehicle in third.vehicles] == ["drone-2"]
    assert third.done_m > second.done_m > 0
    assert sorties_of(second)[0].origin.name == "East (closed)"
    assert {s.destination.name for s in sorties_of(second) + sorties_of(third)} == {"West"}


def test_a_new_wind_is_flown_and_kept(first, tmp_path):
    flights = replanned(first, tmp_path / "next", wind="3 m/s from N")
    speeds = {round(leg.waypoints[0].speed_mps) for leg in legs_of(flights, "inspect")}
    assert speeds <= {7, 13}
    assert json.loads((tmp_path / "next/scenario.json").read_text())["wind"]["from"] == 0


def test_work_that_a_new_wind_puts_out_of_reach_is_refused_or_skipped(first, tmp_path):
    with pytest.raises(InfeasibleError, match="--skip-unreachable"):
        arcwing.replan(first, tmp_path / "next", wind="7 m/s from 0")
    assert replanned(first, tmp_path / "next", wind="7 m/s from 0", skip_unreachable=True).gaps


def test_work_that_only_a_closed_depot_could_serve_is_named(tmp_path):
    lines = [[(-2000, y), (-3600, y)] for y in (-300, 0, 300)] + [[(1500, 0), (2000, 0)]]
    depots = [place("West", -2000, 0), place("East", 500, 0)]
    run(tmp_path, scenario_keys(tmp_path, lines, depots=depots), {"drones.endurance": "11 min"})
    with pytest.raises(InfeasibleError, match=r"(?s)Line 1.*range is missing.*--skip-unreachable"):
        arcwing.replan(tmp_path / "run", closed="West")


def test_a_track_covers_what_lies_within_the_distance_but_delivers_nothing(first, tmp_path):
    track = write_track(tmp_path / "t.gpx", (-900, -200), (-1212, 0), (-1212, 1000))
    near = replanned(first, tmp_path / "near", track=track, within="20 m")
    assert near.done_m == pytest.approx(800 + 16, abs=2) and not near.done_stops
    assert replanned(first, tmp_path / "far", track=track, within="10 m").done_m == 0


def test_drones_set_out_from_where_they_are_and_not_before_they_are_free(first, tmp_path):
    field = place("", 0, 1000)
    day = {"position": f"drone-1={field['lat']},{field['lon']}", "ready": "drone-2=08:12"}
    one, two = (
        v.sorties[0] for v in replanned(first, tmp_path / "b", now="10 min", **day).vehicles
    )
    assert (one.origin.lat, one.legs[0].start_s) == pytest.approx((field["lat"], 600))
    assert two.legs[0].start_s == 720


def test_typed_arguments_mean_what_the_words_of_the_command_do(first, tmp_path):
    field = place("", 0, 1000)
    lon, lat = round(field["lon"], 7), round(field["lat"], 7)
    words = {"done": "drone-1:1-2", "position": f"drone-1={lat},{lon}", "now": "10 min"}
    words |= {"ready": "drone-2=08:12", "wind": "2 m/s from 90", "within": "20 m"}
    typed = {
        "done": {"drone-1": range(1, 3), "drone-2": []},
        "position": {"drone-1": shapely.Point(lon, lat)},
        "now": dt.timedelta(minutes=10),
        "ready": {"drone-2": dt.time(8, 12)},
        "wind": {"speed": "2 m/s", "from": 90},
        "within": 20,
    }
    expected = replanned(first, tmp_path / "words", **words)
    assert replanned(first, tmp_path / "typed", **typed).vehicles == expected.vehicles


def test_on_schedule_takes_every_sortie_that_has_begun_as_done(first, tmp_path):
    begun = [vehicle.sorties[0] for vehicle in checked_flights(first).vehicles]
    flights = replanned(first, tmp_path / "next", now="08:01", on_schedule=True)
    assert flights.done_m == pytest.approx(
        sum(g.inspected_m for s in begun for g in s.legs), abs=0.5
    )


def test_with_everything_done_the_new_run_is_empty(first, tmp_path):
    flights = replanned(first, tmp_path / "next", done=["drone-1", "drone-2:all"])
    assert not sorties_of(flights) and inspected_m(flights) == 0


def test_the_command_writes_beside_the_run_by_default(first, tmp_path, monkeypatch):
    monkeypatch.setattr(command.logs, "set_up", lambda _: None)
    shutil.copytree(first, tmp_path / "run")
    result = CliRunner().invoke(command.app, ["replan", str(tmp_path / "run"), "--lost", "drone-2"])
    assert result.exit_code == 0, result.output
    assert [path.name for path in tmp_path.glob("run-replan/missions/drone-*")] == ["drone-1"]


@pytest.mark.parametrize(
    ("day", "message"),
    [
        ({"done": "drone-3:1"}, "no 'drone-3'; it has drone-1, drone-2"),
        ({"done": "drone-1:99"}, r"drone-1 has \d sortie"),
        ({"done": "drone-1:first"}, "write sorties like"),
        ({"closed": "North"}, "it has West, East"),
        ({"wind": "6 m/s"}, "from 270"),
        ({"wind": "6 from 270"}, "no unit"),
        ({"now": "07:30"}, "the plan begins later"),
        ({"now": "45"}, "no unit"),
        ({"on_schedule": True}, "needs --now"),
        ({"position": "drone-1=11,50"}, "look swapped"),
        ({"position": "drone-1=49.9928,11"}, "no-fly zone"),
        ({"position": "drone-1=50.04,11"}, "does not know the no-fly zones"),
        ({"ready": "drone-1"}, "write it like"),
        ({"track": "missing.gpx"}, "missing.gpx"),
        ({"within": "0 m"}, "above 0"),
        ({"now": 45}, "no unit"),
        ({"position": {"drone-1": (50, 11)}}, r"Point\(lon, lat\)"),
        ({"done": {"drone-1": 0}}, r"drone-1 has \d sortie"),
        ({"dne": "drone-1"}, "no option 'dne'"),
    ],
)
def test_a_state_that_does_not_match_the_run_is_refused(first, tmp_path, day, message):
    with pytest.raises(InputError, match=message):
        arcwing.replan(first, tmp_path / "next", **day)


def test_a_day_without_drones_or_depots_cannot_be_planned(first, tmp_path):
    for day in ({"lost": ["drone-1", "drone-2"]}, {"closed": ["West", "East"]}):
        with pytest.raises(InfeasibleError, match="is left"):
            arcwing.replan(first, tmp_path / "next", **day)


def test_each_drone_keeps_its_own_share_of_max_sorties(tmp_path):
    parcels = [place("", x, 600, weight="1 kg") for x in (0, 100, 200, 300)]
    limits = {"drones.count": 2, "drones.max_sorties": 2, "drones.payload": "1 kg"}
    run(tmp_path, scenario_keys(tmp_path, deliver=parcels), limits)
    arcwing.replan(tmp_path / "run", tmp_path / "b", done="drone-1:1", threads=1)
    assert [len(v.sorties) for v in checked_flights(tmp_path / "b").vehicles] == [1, 2]
    arcwing.replan(tmp_path / "b", tmp_path / "c", done="drone-1:1", threads=1)
    assert [(v.name, len(v.sorties)) for v in checked_flights(tmp_path / "c").vehicles] == [
        ("drone-2", 2)
    ]
    with pytest.raises(InfeasibleError):
        arcwing.replan(tmp_path / "b", tmp_path / "d", lost="drone-2", threads=1)


def test_each_drone_on_a_truck_keeps_its_own_share_of_max_sorties(tmp_path):
    sketch = Sketch()
    sketch.road((0, 0), (300, 0))
    parcels = [sketch.place(x, 600, weight="1 kg") for x in (0, 100, 200, 300)]
    drones = DRONES | {"per_truck": 2, "max_sorties": 2, "payload": "1 kg"}
    keys = sketch.keys(tmp_path, inspect=[], deliver=parcels, drones=drones, trucks={"count": 1})
    run(tmp_path, keys)
    for earlier, name, expected in (("run", "b", [1, 2]), ("b", "c", [2])):
        arcwing.replan(tmp_path / earlier, tmp_path / name, done="drone-1:1", threads=1)
        flights = checked_flights(tmp_path / name)
        assert [len(v.sorties) for v in flights.vehicles if v.kind == "drone"] == expected


def test_a_run_is_never_replaced_by_its_own_re_plan(first):
    with pytest.raises(InputError, match="new run"):
        arcwing.replan(first, first)


def test_all_means_every_drone_that_is_not_lost(first, tmp_path):
    own = checked_flights(first).vehicles[0].sorties
    flights = replanned(first, tmp_path / "next", done="all", lost="drone-2")
    flown_m = sum(leg.inspected_m for sortie in own for leg in sortie.legs)
    assert 0 < flights.done_m == pytest.approx(flown_m, abs=0.5) and flown_m < REQUIRED_M
