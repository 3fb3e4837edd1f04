import pytest

from arcwing import InvalidPlanError, Plan, check
from tests.support.instances import on_a_line

WHOLE = {"line": 0, "enter": 0, "leave": 1}


def plan(objective, *trips, **keys):
    flights = [{"from": a, "to": b, "visits": visits} for a, visits, b in trips]
    return Plan.from_dict({"objective": objective, "drones": [{"trips": flights}], **keys})


def one_line(**keys):
    return on_a_line([0, 10, 4], [{"from": 0, "to": 1, "cost": 20, "demand": 2}], **keys)


def test_recharges_count_in_the_makespan_but_not_in_the_total():
    trips = (0, [WHOLE], 2), (2, [], 0)
    assert check(one_line(depots=[0, 2], recharge=5), plan(35, *trips)) == 35
    assert check(one_line(depots=[0, 2], recharge=5, objective="total"), plan(30, *trips)) == 30


def test_the_load_on_board_slows_a_trip_until_it_is_dropped():
    assert check(one_line(empty_weight=3), plan(130, (0, [WHOLE], 0))) == 20 * 5 + 10 * 3


def test_wind_acts_on_direct_flight_only():
    instance = one_line().replace(wind=(0.5, 0.0))
    assert check(instance, plan(40, (0, [WHOLE], 0))) == pytest.approx(20 + 10 / 0.5)


@pytest.mark.parametrize(
    ("keys", "wrong", "reason"),
    [
        ({}, plan(0), "not inspected from share 0 to 1"),
        ({}, plan(29, (0, [WHOLE], 0)), "claims an objective of 29"),
        ({}, plan(30, (0, [WHOLE], 0), lower_bound=31), "bound is above"),
        ({}, plan(20, (0, [WHOLE], 1)), "node 1 is not a depot"),
        ({}, plan(30, (1, [WHOLE], 0)), "starts at node 1"),
        ({}, plan(30, (0, [WHOLE | {"line": 5}], 0)), "no line 5"),
        ({}, plan(15, (0, [WHOLE | {"leave": 0.5}], 0)), "may not be split"),
        ({"split_lines": True}, plan(15, (0, [WHOLE | {"leave": 0.5}], 0)), "share 0.5 to 1"),
        ({"endurance": 29}, plan(30, (0, [WHOLE], 0)), "trip 0: its time is 30"),
        ({"capacity": 1}, plan(30, (0, [WHOLE], 0)), "its load is 2"),
        ({"max_trips": 1}, plan(30, (0, [WHOLE], 0), (0, [], 0)), "makes 2 trips"),
        ({"depots": [0, 2], "end": "start"}, plan(26, (0, [WHOLE], 2)), "does not return"),
        ({"stops": [{"node": 2}]}, plan(30, (0, [WHOLE], 0)), "served 0 times"),
        ({"starts": [0, 0]}, plan(30, (0, [WHOLE], 0)), "lists 1 drones, not 2"),
    ],
)
def test_a_broken_rule_is_named(keys, wrong, reason):
    with pytest.raises(InvalidPlanError, match=reason):
        check(one_line(**keys), wrong)
