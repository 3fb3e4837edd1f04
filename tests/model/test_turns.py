import math

import pytest

from arcwing import InputError, Instance, InvalidPlanError, solve
from arcwing.model.plan import LineVisit, StopVisit
from arcwing.model.rules import Ledger

TURNS = {"joint": [1, 3, 9], "hop": [[2, 8], [10, 0]], "hop_end": [10, 30, 90], "sight": 2}
EAST, NORTH, ON, HOOKED, BEYOND = (LineVisit(line=i, enter=0, leave=1) for i in range(5))


def junction(*, turns=TURNS, keys=(), **drones):
    """Line 0 runs east to node 1, where lines 1 and 2 begin and line 3 ends."""
    ends = [(0, 1), (1, 2), (1, 3), (0, 1), (4, 3)]
    lines = [{"from": a, "to": b, "cost": 10, "demand": 1} for a, b in ends]
    lines[3]["via"] = [[0, -9], [9.99, -9], [9.99, 0]]
    return Instance.from_dict(
        {
            "objective": "total",
            "nodes": 5,
            "points": [[0, 0], [10, 0], [10, 10], [20, 0], [14, 0]],
            "depots": [0],
            "lines": lines,
            "stops": [{"node": 1}, {"node": 2}],
            "split_lines": True,
            "drones": {"travel": "direct", "speed": 1, "starts": [0], "turns": turns} | drones,
        }
        | dict(keys)
    )


def part(visit, enter, leave):
    return visit.replace(enter=enter, leave=leave)


@pytest.mark.parametrize(
    ("before", "after", "lost"),
    [
        (EAST, ON, 1),
        (EAST, NORTH, 3),
        (EAST, part(EAST, 1, 0), 9),
        (part(EAST, 0, 0.4), part(EAST, 0.4, 1), 0),
        (part(EAST, 0, 0.4), part(EAST, 0.4, 0), 9),
        (EAST, BEYOND, 6 + 10 + 10),
        (EAST, part(NORTH, 0.1, 1), 8 + 30 + 10),
        (EAST, part(NORTH, 1, 0), 0 + 30 + 90),
        (NORTH, 0, 60),
        (0, EAST, 0),
        (1, 4, 6),
        (EAST, StopVisit(stop=0), 0),
        (EAST, StopVisit(stop=1), 30),
    ],
)
def test_the_tables_give_the_time_lost_between_two_visits(before, after, lost):
    assert Ledger(junction()).lost_between(0, before, after) == pytest.approx(lost)


def test_a_tiny_last_segment_does_not_decide_the_heading():
    assert Ledger(junction()).lost_between(0, HOOKED, NORTH) == pytest.approx(1, abs=0.01)
    short_sighted = junction(turns=TURNS | {"sight": 0.005})
    assert Ledger(short_sighted).lost_between(0, HOOKED, NORTH) == pytest.approx(3)


def test_travel_by_road_takes_its_own_time_but_the_straight_bearing():
    road = {"from": 1, "to": 4, "cost": 8, "via": [[10, 2], [14, 2]]}
    ledger = Ledger(junction(travel="roads", keys={"roads": [road]}))
    assert ledger.lost_between(0, EAST, BEYOND) == pytest.approx(2 + 10 + 10)


def test_lost_time_counts_in_a_trip_under_the_load_on_board():
    home = math.hypot(10, 10) + 60
    assert Ledger(junction()).flight(0, 0, [EAST, NORTH], 0) == pytest.approx(23 + home)
    weighed = Ledger(junction(empty_weight=4)).flight(0, 0, [EAST, NORTH], 0)
    assert weighed == pytest.approx(10 * 6 + 13 * 5 + home * 4)
    with pytest.raises(InvalidPlanError, match="endurance"):
        Ledger(junction(endurance=90)).flight(0, 0, [EAST, NORTH], 0)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"hop": [[3, 1], [3, 0]]}, "turns.hop: the travel times must ascend"),
        ({"joint": [0, -1]}, r"turns.joint\[1\]"),
        ({"hop_end": []}, "turns.hop_end"),
        ({"sight": 0}, "turns.sight"),
    ],
)
def test_a_faulty_table_is_named(change, message):
    with pytest.raises(InputError, match=message):
        junction(turns=TURNS | change)


def test_turns_need_points():
    with pytest.raises(InputError, match=r"drones\.turns need them"):
        junction(travel="roads", keys={"points": []})


def test_other_methods_refuse_turns_by_name():
    with pytest.raises(InputError, match=r"'exact' cannot take turn costs \(drones\.turns\)"):
        solve(junction(), method="exact")
