import numpy as np
import pytest

from arcwing.errors import ArcwingError
from arcwing.flight.timing import Route
from arcwing.model.check import evaluate
from arcwing.model.instance import Instance
from arcwing.model.plan import Plan
from arcwing.model.site import Site
from arcwing.planning.bound import relaxed, timed_bound
from arcwing.planning.bound.pads import least_up_and_down_s
from arcwing.planning.bound.segments import in_segments
from arcwing.planning.costs import conditions_of
from arcwing.scenario import scenario_from_dict
from tests.support.flying import DRONES, run, scenario_keys, sorties_of
from tests.support.ground import FRAME, place, write_field
from tests.support.instances import on_a_line


@pytest.mark.parametrize("seed", range(4))
def test_the_plan_is_no_slower_in_the_relaxed_instance_than_it_is_flown(tmp_path, seed):
    """Jittery lines, a wide room and an agile aircraft are where shaping saves most."""
    random = np.random.default_rng(seed)
    lines = [
        (
            random.uniform(-300, 300, 2) + np.cumsum(random.normal((4, 2), 9, (60, 2)), axis=0)
        ).tolist()
        for _ in range(3)
    ]
    (tmp_path / "agile.param").write_text("WP_ACC,20\nWP_JERK,50\nATC_ANGLE_MAX,70\n")
    wind = {"speed": f"{2 * seed} m/s", "from": 70 * seed}
    keys = scenario_keys(tmp_path, lines, wind=wind, objective="total")
    keys["inspect"][0]["within"] = "20 m"
    keys["drones"] = keys["drones"] | {"parameters": "agile.param", "endurance": "30 min"}
    flights = run(tmp_path, keys)
    instance, site = (
        Instance.read(tmp_path / "run/planned.json"),
        Site.read(tmp_path / "run/site.json"),
    )
    easier = relaxed(instance, conditions_of(scenario_from_dict(keys, tmp_path), site.crs))
    flown_s = sum(s.legs[-1].end_s - s.legs[0].start_s for s in sorties_of(flights))
    assert (
        0
        < flights.lower_bound_s
        <= evaluate(easier, Plan.read(tmp_path / "run/plan.json"))
        <= flown_s
    )


def test_a_bound_above_the_plan_is_a_bug_and_not_hidden(tmp_path, monkeypatch):
    monkeypatch.setattr("arcwing.planning.flights.timed_bound", lambda *_: 1e6)
    with pytest.raises(ArcwingError, match="bug: a bound of 1e"):
        run(tmp_path, scenario_keys(tmp_path, [[(0, 0), (500, 0)]]))


def conditions_with(folder, **keys):
    keys = scenario_keys(folder, [[(0, 0), (500, 0)]], **keys)
    return conditions_of(scenario_from_dict(keys, folder), FRAME.crs)


def one_stretch(points, room_m, speed_mps):
    ends, rooms_m = np.array([0, len(points) - 1]), np.full(len(points) - 1, room_m)
    return Route(np.array(points, float), rooms_m, ends, *np.array([[speed_mps], [0.0], [1.0]]))


@pytest.mark.parametrize("autopilot", ["ardupilot", "px4", "dji"])
@pytest.mark.parametrize("ceiling", [{}, {"ceiling": "62 m", "height": "60 m"}])
def test_no_take_off_and_landing_over_hills_is_quicker_than_its_bound(tmp_path, autopilot, ceiling):
    dem = write_field(tmp_path / "dem.tif", lambda x, y: 300 + 40 * np.sin(x / 400) + 0 * y)
    drones = DRONES | {"autopilot": autopilot, **ceiling}
    conditions = conditions_with(tmp_path, terrain={"dem": dem, "tolerance": "10 m"}, drones=drones)
    instance = on_a_line([0, 5, 600, -500], [], depots=(0, 1, 2, 3))
    least_s = least_up_and_down_s(instance, conditions)
    for (one, two), bound_s in np.ndenumerate(least_s):
        way = [instance.points[one], (50, 200), instance.points[two]]
        steps_s = np.diff(conditions.time(one_stretch(way, 0.0, 10.0)).time_s)
        assert 0.85 * (steps_s[0] + steps_s[-1]) < bound_s <= steps_s[0] + steps_s[-1] + 1e-6
    assert least_s.shape == (4, 4)


@pytest.mark.parametrize("seed", range(8))
def test_no_shaped_run_of_lines_is_quicker_than_its_segments(tmp_path, seed):
    """Three bent lines end to end, in level flight either way."""
    random = np.random.default_rng(seed)
    points = np.cumsum(random.normal((40, 0), 35, (19, 2)), axis=0)
    conditions = conditions_with(tmp_path, wind={"speed": f"{seed} m/s", "from": 50 * seed})
    lines = [
        {"from": n, "to": n + 1, "cost": 1, "via": points[6 * n + 1 : 6 * n + 6].tolist()}
        for n in range(3)
    ]
    instance = on_a_line(range(4), lines, speed=10).replace(points=tuple(map(tuple, points[::6])))
    parts = in_segments(instance, [10.0] * len(instance.lines), conditions).lines
    for way, costs in ((points, [x.cost for x in parts]), (points[::-1], [x.back for x in parts])):
        flown = conditions.time(one_stretch(way, 5.0, 10.0)).points
        level_s = conditions.level_times(flown[:-1], flown[1:], np.full(len(flown) - 1, 10.0)).sum()
        assert 0.75 * level_s < sum(costs) / 10 <= level_s


def test_hills_wind_and_recharges_are_counted_in_the_makespan(tmp_path):
    lines = [[(x, 200), (x + 500, 500), (x + 400, 1100)] for x in (-1200, -400, 400, 1200)]
    keys = scenario_keys(
        tmp_path,
        lines,
        depots=[place("Low", -700, 0), place("High", 700, 0)],
        drones=DRONES | {"count": 2, "inspection_speed": "6 m/s"},
        terrain={"dem": write_field(tmp_path / "dem.tif", lambda x, y: 300 + x / 40 + 0 * y)},
        wind={"speed": "3 m/s", "from": 270},
    )
    makespan_s = max(s.legs[-1].end_s for s in sorties_of(run(tmp_path, keys)))
    instance = Instance.read(tmp_path / "run/planned.json")
    crs = Site.read(tmp_path / "run/site.json").crs
    conditions = conditions_of(scenario_from_dict(keys, tmp_path), crs)
    quick_s, tight_s = (timed_bound(instance, conditions, effort) for effort in (0.0, 3.0))
    assert quick_s < 0.7 * makespan_s < tight_s <= makespan_s
