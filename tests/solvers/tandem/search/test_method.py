import threading

import numpy as np
import pytest

from arcwing.errors import InfeasibleError, InputError, InvalidPlanError
from arcwing.model.check import evaluate
from arcwing.model.plan import LineVisit
from arcwing.solvers.dispatch import run_method
from arcwing.solvers.options import Options
from arcwing.solvers.tandem import exact, tasks
from arcwing.solvers.tandem.search import annealing, problem
from tests.support.trucks import beaten, truck_instance

WALL = [[[[45, -5], [46, -5], [46, 0.05], [45, 0.05]]], [[[-50, 50], [150, 50.01], [150, 50.02]]]]
SLOW_TURNS = {"joint": [1, 6, 9], "hop": [[5, 8], [40, 0]], "hop_end": [3, 4, 9, 14], "sight": 10}
FEATURES = {
    "plain": {},
    "handling": {"drones": {"launch": 4, "retrieve": 7, "recharge": 20, "landing": 3}},
    "two drones": {"drones": {"per_truck": 2, "endurance": 110, "hover": True}},
    "two trucks": {"trucks": {"count": 2}, "drones": {"endurance": 90}},
    "total": {"trucks": {"count": 2}, "objective": "total"},
    "no loops": {"drones": {"loops": False, "endurance": 120, "speed": 4}},
    "one visit": {"drones": {"max_visits": 1, "max_trips": 2, "speed": 3}},
    "no charging": {"drones": {"endurance": 100, "charging": "none", "hover": True}},
    "charging aboard": {"drones": {"endurance": 70, "charging": "aboard", "charge_rate": 0.3}},
    "unlike drones": {"drones": {"per_truck": 2, "each": [{"speed": 4, "endurance": 30}, {}]}},
    "late drone": {"drones": {"each": [{"ready": 60}]}},
    "loads": {"loaded": True, "drones": {"capacity": 2, "empty_weight": 0.5, "speed": 3}},
    "waypoints": {"loaded": True, "drones": {"max_waypoints": 3, "speed": 3}},
    "wind and obstacles": {"wind": [0.5, -0.7], "obstacles": WALL},
    "no stopping": {"trucks": {"no_stop": [0, 2]}},
    "drones on roads": {"drones": {"travel": "roads", "endurance": 150}},
    "direct trucks": {"trucks": {"travel": "direct"}, "hold": 15.0},
    "drones only": {"by": "drone", "drones": {"endurance": 130, "hover": True}},
    "trucks only": {"by": "truck"},
    "no drones": {"drones": {"per_truck": 0}},
    "turns": {"drones": {"turns": SLOW_TURNS, "endurance": 130, "speed": 3}},
    "turns by road": {"by": "drone", "drones": {"turns": SLOW_TURNS, "travel": "roads"}},
    "own trip limits": {
        "drones": {"per_truck": 2, "max_visits": 1, "max_trips": 3, "speed": 5},
        "trucks": {"each": [{"max_trips": [1, 2]}]},
    },
    "under way": {
        "trucks": {"count": 2, "each": [{"start": 2, "ready": 30}, {"carries": []}]},
    },
}


@pytest.fixture(autouse=True)
def _anneal_even_tiny_instances(monkeypatch):
    monkeypatch.setattr(exact, "QUICK_STEPS", 1)


def stopped():
    event = threading.Event()
    event.set()
    return event


def search(instance, effort=0.2, **options):
    """The plan has passed the checker, and its bound is at most its objective."""
    return run_method(instance, "search", Options(effort=effort, **{"threads": 1} | options))


@pytest.mark.parametrize("feature", FEATURES)
def test_no_plan_of_a_tiny_instance_is_better(feature):
    instance = truck_instance(len(feature), lines=1, stops=2, **FEATURES[feature])
    assert not beaten(instance, search(instance, effort=0.5).objective, halts=1)


@pytest.mark.parametrize("feature", FEATURES)
def test_searching_improves_on_a_valid_first_plan(feature):
    instance = truck_instance(1, nodes=40, lines=25, stops=15, **FEATURES[feature])
    first, searched = search(instance, interrupted=stopped()), search(instance, effort=0.02)
    assert 0 < searched.lower_bound <= searched.objective < 0.99 * first.objective


@pytest.mark.parametrize("tabulated", [0, problem.TABULATED_POSES])
def test_the_search_times_turns_like_the_checker(monkeypatch, tabulated):
    drones = {"turns": SLOW_TURNS, "per_truck": 2, "endurance": 150, "each": [{"speed": 3}, {}]}
    keys = {"by": "drone", "split_lines": True, "wind": [0.5, -0.7]}
    instance = truck_instance(8, nodes=12, lines=10, stops=3, drones=drones, **keys)
    finishes, to_plan = [], annealing.to_plan

    def noting(layout, state):
        finishes.extend(state.routes["finish"])
        return to_plan(layout, state)

    monkeypatch.setattr(problem, "TABULATED_POSES", tabulated)
    monkeypatch.setattr(annealing, "to_plan", noting)
    assert [search(instance, 0.01).objective] == pytest.approx(finishes, rel=1e-8)


