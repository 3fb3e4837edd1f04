import pytest

from arcwing.errors import InputError, InvalidPlanError
from arcwing.model.check import check, evaluate
from arcwing.model.plan import LineVisit, Plan, StopVisit
from arcwing.model.worth import left_out, total_worth, worth_of
from tests.support.instances import on_a_line
from tests.support.trucks import truck_instance

LINE = {"from": 0, "to": 1, "cost": 10, "worth": 20}
INSTANCE = on_a_line(
    [0, 10, 12], [LINE, (1, 2)], stops=[{"node": 0, "worth": 3}, {"node": 2}], split_lines=True
).replace(deadline=20)


def flying(*visits, **claims):
    trips = [{"from": 0, "to": 0, "visits": visits}] if visits else []
    return Plan.from_dict({"objective": 0, "drones": [{"trips": trips}]} | claims)


def part(enter, leave):
    return {"line": 0, "enter": enter, "leave": leave}


def test_a_stretch_seen_twice_counts_once():
    plan = flying({"stop": 0}, part(0.1, 0.5), part(0.5, 0.3))
    assert evaluate(INSTANCE, plan) == pytest.approx(10)
    assert (worth_of(INSTANCE, plan), total_worth(INSTANCE)) == pytest.approx((11, 25))
    assert left_out(INSTANCE, plan) == [
        LineVisit(line=0, enter=0, leave=0.1),
        LineVisit(line=0, enter=0.5, leave=1),
        LineVisit(line=1, enter=0, leave=1),
        StopVisit(stop=1),
    ]


def test_an_empty_plan_is_valid_only_with_a_deadline():
    assert check(INSTANCE, flying(worth=0)) == 0
    with pytest.raises(InvalidPlanError, match="served 0 times"):
        check(INSTANCE.replace(deadline=None), flying())


@pytest.mark.parametrize(
    ("plan", "fault"),
    [
        (flying({"stop": 0}, {"stop": 0}), "served 2 times"),
        (flying({"stop": 1}, objective=24), "drone 0 finishes at 24, but the deadline is 20"),
        (flying({"stop": 0}, worth=4), "claims a worth of 4, but it sees 3"),
        (flying({"stop": 0}, worth_bound=2), "bound on the worth"),
    ],
)
def test_faults_are_named(plan, fault):
    with pytest.raises(InvalidPlanError, match=fault):
        check(INSTANCE, plan)


def test_only_a_drone_that_is_ready_too_late_may_stay_away_from_home():
    def away(ready):
        each = [{"home": 1, "ready": ready}]
        return on_a_line([0, 1], [], depots=(0, 1), end="start", each=each).replace(deadline=5)

    assert evaluate(away(5), flying()) == 0
    with pytest.raises(InvalidPlanError, match="does not return"):
        evaluate(away(4), flying())


def test_a_truck_is_home_by_the_deadline_or_stays():
    def finish(ready, *nodes):
        instance = truck_instance(0, trucks={"each": [{"start": 2, "ready": ready}]}, deadline=500)
        route = [{"node": node} for node in nodes]
        return evaluate(
            instance, Plan.from_dict({"objective": 0, "trucks": [{"route": route, "drones": []}]})
        )

    assert finish(500, 2, 2) == 0 < finish(0, 2, 0)
    with pytest.raises(InvalidPlanError, match=r"truck 0 finishes at .* the deadline is 500"):
        finish(499, 2, 0)
    with pytest.raises(InvalidPlanError, match="end at node 0"):
        finish(499, 2, 2)


def test_a_plan_is_optimal_only_if_no_more_worth_is_possible():
    assert flying(lower_bound=0, worth=2, worth_bound=2).optimal
    assert not flying(lower_bound=0, worth=2, worth_bound=3).optimal


def test_a_total_has_no_deadline():
    with pytest.raises(InputError, match="deadline: needs the objective makespan"):
        INSTANCE.replace(objective="total")
