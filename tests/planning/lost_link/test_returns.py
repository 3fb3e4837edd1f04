import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator

from arcwing.model.site import LayeredZone, Limit, Region
from tests.support.reports import square

# The ways home sweep the triangle that it flies round.
LOOP = [(0, 0), (1200, 0), (1200, 1200), (0, 0)]
EAST = [("East", (1200, 0))]


def bump(height_m, x=800, y=300):
    """Level ground with one block, by default in the middle of the loop."""
    return lambda east, north: 500 + height_m * ((abs(east - x) < 60) & (abs(north - y) < 60))


def test_over_flat_ground_the_height_is_the_clearance_and_the_aircraft_keeps_its_own(failsafe_of):
    failsafe = failsafe_of(LOOP)
    assert (failsafe.return_height_m, failsafe.highest_m, failsafe.speed_mps) == (20, 50, 14)


@pytest.mark.parametrize("seed", range(8))
def test_the_height_is_the_lowest_that_clears_slopes_and_cells_on_every_way(failsafe_of, seed):
    rng = np.random.default_rng(seed)
    cells, centres = 500 + rng.gamma(1, 15, (100, 100)), np.arange(-1485.0, 1500, 30)
    path = np.vstack([(0, 0), rng.uniform(-400, 400, (3, 2))])
    starts = np.linspace(path[:-1], path[1:], 600).reshape(-1, 2)
    ways = np.linspace(0, starts, 400).reshape(-1, 2)[:, ::-1]
    slope = RegularGridInterpolator((centres, centres), cells)

    def peak_m(shift):
        return max(
            slope(ways).max(), cells[tuple(((ways + shift + 1500) // 30).astype(int).T)].max()
        )

    beside_m = max(peak_m((north, east)) for north in (-1.5, 1.5) for east in (-1.5, 1.5))
    height_m = failsafe_of(list(map(tuple, path)), lambda x, y: cells).return_height_m
    assert peak_m(0) + 20 <= slope((0, 0)) + height_m <= beside_m + 22


def test_a_hill_counts_only_on_a_way_home(failsafe_of):
    assert failsafe_of(LOOP, bump(200)).return_height_m == 221
    assert failsafe_of(LOOP, bump(200, x=300, y=800)).return_height_m == 21


def test_one_high_cell_is_found_among_more_cells_than_samples(failsafe_of, monkeypatch):
    monkeypatch.setattr("arcwing.planning.lost_link.ways.MOST_SAMPLES", 100)
    mast = failsafe_of(LOOP, lambda x, y: 500 + 90 * ((x == 825) & (y == 315)))
    assert mast.return_height_m == 111


def test_unknown_ground_leaves_no_safe_return(failsafe_of):
    def void(x, y):
        return np.where((x > 200) & (x < 1100) & (y > 100) & (y < 1100), np.nan, 500)

    failsafe = failsafe_of([(0, 0), (1300, 0), (1300, 1300), (0, 1300), (0, 0)], void)
    assert failsafe.return_height_m is None
    assert "ground that the terrain does not cover" in failsafe.fault


def test_a_valley_on_the_way_breaks_a_ceiling_but_is_only_noted_without_one(failsafe_of):
    assert "over the ceiling" in failsafe_of(LOOP, bump(-90), **{"drones.ceiling": "120 m"}).fault
    free = failsafe_of(LOOP, bump(-90))
    assert (free.return_height_m, free.highest_m) == (21, 140)


def test_a_height_beyond_an_autopilots_range_is_not_written(failsafe_of):
    assert "Litchi takes 500 m" in failsafe_of(LOOP, bump(600)).fault
    assert failsafe_of(LOOP, bump(600), export="ardupilot").return_height_m == 621


@pytest.mark.parametrize(("corner", "is_safe"), [((800, 300), False), ((300, 800), True)])
def test_a_closed_zone_on_a_way_home_forbids_the_return(failsafe_of, corner, is_safe):
    site = {"zones": [Region(name="Prison", rings=square(*corner, 5))]}
    fault = failsafe_of(LOOP, site=site).fault
    assert fault == ("" if is_safe else "would cross the no-fly zone 'Prison'")


@pytest.mark.parametrize(
    ("limit", "corner", "hill_m", "is_safe"),
    [
        ({"floor": 100}, (500, 100), 0, True),
        ({"floor": 100}, (500, 100), 90, False),  # the way home rises into it
        ({"floor": 100}, (1150, 600), 90, False),  # so does the climb
        ({"ceiling": 30}, (500, 100), 0, True),
        ({"ceiling": 30}, (760, 260), 90, False),  # it rises with the hill
    ],
)
def test_a_layered_zone_is_judged_at_the_returns_height(
    failsafe_of, limit, corner, hill_m, is_safe
):
    limits = {key: Limit(height_m=height_m, above="ground") for key, height_m in limit.items()}
    site = {"layered_zones": [LayeredZone(name="Strip", rings=square(*corner, 100), **limits)]}
    assert bool(failsafe_of(LOOP, bump(hill_m), site=site).fault) != is_safe


@pytest.mark.parametrize(
    ("keys", "is_safe"),
    [
        ({}, True),
        ({"wind": {"speed": "8 m/s", "from": 270}}, False),
        ({"load_kg": 2.0, "drones.weight": "4 kg"}, False),
        ({"ground": bump(100, x=600, y=100)}, False),
    ],
)
def test_a_return_may_use_the_reserve_but_not_more(failsafe_of, keys, is_safe):
    # At its end 170 s are left, and the way back takes 86 s.
    battery = {"battery_used_s": 1440, "battery_full_s": 1630}
    path = [(0, 0), (900, 500), (1200, 0)]
    fault = failsafe_of(path, depots=EAST, sortie=battery, export="ardupilot", **keys).fault
    assert ("of the battery" in fault) != is_safe


def test_the_speed_of_a_return_can_be_held_against_the_wind(failsafe_of):
    assert failsafe_of(LOOP, wind={"speed": "6 m/s", "from": 270}).speed_mps == pytest.approx(
        8, 0.02
    )


def test_no_aircraft_returns_to_a_place_where_nobody_is(failsafe_of):
    assert "truck has left" in failsafe_of([(300, 0), (900, 0)], truck="truck-1").fault
    assert not failsafe_of([(300, 0), (900, 0), (300, 0)], truck="truck-1").fault
    assert "closed" in failsafe_of([(0, 0), (1200, 0)], depots=EAST, closed=["West"]).fault


def test_the_nearest_open_pads_are_rally_points(failsafe_of):
    depots = [(f"Pad {n}", (1300 + 100 * n, 0)) for n in range(9)]
    rally = failsafe_of(LOOP, depots=depots, closed=["Pad 1"]).rally
    assert [point.pad.name for point in rally] == [f"Pad {n}" for n in (0, 2, 3, 4, 5, 6)]


def test_a_pad_behind_a_zone_is_no_rally_point_and_nor_is_the_next_behind_it(failsafe_of):
    site = {"zones": [Region(name="Prison", rings=square(1300, 500, 50))]}
    depots = [("Near", (1400, 500)), ("Next", (1600, 500)), ("Far", (-2000, 0))]
    failsafe = failsafe_of(LOOP, depots=depots, site=site)
    assert (failsafe.return_height_m, [point.pad.name for point in failsafe.rally]) == (20, ["Far"])
    assert [text.split()[0] for text in failsafe.left_out if "Prison" in text] == ["Near", "Next"]


def test_a_hill_before_a_rally_point_lifts_it_for_ardupilot_and_rules_it_out_for_px4(failsafe_of):
    keys = {"ground": bump(100, x=1300, y=600), "depots": [("East", (1440, 600))]}
    failsafe = failsafe_of(LOOP, export="ardupilot", **keys)
    assert (failsafe.return_height_m, failsafe.rally[0].height_m) == (21, 121)
    assert not failsafe_of(LOOP, export="qgc", **keys).rally


def test_a_pad_that_would_be_met_hard_is_no_rally_point(failsafe_of):
    keys = {"ground": bump(80, x=1400, y=600), "depots": [("Top", (1400, 600))]}
    failsafe = failsafe_of(LOOP, export="qgc", **keys, **{"drones.descent_rate": "3 m/s"})
    assert not failsafe.rally and "at 3.0 m/s" in failsafe.left_out[0]


def test_a_sortie_that_stays_above_its_pad_has_a_return_too(failsafe_of):
    site = {"zones": [Region(name="Prison", rings=square(100, 100, 50))]}
    failsafe = failsafe_of([(0, 0), (0, 0)], bump(0), depots=[("Next", (60, 0))], site=site)
    assert (failsafe.return_height_m, len(failsafe.rally), len(failsafe.fences)) == (21, 1, 1)
