import pytest

from arcwing.errors import InputError, InvalidPlanError
from arcwing.model.check import evaluate
from arcwing.model.instance import Instance
from arcwing.model.plan import Plan
from arcwing.model.tandem import Durations, timeline

# The truck takes 40 to node 1. A drone takes 15 to the stops at node 2, and 25 on to node 1.
OUT_AND_BACK = [{"node": 0}, {"node": 1}, {"node": 0}]


def instance(drones=None, trucks=None, stops=1, **keys):
    return Instance.from_dict(
        {
            "objective": "makespan",
            "nodes": 3,
            "points": [[0, 0], [40, 0], [0, 30]],
            "depots": [0],
            "stops": [{"node": 2}] * stops,
            "drones": {"travel": "direct", "speed": 2, "per_truck": 2} | (drones or {}),
            "trucks": {"count": 1, "travel": "direct", "speed": 1} | (trucks or {}),
        }
        | keys
    )


def plan(*drones, route=OUT_AND_BACK):
    """Each drone is a list of (launch, land); the trips take the stops in turn."""
    stops = iter(range(10))
    listed = [
        {"trips": [{"launch": i, "land": j, "visits": [{"stop": next(stops)}]} for i, j in trips]}
        for trips in drones
    ]
    return Plan.from_dict({"objective": 0, "trucks": [{"route": route, "drones": listed}]})


@pytest.mark.parametrize(
    ("drones", "trips", "finish"),
    [
        ({}, [[(0, 1)]], 80),
        ({}, [[(0, 0)]], 110),
        ({"speed": 1}, [[(0, 1)]], 120),
        ({"launch": 3, "retrieve": 4}, [[(0, 1)]], 87),
        ({"launch": 3, "retrieve": 4}, [[(0, 1)], [(0, 1)]], 87),
        ({"recharge": 10}, [[(0, 1), (1, 2)]], 90),
        ({"recharge": 10}, [[(0, 0), (1, 2)]], 110),
        ({"each": [{}, {"speed": 1}]}, [[], [(0, 1)]], 120),
        ({"each": [{"ready": 7}, {}]}, [[(0, 1)]], 87),
    ],
)
def test_everything_happens_as_early_as_it_can(drones, trips, finish):
    stops = sum(map(len, trips))
    assert evaluate(instance(drones, stops=stops), plan(*trips)) == pytest.approx(finish)


@pytest.mark.parametrize(
    ("drones", "trucks", "trips", "message"),
    [
        ({"loops": False}, {}, [[(0, 0)]], "loops is false"),
        ({}, {}, [[(0, 2), (1, 2)]], "overlap"),
        ({}, {}, [[(0, 3)]], "leave the route"),
        ({}, {}, [[], [], [(0, 1)]], "per_truck is 2"),
        ({"max_trips": 1}, {}, [[(0, 1), (1, 2)]], "max_trips is 1"),
        ({}, {"no_stop": [1]}, [[(0, 1)]], "may not stop at node 1"),
        ({}, {"each": [{"carries": [1]}]}, [[(0, 1)]], "not on this truck"),
        ({}, {"each": [{"start": 1}]}, [[(0, 1)]], "must start at node 1"),
        ({"endurance": 79, "hover": True}, {}, [[(0, 2)]], r"for 80 \(50 of it hovering\)"),
        ({"each": [{"endurance": 39}, {}]}, {}, [[(0, 1)]], "endurance is 39"),
        ({"endurance": 79, "charging": "none"}, {}, [[(0, 1), (1, 2)]], "battery holds 39"),
    ],
)
def test_a_broken_rule_is_named(drones, trucks, trips, message):
    with pytest.raises(InvalidPlanError, match=message):
        evaluate(instance(drones, trucks, stops=sum(map(len, trips))), plan(*trips))


def test_waiting_is_free_unless_hovering_counts():
    assert evaluate(instance({"endurance": 30}), plan([(0, 2)])) == pytest.approx(80)


def test_a_drone_charges_only_while_the_truck_drives_with_it():
    drones = {"endurance": 40, "charging": "aboard", "charge_rate": 0.75, "recharge": 1000}
    assert evaluate(instance(drones, stops=2), plan([(0, 0), (1, 2)])) > 1000
    with pytest.raises(InvalidPlanError, match="battery holds 38"):
        evaluate(instance(drones | {"charge_rate": 0.7}, stops=2), plan([(0, 0), (1, 2)]))
    with pytest.raises(InvalidPlanError, match="battery holds 0"):
        evaluate(instance(drones, stops=2), plan([(0, 1), (1, 2)]))


def test_a_truck_may_start_elsewhere_and_later():
    late = instance(trucks={"each": [{"start": 1, "ready": 100}]})
    assert evaluate(late, plan([(0, 1)], route=OUT_AND_BACK[1:])) == pytest.approx(140)


def test_a_truck_has_its_own_costs_on_a_line():
    line = {"from": 0, "to": 1, "cost": 500, "truck_cost": 50, "truck_cost_back": None}
    lines = instance(stops=0, lines=[line])

    def driving(enter):
        return plan(
            route=[{"node": 0}, {"line": 0, "enter": enter, "leave": 1 - enter}, {"node": 0}]
        )

    assert evaluate(lines, driving(0)) == pytest.approx(90)
    with pytest.raises(InvalidPlanError, match="one-way"):
        evaluate(lines, driving(1))


def test_the_timeline_takes_the_callers_times_and_reports_a_flat_battery():
    hovering = instance({"endurance": 45, "hover": True, "launch": 1})
    times = timeline(hovering, 0, plan([(0, 1)]).trucks[0], Durations([0, 50, 60], [[20]]))
    assert times.steps == [(0, 0, 1), (1, 51, 51), (51, 111, 111)]
    assert times.trips == [[(1, 21, 51, 45, 50, 0)]]


@pytest.mark.parametrize(
    ("each", "message"),
    [([{}, {}], "2 entries for 1"), ([{"carries": [2]}], "carries"), ([{"start": 3}], "node 3")],
)
def test_faulty_trucks_are_refused(each, message):
    with pytest.raises(InputError, match=message):
        instance(trucks={"each": each})


def test_the_count_of_drones_is_never_left_to_a_default():
    data = instance({"per_truck": 0}).to_dict()
    assert data["drones"].pop("per_truck") == 0
    with pytest.raises(InputError, match="per_truck"):
        Instance.from_dict(data)
