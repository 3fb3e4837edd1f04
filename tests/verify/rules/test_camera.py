from tests.support.flying import inspected_m, run_and_check_exports, scenario_keys
from tests.support.ground import write_shapes


def test_a_path_that_is_left_for_later_may_lie_on_one_that_is_flown(tmp_path):
    rules = [
        {
            "file": write_shapes(tmp_path / f"{side}.geojson", [[(0, y), (1000, y)]]),
            "offset": "20 m",
            "sides": side,
            "priority": priority,
        }
        for y, side, priority in ((200, "left", 1), (242, "right", 0))
    ]
    keys = scenario_keys(tmp_path, inspect=rules, deadline="9 min")
    assert 990 < inspected_m(run_and_check_exports(tmp_path, keys)) < 1010
