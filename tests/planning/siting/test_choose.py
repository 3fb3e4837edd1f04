"""Drones here fly 10 m/s for 1000 s, so they reach 5 km out and 10 km one way."""

import re
from itertools import pairwise

import numpy as np
import pytest

import arcwing
from arcwing.errors import InputError
from arcwing.geo.projection import Frame
from arcwing.model.instance import Instance
from arcwing.model.site import Site
from arcwing.planning.siting import choose_depots, suggest_depots
from arcwing.solvers.fleet.reach import require_reachable
from tests.support.scenarios import minimal_scenario

SITE = Site(
    name="test", crs="+proj=tmerc +lat_0=50 +lon_0=11 +datum=WGS84", depots=(), required_m=0
)
EVERY_KM = [(1000.0 * x, 0.0) for x in range(61)]


def corridor(stretches_km, sites=EVERY_KM, drones=1, **keys):
    """Lines along the x axis. The sites are the first nodes, and all of them are depots."""
    ends = [(1000.0 * x, 0.0) for stretch in stretches_km for x in stretch]
    lines = [
        {"from": len(sites) + 2 * i, "to": len(sites) + 2 * i + 1, "cost": 1000.0 * (b - a)}
        for i, (a, b) in enumerate(stretches_km)
    ]
    fleet = {"travel": "direct", "speed": 10, "endurance": 1000, "starts": [0] * drones}
    return Instance.from_dict(
        {
            "objective": "total",
            "nodes": len(sites) + len(ends),
            "points": [*sites, *ends],
            "depots": list(range(len(sites))),
            "lines": lines,
            "split_lines": True,
            **keys,
            "drones": fleet,
        }
    )


def sited(instance, choose, kept=0):
    scenario = minimal_scenario({"depots": {"choose": choose}, "solver.effort": 0.05})
    depots = choose_depots(scenario, instance, instance.depots[kept:])
    starts = tuple(depots[i % len(depots)] for i in range(len(instance.drones.starts)))
    return instance.replace(depots=tuple(depots), drones=instance.drones.replace(starts=starts))


def test_fewest_reaches_a_long_line_with_no_depot_to_spare():
    instance = sited(corridor([(0, 34)]), "fewest")
    require_reachable(instance)
    assert len(instance.depots) == 4


def test_one_depot_goes_to_the_middle_of_the_work():
    assert sited(corridor([(17, 23)]), 1).depots == (20,)


def test_kept_depots_stay_and_their_reach_counts():
    instance = sited(corridor([(0, 12)]), "fewest", kept=1)
    require_reachable(instance)
    assert len(instance.depots) == 2
    assert 0 in instance.depots
    assert sited(corridor([(0, 3)]), "fewest", kept=1).depots == (0,)


@pytest.mark.parametrize("choose", ["fewest", 5])
def test_a_lone_drone_gets_stepping_stones_between_distant_lines(choose):
    instance = sited(corridor([(0, 2), (38, 40)]), choose)
    require_reachable(instance)
    assert len(instance.depots) == 5


def test_two_drones_start_on_two_islands_and_need_no_stepping_stone():
    instance = sited(corridor([(0, 16), (50, 51)], drones=2), "fewest")
    require_reachable(instance)
    assert len(instance.depots) == 3


def test_a_site_behind_a_no_fly_zone_is_not_taken_for_near():
    wall = [[[(-9000.0, 400.0), (9000.0, 400.0), (9000.0, 600.0), (-9000.0, 600.0)]]]
    sites = [(500.0, 1000.0), (500.0, -3000.0)]
    assert sited(corridor([(0, 1)], sites, obstacles=wall), 1).depots == (1,)


def test_drones_that_follow_roads_get_depots_by_road_distance():
    # A hairpin: its two ends are 100 m apart, and 16 km by road.
    points = [(1000.0 * x, 0.0) for x in range(9)] + [(1000.0 * (8 - x), 100.0) for x in range(9)]
    roads = [{"from": a, "to": b, "cost": 1000.0} for a, b in pairwise(range(18))]
    instance = corridor([], points, roads=roads, lines=[roads[0], roads[-1]], split_lines=False)
    by_road = instance.drones.replace(travel="roads", starts=(0, 0))
    assert len(sited(instance, "fewest").depots) == 1
    chosen = sited(instance.replace(drones=by_road), "fewest")
    require_reachable(chosen)
    assert len(chosen.depots) == 2


def test_too_few_depots_are_told_with_the_number_needed(caplog):
    assert len(sited(corridor([(0, 34)]), 2).depots) == 2
    assert "Found no 2 new depots that reach all the work; 4 do" in caplog.text


def test_more_depots_than_candidates_are_refused():
    with pytest.raises(InputError, match="3 sites are wanted, but there are 2"):
        sited(corridor([(0, 1)], EVERY_KM[:2]), 3)


@pytest.mark.parametrize("stretch", [(3, 9), (25, 27)])
def test_the_suggested_depots_mend_the_plan(stretch):
    instance = corridor([stretch], EVERY_KM[:1])
    with pytest.raises(arcwing.InfeasibleError):
        require_reachable(instance)
    advice = suggest_depots(instance, SITE, [0], [])
    lonlat = np.array(re.findall(r"lat: ([\d.]+), lon: ([\d.]+)", advice), dtype=float)[:, ::-1]
    require_reachable(corridor([stretch], [(0.0, 0.0), *Frame(SITE.crs).project(lonlat).tolist()]))
    assert len(lonlat) <= (1 if stretch[0] < 5 else 3)


def test_no_depot_is_suggested_for_a_parcel_that_is_too_heavy():
    instance = corridor([(20, 21)], EVERY_KM[:1], lines=[], stops=[{"node": 1, "demand": 5}])
    assert "into reach" in suggest_depots(instance, SITE, [], [0])
    limited = instance.replace(drones=instance.drones.replace(capacity=3.0))
    assert suggest_depots(limited, SITE, [], [0]) == ""
