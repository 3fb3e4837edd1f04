import pytest

from arcwing.errors import InfeasibleError
from arcwing.outputs.missions.folder import mission_files
from tests.support.missions import plan_items, read_mission, wpl_items
from tests.support.reports import Land, drone, hillside, valley


def rows(path):
    return dict(line.split(",") for line in path.read_text().splitlines())


def deliveries(places, **keys):
    land = Land()
    site = {"stops": [land.stop(f"Farm {n}", "deliver", place) for n, place in enumerate(places)]}
    steps = []
    for number, place in enumerate(places):
        steps += [("transit", [place]), ("deliver", [place], {"stop": number, "hold_s": 4.2})]
    sortie = land.sortie((0, 0), [*steps, ("transit", [(0, 0)])])
    return land.report([drone(sortie)], site=site, **keys)


@pytest.mark.parametrize(("sortie", "pad_m"), [(1, 150), (2, -150)])
def test_a_pad_at_another_height_is_approached_by_a_waypoint(exported, sortie, pad_m):
    *_, above, low, landing = wpl_items(exported(valley(), "waypoints", sortie))
    assert above[6:8] == low[6:8] == landing[6:8]
    assert [item[8] for item in (above, low, landing)] == [pad_m + 50, pad_m + 10, pad_m]
    assert rows(exported(valley(), "param", sortie))["LAND_SPEED_HIGH"] == "50"


def test_a_landing_at_the_height_of_take_off_undoes_the_slow_one(exported):
    report = deliveries([(300, 0)])
    assert rows(exported(report, "param"))["LAND_SPEED_HIGH"] == "0"
    assert "1\t1\tMPC_LAND_ALT2\t5\t9" in exported(report, "params").read_text()


def test_px4_is_told_to_be_slow_from_above_a_higher_pad(exported):
    text = exported(valley(), "params").read_text()
    assert "MPC_LAND_ALT2\t160\t" in text and "MPC_LAND_ALT1\t165\t" in text
    assert "MPC_XY_VEL_MAX\t14\t" in text


def test_parameters_are_also_written_in_the_names_that_the_users_file_has(exported, tmp_path):
    (tmp_path / "own.param").write_text("WP_ACC,3\n")
    path = exported(valley(**{"drones.parameters": str(tmp_path / "own.param")}), "param")
    assert rows(path)["LAND_SPEED_HIGH"] == "50"
    assert rows(path.with_name("sortie-01-4.7.param"))["LAND_SPD_HIGH_MS"] == "0.5"


def test_only_ardupilot_is_sent_the_vertical_rates(exported):
    report = valley(**{"drones.climb_rate": "5 m/s", "drones.descent_rate": "2 m/s"})
    commands = [item[2:4] for item in wpl_items(exported(report, "waypoints")) if item[0] == 178]
    assert commands[:2] == [(2, 5), (3, 2)]
    assert {item[2] for item in plan_items(exported(report, "plan")) if item[0] == 178} == {1}


def test_no_waypoint_is_at_a_height_of_zero(exported):
    land = hillside()
    report = land.report([drone(land.sortie((0, 0), [("transit", [(-500, 0), (0, 0)])]))])
    assert read_mission(exported(report, "waypoints"))[1].height_m == pytest.approx(0.05)


@pytest.mark.parametrize("read", [("plan", plan_items), ("waypoints", wpl_items)])
def test_the_aircraft_stays_on_after_a_photo_and_a_release(exported, read):
    items = read[1](exported(valley(), read[0], sortie=2))
    actions = [index for index, item in enumerate(items) if item[0] in (211, 2000)]
    assert len(actions) == 2
    for before, after in ((items[index - 1], items[index + 1]) for index in actions):
        assert before[6:] == after[6:] and before[2] >= 1 and after[2] >= 1


@pytest.mark.parametrize(
    ("places", "grippers", "released"),
    [
        ([(300, 0), (300, 200)], 1, [(), ()]),
        ([(300, 0), (300, 200)], 2, [(1,), (2,)]),
        ([(300, 0), (300, 0)], 1, [(1,)]),
        ([(300, 0)], 0, [()]),
    ],
)
def test_only_what_can_be_released_singly_is_released(exported, places, grippers, released):
    report = deliveries(places, **{"drones.grippers": grippers})
    stops = [point for point in read_mission(exported(report, "waypoints")) if point.hold_s]
    assert [point.grippers for point in stops] == released
    assert sum(point.hold_s for point in stops) == 5 * len(places)
    assert any("release by hand" in note for note in report.notes) == (not any(released))


def test_a_plan_that_knew_no_autopilot_is_exported_with_a_warning_and_any_other_refused():
    land = Land()
    zigzag = [(20 * step, 20 * (step % 2)) for step in range(90)]
    sortie = land.sortie((0, 0), [("inspect", zigzag)]).replace(battery_usable_s=600)
    old = land.report([drone(sortie)])
    assert b"Plan again before you fly" in dict(mission_files(old))["NOTICE.txt"]
    with pytest.raises(InfeasibleError, match="does not fit its battery"):
        dict(mission_files(land.report([drone(sortie)], flights={"autopilots": ("ardupilot",)})))
