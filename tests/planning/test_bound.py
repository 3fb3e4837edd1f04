import numpy as np
import pytest

from arcwing.errors import ArcwingError
from arcwing.model.check import evaluate
from arcwing.model.instance import Instance
from arcwing.model.plan import Plan
from arcwing.model.site import Site
from arcwing.planning.bound import relaxed
from arcwing.planning.costs import conditions_of
from arcwing.scenario import scenario_from_dict
from tests.support.flying import run, scenario_keys, sorties_of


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
