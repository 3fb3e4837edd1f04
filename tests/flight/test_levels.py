"""Whole runs that must clear structures, and work with its own height or speed."""

from itertools import pairwise

import numpy as np
import pytest
import shapely

from arcwing.errors import InfeasibleError
from tests.support.flying import legs_of, run_and_check_exports, scenario_keys, sorties_of
from tests.support.ground import place, write_field, write_shapes
from tests.support.towers import DRONES, TOWERS, tower_keys, track_of

LINE = [(300, 0), (1100, 0)]


def least_clearance_m(track, towers, ground=lambda x, y: 0 * x):
    """Above the straight wires between the tops, wherever they are within 30 m."""
    tops = np.array([(x, y, h + ground(x, y)) for _, x, y, h in towers])
    wires = np.vstack([np.linspace(a, b, 300) for a, b in pairwise(tops)])
    offsets = track[:, None] - wires
    return offsets[..., 2][np.hypot(offsets[..., 0], offsets[..., 1]) <= 30].min()


def test_work_and_shots_rise_over_a_tall_tower_and_come_down_again(tmp_path):
    keys = tower_keys(tmp_path, offset="20 m", sides="both", shots=4)
    flights = run_and_check_exports(tmp_path, keys)
    assert 15 <= least_clearance_m(track_of(flights), TOWERS) < 20
    heights = {
        (leg.asset, round(leg.waypoints[0].altitude_m)) for leg in legs_of(flights) if leg.shot
    }
    assert {("L1-1", 60), ("L1-2A", 89)} <= heights
    assert "among the conductors is out of scope" in " ".join(flights.notes)


def test_transit_and_the_return_clear_a_span_across_a_valley(tmp_path):
    def ground(x, y):
        return 300 + np.minimum(np.abs(y) / 3, 60) + 0 * x

    towers = [("1", 150, -250, 30), ("2", 150, 250, 30), ("3", 150, 550, 30)]
    keys = tower_keys(tmp_path, towers, filter={"number": "3"}, shots=1)
    keys["inspect"].append({"file": write_shapes(tmp_path / "a.geojson", [LINE])})
    keys["terrain"] = write_field(tmp_path / "ground.tif", ground, cell=10.0, half_m=1500)
    flights = run_and_check_exports(tmp_path, keys)
    assert least_clearance_m(track_of(flights), towers, ground) >= 15
    [sortie] = sorties_of(flights)
    assert sortie.origin.ground_m + sortie.failsafe.height_m >= 360 + 30 + 15
    keys["drones"] = DRONES | {"ceiling": "90 m"}
    with pytest.raises(
        InfeasibleError, match=r"clearance above 'L1-1 to 2' is over drones\.ceiling"
    ):
        run_and_check_exports(tmp_path, keys)


def test_a_shot_beyond_30_m_may_be_lower_than_the_tower(tmp_path):
    shots = [{"bearing": 90, "distance": "45 m", "height": f"{h} m"} for h in (15, 40)]
    flights = run_and_check_exports(tmp_path, tower_keys(tmp_path, shots=shots))
    heights = sorted(leg.waypoints[0].altitude_m for leg in legs_of(flights) if leg.shot)
    assert heights == [15] * 4 + [40] * 4
    assert least_clearance_m(track_of(flights), TOWERS) >= 15


@pytest.mark.parametrize("height_m", [20, 95])
@pytest.mark.parametrize("hilly", [False, True])
def test_a_rule_is_flown_at_its_own_height_and_transit_at_the_usual(tmp_path, height_m, hilly):
    keys = scenario_keys(tmp_path, [LINE], drones=DRONES)
    keys["inspect"][0]["height"] = f"{height_m} m"
    if hilly:
        keys["terrain"] = write_field(tmp_path / "ground.tif", lambda x, y: 100 + x / 25)
    keys["depots"] = [place("Yard", 700, -600)]
    x, y, altitude_m = track_of(run_and_check_exports(tmp_path, keys)).T
    above_m, slack_m = altitude_m - hilly * (100 + x / 25), 10 if hilly else 0.6
    assert above_m[np.abs(y) < 0.01] == pytest.approx(height_m, abs=slack_m)
    away_m = shapely.distance(shapely.points(x, y), shapely.LineString(LINE))
    assert (above_m >= np.minimum(height_m + away_m, 60) - slack_m).all()
    assert above_m[y < -550] == pytest.approx(60, abs=slack_m)


def test_each_rule_has_its_own_speed(tmp_path):
    keys = scenario_keys(tmp_path, [LINE], drones=DRONES)
    slow = write_shapes(tmp_path / "slow.geojson", [[(1100, 0), (1100, 800)]], name=["Slow"])
    keys["inspect"].append({"file": slow, "speed": "3 m/s"})
    flights = run_and_check_exports(tmp_path, keys)
    speeds = {leg.name: leg.waypoints[0].speed_mps for leg in legs_of(flights, "inspect")}
    assert speeds == {"Line 1": 8, "Slow": 3}
    assert 800 / 8 + 800 / 3 < flights.lower_bound_s < sorties_of(flights)[0].battery_used_s


@pytest.mark.parametrize("wind", [None, {"speed": "4 m/s", "from": "W"}])
def test_a_flight_slows_down_for_its_camera_over_the_ground(tmp_path, wind):
    camera = {
        "sensor": "13.2 x 8.8 mm",
        "lens": "8.8 mm",
        "pixels": "6000 x 4000",
        "interval": "2 s",
    }
    keys = scenario_keys(tmp_path, [LINE], drones=DRONES | {"camera": camera}, wind=wind)
    keys["inspect"][0] |= {"gsd": "1 cm", "overlap": "80%"}
    flights = run_and_check_exports(tmp_path, keys)
    [leg] = legs_of(flights, "inspect")
    # From 40 m a photo covers 60 by 40 m.
    assert leg.photo_spacing_m == pytest.approx(8, abs=0.011)
    assert {round(point.altitude_m) for point in leg.waypoints[1:-1] or leg.waypoints} <= {40, 41}
    assert leg.waypoints[0].speed_mps == pytest.approx(4, abs=0.011)
    assert "The camera needs 2 s" in " ".join(flights.notes)
