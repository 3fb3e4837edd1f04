import math

import pytest

from arcwing.errors import InfeasibleError, InvalidPlanError
from arcwing.model.check import evaluate
from arcwing.solvers.tandem.search import annealing, pads, problem
from arcwing.solvers.tandem.tasks import TandemGround
from tests.solvers.tandem.search.test_method import FEATURES, SLOW_TURNS, search, stopped
from tests.support.trucks import beaten, in_sight, line_by_a_road, truck_instance

HANDLING = {"launch": 100, "retrieve": 50}
PARKED = [feature for feature in FEATURES if feature != "no loops"]
# Batteries that allow for flying back to the pad, and for all the work where they are not swapped.
ENDURANCE = dict.fromkeys(["charging aboard", "two trucks", "two drones", "drones only"], 200)
ENDURANCE |= {"no charging": 5000, "drones on roads": 600}


def featuring(feature, by, seed, reach, **sizes):
    keys = {"by": by} | FEATURES[feature]
    if feature in ENDURANCE:
        keys["drones"] = keys["drones"] | {"endurance": ENDURANCE[feature]}
    if feature == "no drones" or (sizes["stops"] > 2 and "max_trips" in keys.get("drones", {})):
        keys["by"] = "any"
    return in_sight(truck_instance(seed, **sizes, **keys), reach)


def stays(truck):
    steps = sorted({trip.launch for drone in truck.drones for trip in drone.trips})
    return [truck.route[step].node for step in steps]


@pytest.mark.parametrize("by", ["any", "drone"])
@pytest.mark.parametrize("feature", PARKED)
def test_no_plan_of_a_tiny_instance_is_better(feature, by):
    sizes = {"lines": 1, "stops": 1 if feature == "one visit" else 2}
    instance = featuring(feature, by, len(feature), 55, **sizes)
    assert not beaten(
        instance, search(instance, effort=0.5).objective, halts=2 if by == "drone" else 1
    )


@pytest.mark.parametrize("by", ["any", "drone"])
@pytest.mark.parametrize("feature", PARKED)
def test_searching_improves_on_a_valid_first_plan(feature, by):
    instance = featuring(feature, by, 1, 35, nodes=40, lines=15, stops=20)
    first, searched = search(instance, interrupted=stopped()), search(instance, effort=0.02)
    assert 0 < searched.lower_bound <= searched.objective < first.objective


@pytest.mark.parametrize("weight", [None, 0.5])
@pytest.mark.parametrize("tabulated", [0, problem.TABULATED_POSES])
def test_the_search_times_a_plan_like_the_checker(monkeypatch, tabulated, weight):
    drones = {"turns": SLOW_TURNS, "per_truck": 2, "endurance": 110, "recharge": 40, "landing": 5}
    drones |= HANDLING | {"each": [{"speed": 3}, {}], "empty_weight": weight}
    instance = line_by_a_road(40, 50, drones=drones, vans=2)
    lines = tuple(line.replace(demand=0.1) for line in instance.lines)
    instance = instance.replace(lines=lines, wind=(0.5, -0.7), split_lines=True, objective="total")
    finishes, to_plan = [], annealing.to_plan

    def noting(layout, state):
        finishes.extend(state.routes["finish"])
        return to_plan(layout, state)

    monkeypatch.setattr(problem, "TABULATED_POSES", tabulated)
    monkeypatch.setattr(annealing, "to_plan", noting)
    assert search(instance, 0.01).objective == pytest.approx(sum(finishes), rel=1e-8)


def test_a_van_parks_at_the_only_places_that_cover_a_line_with_the_fewest_stays():
    (truck,) = search(line_by_a_road(40, 42, drones=HANDLING), 0.05).trucks
    assert sorted(stays(truck)) == [4, 12, 20, 28, 36]


def test_the_van_that_drives_further_parks_less():
    trucks = search(line_by_a_road(72, 42, drones=HANDLING, vans=2), 0.05).trucks
    near, far = sorted(map(stays, trucks), key=max)
    assert (len(near), len(far)) == (5, 4)


def test_drones_of_one_van_fly_to_either_side_at_once():
    instance = line_by_a_road(8, 42, drones=HANDLING | {"per_truck": 2})
    flight = (10 + math.hypot(40, 10)) / 2 + 4 * 10
    assert search(instance).objective == pytest.approx(20 + 100 + flight + 50 + 20)


def test_a_small_battery_makes_several_trips_from_one_place():
    instance = line_by_a_road(8, 42, drones={"endurance": 70})
    lines = tuple(line.replace(pads=(4,)) for line in instance.lines)
    (truck,) = search(instance.replace(lines=lines)).trucks
    assert stays(truck) == [4]
    assert len(truck.drones[0].trips) == 2


def test_too_few_trips_for_the_places_are_refused_by_name():
    assert search(line_by_a_road(24, 42, drones={"max_trips": 3}), 0.05).objective
    with pytest.raises(InfeasibleError, match="max_trips: 2") as refusal:
        search(line_by_a_road(24, 42, drones={"max_trips": 2}), 0.05)
    assert len(refusal.value.lines) == 8


def test_a_start_is_kept_if_it_fits_and_mended_if_costs_or_pads_have_changed():
    drones = HANDLING | {"endurance": 125}
    instance = line_by_a_road(40, 42, drones=drones, vans=2)
    start = search(instance, 0.05)
    kept = search(instance, start=start, interrupted=stopped())
    assert kept.objective == pytest.approx(start.objective)
    slower = instance.replace(lines=tuple(line.replace(cost=24.0) for line in instance.lines))
    for changed in slower, line_by_a_road(40, 32, drones=drones, vans=2):
        with pytest.raises(InvalidPlanError, match=r"endurance|pads"):
            evaluate(changed, start)
        assert search(changed, 0.05, start=start).objective < 1.02 * search(changed, 0.05).objective


def test_a_start_whose_trucks_drive_on_is_mended():
    instance = truck_instance(2, nodes=15, lines=10, by="drone")
    start = search(instance, 0.02)
    assert any(trip.launch < trip.land for trip in start.trucks[0].drones[0].trips)
    (truck,) = search(in_sight(instance, 60), 0.02, start=start).trucks
    assert all(trip.launch == trip.land for trip in truck.drones[0].trips)


def test_the_plan_depends_on_the_seed_alone():
    instance = featuring("two trucks", "drone", 2, 30, nodes=40, lines=20, stops=30)
    one, two, other = (
        search(instance, 0.002, seed=s, threads=t) for s, t in ((1, 1), (1, 3), (2, 1))
    )
    assert one == two != other


def test_of_very_many_pads_those_that_no_other_outdoes_are_kept(monkeypatch):
    monkeypatch.setattr(pads, "MOST_PADS", 3)
    ground = TandemGround(line_by_a_road(12, 42))
    assert pads.parking_nodes(ground, ground.whole_tasks()) == [4, 5, 6, 7, 8]
