import math

import pytest

from arcwing.errors import InfeasibleError
from arcwing.flight.aircraft import Aircraft
from arcwing.outputs.missions import mission_usage, top_speed_mps
from tests.support.missions import plan_items, read_mission, wpl_items
from tests.support.reports import Land, drone, scenario


def usage_of(sortie, chosen):
    return mission_usage(sortie, chosen, Aircraft(chosen))


def zigzag(land, corners):
    points = [(10 * step, 10 * (step % 2)) for step in range(1, corners)]
    return land.sortie((0, 0), [("inspect", points)])


@pytest.mark.parametrize(
    ("export", "extension", "read", "limit", "other_items"),
    [
        ("qgc", "plan", plan_items, 500, 5),
        ("ardupilot", "waypoints", wpl_items, 650, 6),
        ({"dji": {"max_waypoints": 120}}, "kmz", read_mission, 120, 0),
        ("litchi", "csv", read_mission, 99, 0),
    ],
)
def test_a_sortie_at_the_limit_is_written_whole_and_one_above_is_refused(
    exported, export, extension, read, limit, other_items
):
    land = Land()
    full, over = (zigzag(land, limit - other_items + extra) for extra in (0, 1))
    assert usage_of(full, scenario(export=export)).share == 1
    assert len(read(exported(land.report([drone(full)], export=export), extension))) == limit
    assert usage_of(over, scenario(export=export)).shortening_helps
    with pytest.raises(InfeasibleError, match=f"drone-1, sortie 1 .* {limit + 1}, .* {limit}"):
        exported(land.report([drone(over)], export=export), extension)


def test_points_that_subdivide_a_long_leg_count():
    sortie = Land().sortie((0, 0), [("transit", [(5000, 0)])])
    usage = usage_of(sortie, scenario(export={"litchi": {"max_leg": "50 m"}}))
    assert usage.share == 103 / 99


@pytest.mark.parametrize(
    ("ground", "step", "words", "shortening_helps"),
    [
        (0, ("transit", [(16_000, 0), (0, 0)]), "length", True),
        (0.5, ("transit", [(1000, 0)]), "greatest height above take-off is 550 m", False),
        (-0.5, ("transit", [(1000, 0)]), "lowest height above take-off is -450 m", False),
        (0, ("transit", [(99, 0)], {"speed_mps": 17.0}), "speed is 17 m/s", False),
        (0, ("deliver", [(0, 0)], {"stop": 0, "hold_s": 600.0}), "hold is 600 s", False),
    ],
)
def test_litchis_other_limits_are_named(ground, step, words, shortening_helps):
    sortie = Land(lambda x, y: ground * x).sortie((0, 0), [step])
    usage = usage_of(sortie, scenario(export="litchi"))
    assert usage.share > 1
    assert words in usage.reason
    assert usage.shortening_helps == shortening_helps
    assert usage_of(sortie, scenario(export="ardupilot")).share < 1


def test_the_lowest_top_speed_of_the_chosen_formats_binds():
    assert top_speed_mps(scenario(export="qgc, litchi")) == 15


def test_viewing_formats_set_no_limit():
    viewing = scenario(export="gpx, kml")
    assert top_speed_mps(viewing) == math.inf
    assert usage_of(zigzag(Land(), 800), viewing).share == 0
