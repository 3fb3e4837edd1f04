import re

import pytest

from tests.support.edits import detour, item
from tests.support.ground import FRAME


def returning_at(run, height_m):
    """Set the schedule and every file to one return height."""
    run.schedule(1, return_height_m=height_m)
    for ending, pattern, value in (
        (".param", r"(RTL_ALT,)\S+", 100 * height_m),
        (".params", r"(RTL_RETURN_ALT\t)\S+", height_m),
    ):
        path = run.file(ending)
        path.write_text(re.sub(pattern, rf"\g<1>{value}", path.read_text()))
    run.kmz(lambda text: re.sub(r"(RTHHeight>)[\d.]+", rf"\g<1>{height_m}", text))


@pytest.mark.parametrize(
    ("height_m", "text"),
    [(40, None), (25, "clears the ground by 13.0 m"), (121, "is 121.0 m above the ground")],
)
def test_a_return_clears_the_ground_and_keeps_the_ceiling(hills, height_m, text):
    returning_at(hills, height_m)
    assert [text in fault for fault in hills.faults()] == [True] * bool(text)


@pytest.mark.parametrize(
    ("points", "text"),
    [
        ([(-300, 200), (-700, 200), (-700, 0), (-700, 200)], "enters the zone 'Farm'"),
        ([(-300, -400), (-300, -900), (0, -900), (-300, -900), (-300, -400)], "ground by -"),
    ],
)
def test_a_detour_round_a_zone_or_a_hill_makes_the_straight_return_unsafe(hills, points, text):
    hills.items(detour(*points))
    assert hills.faults("zones") == hills.faults("clearance") == []
    assert any(text in fault and "a return at lat" in fault for fault in hills.faults("lost link"))


def test_a_return_may_not_outlast_the_battery(pair):
    pair.replace(".param", "RTL_SPEED,1000", "RTL_SPEED,100")
    [fault] = pair.faults()
    assert "the battery lasts 900 s" in fault


def test_every_file_must_agree_with_the_schedule(hills):
    hills.schedule(1, return_height_m=50)
    faults = hills.faults()
    assert len(faults) == 3 and all("but the schedule says 50 m" in fault for fault in faults)
    hills.schedule(1, return_height_m="")
    faults = hills.faults()
    assert len(faults) == 3 and all("return, but the schedule says fly on" in f for f in faults)


def test_a_return_that_the_autopilot_would_lower_near_home_fails(pair):
    pair.replace(".param", "RTL_CONE_SLOPE,0", "RTL_CONE_SLOPE,3")
    assert "is set to RTL_CONE_SLOPE 3" in pair.faults("lost link")[0]


def write_list(path, items):
    rows = ["\t".join(map(str, [n, 0, *row, 1])) for n, row in enumerate(items)]
    path.write_text("\n".join(["QGC WPL 110", *rows]))


def test_the_way_to_a_rally_point_is_checked_where_it_is_the_nearest(hills):
    write_list(hills.file("-rally.txt"), [item(5100, at=(900, 1500), height=30)])
    assert hills.faults() == []
    write_list(hills.file("-rally.txt"), [item(5100, at=(700, 1100), height=30)])
    assert "a return to rally point 1 at" in hills.faults("lost link")[0]


def test_a_mission_may_not_cross_its_fence(hills):
    corners = [(300, 150), (350, 150), (350, 250), (300, 250)]
    write_list(hills.file("-fence.txt"), [item(5002, 4, at=corner) for corner in corners])
    circle = {"center": FRAME.unproject((0, 0)).tolist()[::-1], "radius": 700}
    fence = {"circles": [{"inclusion": True, "circle": circle}]}
    hills.json("missions/drone-1/sortie-01.plan", lambda plan: plan.update(geoFence=fence))
    crossing = [re.match(r"drone-1, sortie 1 (\S+) crosses its fence", f) for f in hills.faults()]
    assert [found[1] for found in crossing] == ["(.plan)", "(.waypoints)"]


def test_a_fence_that_is_gone_is_noted(hills):
    hills.file("-fence.txt").unlink()
    assert "has lost the fence" in hills.findings("note", "fences")[0]
