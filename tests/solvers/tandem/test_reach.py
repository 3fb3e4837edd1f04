import math

import pytest

from arcwing.errors import InfeasibleError
from arcwing.model.instance import Instance
from arcwing.solvers.tandem.reach import require_reachable


def instance(drones=None, trucks=None, **keys):
    """A road from node 0 to node 1, which takes a truck 100; nodes 2 and 3 are 30 off the road."""
    return Instance.from_dict(
        {
            "objective": "makespan",
            "nodes": 4,
            "points": [[0, 0], [80, 0], [0, 30], [80, 30]],
            "depots": [0],
            "roads": [{"from": 0, "to": 1, "cost": 100}],
            "drones": {"travel": "direct", "speed": 2, "per_truck": 1} | (drones or {}),
            "trucks": {"count": 1, "travel": "roads", "speed": 1} | (trucks or {}),
        }
        | keys
    )


def refusal(*args, **keys):
    with pytest.raises(InfeasibleError) as caught:
        require_reachable(instance(*args, **keys))
    return caught.value


LINE = {"from": 2, "to": 3, "cost": 80, "name": "North span"}


def test_a_stop_out_of_range_is_named_with_the_missing_range():
    error = refusal({"endurance": 26}, stops=[{"node": 1}, {"node": 3, "name": "Mast"}])
    assert list(error.stops) == [1]
    assert "4 more than the endurance of 26" in error.stops[1]
    assert "Mast" in str(error)


def test_hovering_rules_out_a_line_that_the_truck_cannot_follow_in_time():
    require_reachable(instance({"endurance": 70}, lines=[LINE]))
    assert list(refusal({"endurance": 70, "hover": True}, lines=[LINE]).lines) == [0]


def test_a_line_that_may_be_split_needs_only_each_point_in_reach():
    require_reachable(instance({"endurance": 51, "hover": True}, lines=[LINE], split_lines=True))
    error = refusal({"endurance": 45, "hover": True}, lines=[LINE], split_lines=True)
    assert "5 more" in error.lines[0]


def test_drones_are_not_launched_where_a_truck_may_not_stop():
    require_reachable(instance({"endurance": 30}, stops=[{"node": 3}]))
    assert refusal({"endurance": 30}, {"no_stop": [1]}, stops=[{"node": 3}]).stops


def test_the_drone_with_the_longest_range_decides():
    drones = {"per_truck": 2, "endurance": 10, "each": [{}, {"endurance": 30}]}
    require_reachable(instance(drones, stops=[{"node": 3}]))
    assert refusal(drones, {"each": [{"carries": [0]}]}, stops=[{"node": 3}]).stops


@pytest.mark.parametrize(
    ("drones", "stop", "reason"),
    [
        ({}, {"by": "truck"}, "no road"),
        ({"per_truck": 0}, {}, "carry none"),
        ({"capacity": 2}, {"demand": 3}, "capacity is 2"),
        ({"max_waypoints": 2}, {"waypoints": 3}, "max_waypoints is 2"),
        ({"travel": "roads"}, {}, "cannot be flown"),
    ],
)
def test_other_causes_are_told_apart(drones, stop, reason):
    assert reason in refusal(drones, stops=[{"node": 3} | stop]).stops[0]


def test_a_truck_that_cannot_get_home_is_named():
    assert "truck 0 starts at node 2" in str(refusal(trucks={"each": [{"start": 2}]}))


def test_time_lost_in_turns_counts_against_the_range():
    drones = {"turns": {"hop": [[0, 1]], "hop_end": [0, 4], "sight": 1}}
    require_reachable(instance(drones | {"endurance": 76}, lines=[LINE]))
    assert "1 more than" in refusal(drones | {"endurance": 75}, lines=[LINE]).lines[0]


PARKED = {"pad_pairs": []}


def test_a_truck_that_waits_needs_the_battery_for_the_way_back_to_it():
    require_reachable(instance({"endurance": 70}, lines=[LINE]))
    loop = (30 + 80 + math.hypot(80, 30)) / 2
    require_reachable(instance(PARKED | {"endurance": loop}, lines=[LINE]))
    assert "0.01 more" in refusal(PARKED | {"endurance": loop - 0.01}, lines=[LINE]).lines[0]


def test_only_its_own_pads_count_for_a_task():
    drones = PARKED | {"endurance": 30}
    require_reachable(instance(drones, stops=[{"node": 3, "pads": [0, 1]}]))
    error = refusal(drones, stops=[{"node": 2, "pads": [0]}, {"node": 3, "pads": [0]}])
    assert list(error.stops) == [1]
    assert "from the nearest of its pads: 55.44 more than the endurance" in error.stops[1]


def test_a_line_that_may_be_split_needs_each_point_in_reach_of_one_of_its_pads():
    keys = {"drones": PARKED | {"endurance": 51}, "split_lines": True}
    require_reachable(instance(lines=[LINE | {"pads": [0, 1]}], **keys))
    assert "of its pads" in refusal(lines=[LINE | {"pads": [0]}], **keys).lines[0]


@pytest.mark.parametrize(
    ("pads", "reason"),
    [([], "out of range or sight"), ([1], "reach and stop at"), ([2], "reach and stop at")],
)
def test_work_without_a_usable_pad_is_named(pads, reason):
    work = {"lines": [LINE | {"pads": pads}], "stops": [{"node": 3, "pads": pads}]}
    error = refusal(PARKED, {"no_stop": [1]}, split_lines=True, **work)
    assert reason in error.lines[0]
    assert reason in error.stops[0]


def test_work_that_a_truck_can_do_needs_no_pad():
    require_reachable(instance(PARKED, stops=[{"node": 1, "pads": []}]))
    assert refusal(PARKED, stops=[{"node": 1, "pads": [], "by": "drone"}]).stops