def test_each_carried_drone_keeps_its_own_limit_on_trips():
    drones = {"per_truck": 2, "max_visits": 1, "max_trips": 3}
    keys = {"nodes": 6, "stops": 4, "by": "drone", "drones": drones}
    one, two = (
        truck_instance(2, trucks={"each": [{"max_trips": m}]}, **keys) for m in ([1, 3], [3, 1])
    )
    plan = search(one)
    assert [len(drone.trips) for drone in plan.trucks[0].drones] == [1, 3]
    with pytest.raises(InvalidPlanError, match="3 trips, but max_trips is 1"):
        evaluate(two, plan)
    with pytest.raises(InputError, match="1 entries for 2 drones"):
        truck_instance(2, trucks={"each": [{"max_trips": [1]}]}, **keys)


def test_the_plan_depends_on_the_seed_alone():
    instance = truck_instance(2, nodes=30, lines=20, stops=20, drones={"per_truck": 2})
    one, two, other = (
        search(instance, 0.01, seed=s, threads=t) for s, t in ((1, 1), (1, 3), (2, 1))
    )
    assert one == two != other


def test_a_line_longer_than_a_battery_is_flown_in_parts():
    drones = {"endurance": 60, "speed": 2, "hover": True, "per_truck": 2}
    instance = truck_instance(3, nodes=12, lines=3, by="drone", split_lines=True, drones=drones)
    slow = instance.replace(lines=tuple(line.replace(cost=400.0) for line in instance.lines))
    trucks = search(slow, 0.02).trucks
    visits = [v for drone in trucks[0].drones for trip in drone.trips for v in trip.visits]
    assert all(isinstance(v, LineVisit) and abs(v.leave - v.enter) < 1 for v in visits)
    assert sum(abs(v.leave - v.enter) for v in visits) == pytest.approx(3)


def test_a_truck_drives_about_to_charge_its_drone():
    drones = {"endurance": 30, "charging": "aboard", "charge_rate": 0.05}
    instance = truck_instance(4, stops=3, by="drone", hold=25.0, drones=drones)
    assert search(instance).objective >= (3 * 25 - 30) / 0.05


def test_work_beyond_one_charge_is_refused_by_name():
    drones = {"endurance": 60, "charging": "none"}
    with pytest.raises(InfeasibleError, match="charging: none") as refusal:
        search(truck_instance(4, stops=3, by="drone", hold=25.0, drones=drones))
    assert len(refusal.value.stops) == 1


def test_without_loops_the_truck_moves_even_if_it_can_stop_at_one_node_only():
    rules = {"drones": {"loops": False}, "trucks": {"no_stop": [1, 2, 3]}}
    (truck,) = search(truck_instance(5, stops=1, by="drone", **rules)).trucks
    (trip,) = truck.drones[0].trips
    assert {step.node for step in truck.route[trip.launch : trip.land]} > {0}


def test_a_start_is_kept_if_it_fits_and_mended_if_not():
    keys = {"nodes": 15, "lines": 8, "stops": 4, "by": "drone", "split_lines": True}
    drones = {"endurance": 90, "hover": True, "per_truck": 2, "recharge": 5}
    instance = truck_instance(6, drones=drones, **keys)
    start = search(instance, 0.02)
    assert search(instance, start=start, interrupted=stopped()).objective <= start.objective * (
        1 + 1e-9
    )
    tighter = truck_instance(6, drones=drones | {"endurance": 70}, **keys)
    with pytest.raises(InvalidPlanError, match=r"battery|endurance"):
        evaluate(tighter, start)
    assert search(tighter, 0.05, start=start).objective < 1.3 * search(tighter, 0.05).objective


def test_a_large_network_is_thinned_to_the_nodes_near_the_work(monkeypatch):
    monkeypatch.setattr(tasks, "NEAR_SPOTS", 8)
    monkeypatch.setattr(tasks, "SPREAD_SPOTS", 4)
    instance = truck_instance(7, nodes=60, stops=4, by="drone", drones={"endurance": 1})
    ground = tasks.TandemGround(instance)
    assert {1, 2, 3, 4} <= set(ground.meeting_nodes(ground.whole_tasks())) < set(range(60))
    assert np.isfinite(search(instance).objective)


def test_no_work_takes_no_time():
    assert search(truck_instance(0)).objective == 0


def test_a_tiny_instance_is_proven(monkeypatch):
    monkeypatch.undo()
    assert search(truck_instance(0, lines=3)).optimal


def test_a_time_limit_spent_on_loading_still_leaves_some_searching():
    instance = truck_instance(3, nodes=30, stops=29)
    first = search(instance, interrupted=stopped())
    assert search(instance, time_limit=1e-9).objective < 0.9 * first.objective
