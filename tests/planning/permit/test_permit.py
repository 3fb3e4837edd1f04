import numpy as np
import pytest
import shapely
from scipy.interpolate import RegularGridInterpolator

import arcwing
from arcwing.errors import InfeasibleError, InputError
from arcwing.model.site import Site
from tests.support.air import sampled
from tests.support.flying import (
    DRONES,
    checked_flights,
    inspected_m,
    run,
    scenario_keys,
    sorties_of,
)
from tests.support.ground import FRAME, place, write_field, write_shapes
from tests.support.osm import Sketch

CENTRES = np.arange(-2985, 3000, 30.0)
LONG = DRONES | {"endurance": "30 min"}


def terrain(folder, shape):
    """The scenario's key, and the ground between the centres of its cells."""
    heights = shape(CENTRES[:, None], CENTRES) + 0 * CENTRES[:, None] * CENTRES
    return write_field(folder / "dem.tif", shape), RegularGridInterpolator((CENTRES,) * 2, heights)


def pads_of(sortie):
    return FRAME.project([(pad.lon, pad.lat) for pad in (sortie.origin, sortie.destination)])


def farthest_m(flights):
    return max(
        np.linalg.norm(sampled(s)[:, None, 1:3] - pads_of(s), axis=2).min(axis=1).max()
        for s in sorties_of(flights)
    )


def highest_m(flights, ground):
    rows = np.vstack([sampled(sortie) for sortie in sorties_of(flights)])
    return (rows[:, 3] - ground(rows[:, 1:3])).max()


def is_in_sight(sortie, ground, range_m, antenna_m):
    rows, shares, seen = sampled(sortie)[::4], np.linspace(0, 1, 150)[1:-1], []
    for pad in pads_of(sortie):
        antenna = np.array([*pad, ground(pad)[0] + antenna_m])
        rays = antenna + (rows[:, None, 1:] - antenna) * shares[:, None]
        near = np.hypot(*(rows[:, 1:3] - pad).T)
        seen.append((near <= range_m) & (rays[..., 2] >= ground(rays[..., :2])).all(1) | (near < 1))
    return np.any(seen, axis=0).all()


def test_work_beyond_the_range_is_named_with_a_depot_that_would_reach_it(tmp_path):
    keys = scenario_keys(tmp_path, [[(100, 0), (1500, 0)]], drones=LONG | {"range": "1 km"})
    with pytest.raises(InfeasibleError, match=r"(?s)Line 1 \(5\d\d m\).*drones.range.*A depot at"):
        run(tmp_path, keys)
    flights = run(tmp_path, keys | {"unreachable": "skip"})
    assert 885 < inspected_m(flights) < 900 and 985 < farthest_m(flights) <= 1000
    assert inspected_m(flights) + flights.gaps[0].length_m == pytest.approx(1400, abs=0.1)


def test_one_sortie_flies_from_the_range_of_one_pad_into_that_of_the_next(tmp_path):
    keys = scenario_keys(tmp_path, [[(0, 0), (1800, 0)]], drones=LONG | {"range": "1 km"})
    [sortie] = sorties_of(run(tmp_path, keys | {"depots": [place("A", 0, 0), place("B", 1800, 0)]}))
    assert (sortie.origin.name, sortie.destination.name) == ("A", "B")


def test_transit_bends_to_stay_in_the_range_of_either_pad(tmp_path):
    lines = [[(0, 50), (0, 900)], [(1800, 900), (1800, 50)]]
    keys = scenario_keys(tmp_path, lines, drones=LONG | {"range": "1 km", "max_sorties": 1})
    flights = run(tmp_path, keys | {"depots": [place("A", 0, 0), place("B", 1800, 0)]})
    assert inspected_m(flights) == pytest.approx(1700, abs=0.1) and farthest_m(flights) <= 1000


def test_no_drone_ferries_between_pads_whose_ranges_do_not_meet(tmp_path):
    keys = scenario_keys(tmp_path, [[(2100, 0), (2300, 0)]], drones=LONG | {"range": "1 km"})
    with pytest.raises(InfeasibleError, match=r"no way leads.*under drones.range"):
        run(tmp_path, keys | {"depots": [place("A", 0, 0), place("B", 2100, 50)]})


