"""Where a sortie may be: over the work, outside zones, between heights, in range and in sight."""

import re

import pytest

from tests.support.edits import FIRST, LON, detour, item, waypoints

WHERE = r"at lat \d+\.\d{5}, lon \d+\.\d{5}, 0:\d\d:\d\d"


@pytest.mark.parametrize(
    ("topic", "edit", "text"),
    [
        ("zones", detour((-600, 0)), f"enters the zone 'Farm' {WHERE}"),
        ("clearance", detour((50, 50), height=45), rf"is 4\d\.\d m above the ground {WHERE}"),
        ("clearance", detour((-200, -600), (200, -600)), r"is -\d\d\.\d m above the ground"),
        ("clearance", detour((0, 2600), height=110), f"is over unknown ground {WHERE}"),
        ("ceiling", detour((50, 50), height=122), f"is 121.0 m above the ground {WHERE}"),
        ("ceiling", detour((800, -600)), r"is 1\d\d\.\d m above the ground"),
        ("range", detour((0, 1010), height=80), f"is 1,010 m from its nearer pad {WHERE}"),
        ("sight", detour((300, -900), (-300, -900), height=45), "the ground hides"),
        ("zones", detour((1700, 0)), "flies where this run does not know the zones"),
    ],
)
def test_a_detour_that_breaks_a_rule_is_named_with_its_place_and_time(hills, topic, edit, text):
    hills.items(edit)
    [fault] = hills.faults(topic)
    assert "drone-1, sortie 1 (.waypoints)" in fault and re.search(text, fault)


def test_a_higher_antenna_sees_behind_the_hill(hills):
    hills.items(detour((300, -900), (-300, -900), height=45))
    hills.drones(antenna="400 m")
    assert hills.faults("sight") == []


def test_without_limits_the_highest_and_the_farthest_point_are_only_reported(pair):
    pair.items(detour((-1200, 0), height=150))
    assert pair.faults("ceiling") == pair.faults("range") == []
    assert "150.0 m above the ground: drone-1, sortie 1" in pair.findings("note", "ceiling")[0]
    assert "1,200 m from a pad: drone-1, sortie 1" in pair.findings("ok", "range")[0]


def test_range_counts_from_either_pad_and_all_along_the_leg_between_them(pair):
    def to_the_other_depot(items):
        items[2:] = [item(21, at=(600, 0))]

    pair.items(to_the_other_depot)
    pair.drones(range="250 m")
    assert "(.waypoints) is 300 m from its nearer pad" in pair.faults("range")[0]
    assert "600 m from its pad 'West'" in pair.faults("pads")[0]


@pytest.mark.parametrize(
    ("limits", "enters"),
    [
        ({"floor": {"height_m": 80, "above": "ground"}}, False),
        ({"floor": {"height_m": 55, "above": "ground"}}, True),
        ({"ceiling": {"height_m": 350, "above": "sea"}}, False),
        ({"ceiling": {"height_m": 370, "above": "sea"}}, True),
    ],
)
def test_a_layered_zone_is_judged_by_its_heights(hills, limits, enters):
    hills.layered_zone("Layer", (250, 190, 260, 210), **limits)
    assert ["enters the zone 'Layer' (from" in f for f in hills.faults("zones")] == [True] * enters


def test_the_climb_counts_for_a_zone_that_the_flight_passes_over(pair):
    pair.layered_zone("Roof", (-5, -5, 5, 5), ceiling={"height_m": 30, "above": "ground"})
    assert pair.faults("zones")[0].endswith("0:00:00")


def test_a_moved_point_leaves_part_of_the_line_uninspected(hills):
    def move(items):
        max(waypoints(items), key=lambda row: row[LON])[LON] += 0.0002

    hills.items(move, ".plan")
    [fault] = hills.faults()
    assert re.match(r"\d{3} m of line 0 \(Line 1\) is not inspected in .plan, from lat", fault)


def test_a_stop_needs_its_waypoint_and_its_time(hills):
    hills.items(lambda items: max(waypoints(items), key=lambda r: r[FIRST]).__setitem__(FIRST, 5))
    hills.rows(hills.file(".csv"), lambda r: r.remove(max(r, key=lambda w: int(w["actionparam1"]))))
    short, missed = hills.faults("coverage")
    assert "(Hut)" in short and "has a hold of 6 s in place of 20 in .waypoints" in short
    assert "has no waypoint in .csv" in missed


def test_work_that_the_instance_has_lost_is_noticed(pair):
    pair.json("instance.json", lambda instance: instance["lines"].pop())
    assert re.fullmatch(r"instance.json .* hold 1,\d+ m of 1,600", pair.faults("coverage")[0])


@pytest.mark.parametrize(("aside_m", "faults"), [(24, 0), (27, 1)])
def test_travel_along_lines_keeps_within_25_m(pair, aside_m, faults):
    pair.items(detour((-50, aside_m)))
    assert len(pair.faults("lines")) == faults