def test_work_in_range_that_only_a_way_out_of_range_leads_to_is_named(tmp_path):
    wall = write_shapes(tmp_path / "wall.geojson", [shapely.box(300, -1100, 400, 1100)])
    keys = scenario_keys(tmp_path, [[(600, 0), (800, 0)]], drones=LONG | {"range": "1 km"})
    with pytest.raises(InfeasibleError, match=r"no way from a pad to it stays within drones.range"):
        run(tmp_path, keys | {"no_fly": wall})


def test_a_ridge_hides_the_work_behind_it_from_one_pad_but_not_from_the_other(tmp_path):
    dem, ground = terrain(tmp_path, lambda x, y: 300 + 90 * np.exp(-(((x - 500) / 150) ** 2)))
    drones = LONG | {"range": "2 km", "antenna": "3 m"}
    keys = scenario_keys(tmp_path, [[(100, 0), (1400, 0)]], drones=drones, terrain=dem)
    with pytest.raises(InfeasibleError, match=r"the ground hides it .*drones.antenna"):
        run(tmp_path, keys)
    flights = run(tmp_path, keys | {"depots": [place("A", 0, 0), place("B", 1400, 100)]})
    assert all(is_in_sight(sortie, ground, 2000, 3) for sortie in sorties_of(flights))
    [shadow] = flights.ranges[0].shadows
    shadow = FRAME.to_plane(shapely.Polygon(shadow[0], shadow[1:]))
    assert shadow.contains(shapely.Point(1200, 0)) and not shadow.contains(shapely.Point(450, 0))


@pytest.mark.parametrize("seed", range(6))
def test_over_random_hills_flights_keep_range_sight_and_ceiling(tmp_path, seed):
    random = np.random.default_rng(seed)
    hills = random.uniform((-1200, -1200, 20, 80), (1200, 1200, 110, 300), (12, 4))

    def shape(x, y):
        return 300 + sum(h * np.exp(-((x - a) ** 2 + (y - b) ** 2) / w**2) for a, b, h, w in hills)

    dem, ground = terrain(tmp_path, shape)
    lines = [[tuple(p) for p in random.uniform(-1000, 1000, (3, 2))] for _ in range(3)]
    drones = LONG | {"count": 2, "range": "1100 m", "antenna": "2 m", "ceiling": "85 m"}
    keys = scenario_keys(tmp_path, lines, drones=drones, terrain=dem, unreachable="skip")
    keys["depots"] = [place(name, *random.uniform(-600, 600, 2)) for name in "ABC"]
    flights = run(tmp_path, keys, {"solver.effort": 0.02})
    assert all(is_in_sight(sortie, ground, 1100, 2) for sortie in sorties_of(flights))
    assert highest_m(flights, ground) <= 85 and inspected_m(flights) > 1000
    assert all("drones." in gap.reason for gap in flights.gaps)


def crag(x, y):
    return 300 + 160 * ((np.abs(x - 600) < 100) & (np.abs(y) < 200)) + 0.01 * x + 0.02 * y


def test_transit_goes_round_a_crag_that_it_cannot_clear_under_the_ceiling(tmp_path):
    dem, ground = terrain(tmp_path, crag)
    keys = scenario_keys(tmp_path, [[(1200, 0), (1400, 0)]], drones=LONG, terrain=dem)
    over = run(tmp_path, keys)
    assert highest_m(over, ground) > 120
    assert any("Set drones.ceiling" in note for note in over.notes)
    around = run(tmp_path, keys, {"drones.ceiling": "120 m"})
    assert highest_m(around, ground) <= 120 and not around.gaps
    assert not any("ceiling" in note for note in around.notes)


def test_a_line_over_the_crag_is_named_with_the_place(tmp_path):
    dem, ground = terrain(tmp_path, crag)
    drones = LONG | {"ceiling": "120 m"}
    keys = scenario_keys(tmp_path, [[(100, 0), (1100, 0)]], drones=drones, terrain=dem)
    with pytest.raises(InfeasibleError, match=r"lat 50.0000\d, lon 11.00\d+ is too steep.*ceiling"):
        run(tmp_path, keys)
    flights = run(tmp_path, keys | {"unreachable": "skip"})
    assert highest_m(flights, ground) <= 120 and 700 < inspected_m(flights) < 800


def test_by_road_a_drone_takes_the_way_that_keeps_the_ceiling_and_the_range(tmp_path):
    sketch = Sketch(11.0, 50.0)
    sketch.road((0, 0), (300, 0), (900, 0), (1200, 0), (1400, 0))
    sketch.road((300, 0), (300, 450), (900, 450), (900, 0))
    sketch.road((0, 0), (0, -1450), (1200, -1450), (1200, 0))
    dem, ground = terrain(tmp_path, crag)
    drones = LONG | {"travel": "roads", "ceiling": "120 m", "range": "1500 m"}
    keys = scenario_keys(tmp_path, [[(1200, 0), (1400, 0)]], drones=drones, terrain=dem)
    flights = run(tmp_path, keys | {"area": sketch.keys(tmp_path)["area"]})
    assert highest_m(flights, ground) <= 120 and farthest_m(flights) <= 1500


def test_the_fewest_sites_bring_all_work_into_range_and_sight(tmp_path):
    dem, ground = terrain(tmp_path, lambda x, y: 300 + 70 * np.cos(x / 300))
    sites = [place(f"S{x}", x, 40) for x in range(-2400, 2401, 150)]
    drones = LONG | {"range": "1200 m"}
    keys = scenario_keys(tmp_path, [[(-2000, 0), (2000, 0)]], drones=drones, terrain=dem)
    keys["depots"] = {"choose": "fewest", "candidates": sites}
    assert farthest_m(run(tmp_path, keys)) <= 1200
    assert len(Site.read(tmp_path / "run/site.json").depots) == 2
    flights = run(tmp_path, keys, {"drones.antenna": "2 m"})
    assert all(is_in_sight(sortie, ground, 1200, 2) for sortie in sorties_of(flights))
    assert not flights.gaps


def test_a_re_plan_judges_the_range_by_the_depots_that_are_open(tmp_path):
    keys = scenario_keys(tmp_path, [[(0, 0), (1800, 0)]], drones=LONG | {"range": "1 km"})
    keys["deliver"] = [place("P", 500, 500, weight="1 kg")]
    run(tmp_path, keys | {"depots": [place("A", 0, 0), place("B", 1800, 0)]})
    arcwing.replan(
        tmp_path / "run", tmp_path / "next", closed="B", skip_unreachable=True, threads=1
    )
    flights = checked_flights(tmp_path / "next")
    assert farthest_m(flights) <= 1000 and 985 < inspected_m(flights) < 1000


@pytest.mark.parametrize(
    ("drones", "message"),
    [
        ({"ceiling": "50 m"}, "drones.ceiling: is below drones.height"),
        ({"antenna": "3 m"}, "drones.antenna: needs drones.range"),
        ({"antenna": "3 m", "range": "1 km"}, "drones.antenna: needs terrain"),
    ],
)
def test_keys_that_contradict_each_other_are_refused(tmp_path, drones, message):
    with pytest.raises(InputError, match=message):
        run(tmp_path, scenario_keys(tmp_path, [[(0, 0), (100, 0)]], drones=DRONES | drones))


def test_a_ceiling_at_flying_height_needs_a_tolerance_to_fly_below_it(tmp_path):
    dem, ground = terrain(tmp_path, lambda x, y: 300 + 0.01 * x + 0.02 * y)
    drones = LONG | {"height": "120 m", "ceiling": "120 m"}
    keys = scenario_keys(tmp_path, [[(100, 0), (900, 0)]], drones=drones, terrain={"dem": dem})
    assert 110 < highest_m(run(tmp_path, keys), ground) <= 120
    with pytest.raises(InputError, match=r"drones.ceiling: 120 m leaves no room"):
        run(tmp_path, keys, {"terrain.tolerance": "2 m"})


def test_only_the_search_plans_with_a_range(tmp_path):
    keys = scenario_keys(tmp_path, [[(100, 0), (900, 0)]], drones=LONG | {"range": "1 km"})
    with pytest.raises(InputError, match=r"'exact' cannot take drones.range"):
        run(tmp_path, keys, {"solver.method": "exact"})


def test_work_off_the_terrain_is_not_passed_off_as_hidden(tmp_path):
    dem, _ = terrain(tmp_path, lambda x, y: 300 + 0.01 * x + 0.02 * y)
    drones = LONG | {"range": "4 km", "antenna": "3 m"}
    keys = scenario_keys(tmp_path, [[(2500, 0), (3500, 0)]], drones=drones, terrain=dem)
    with pytest.raises(InputError, match=r"terrain.dem: a flight leaves .*dem.tif"):
        run(tmp_path, keys | {"unreachable": "skip"})
