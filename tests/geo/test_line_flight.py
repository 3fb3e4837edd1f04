import pytest
import shapely

from arcwing.errors import InfeasibleError, InputError
from tests.support.flying import DRONES, inspected_m, legs_of, path_of, run, scenario_keys
from tests.support.ground import place, write_shapes

ABOVE = DRONES | {"travel": "lines", "endurance": "30 min"}
CORNER = [(0, 200), (0, 900), (800, 900)]
SPUR = [(0, 0), (0, 200)]


def off_m(flights, *ways):
    """How much of the flights is farther than their room from some ways."""
    near = shapely.MultiLineString(ways).buffer(15.1)
    return sum(path_of(leg).difference(near).length for leg in legs_of(flights))


def test_the_way_home_follows_the_line(tmp_path):
    keys = scenario_keys(tmp_path, [CORNER], drones=ABOVE)
    flights = run(tmp_path, keys)
    assert off_m(flights, CORNER, SPUR) == 0
    assert off_m(run(tmp_path, keys, {"drones.travel": "direct"}), CORNER, SPUR) > 1000


def test_lines_are_joined_where_they_cross_or_nearly_touch(tmp_path):
    lines = [CORNER, [(-300, 500.3), (300, 520.7)], [(400, 920), (400, 1300)]]
    flights = run(tmp_path, scenario_keys(tmp_path, lines, drones=ABOVE))
    assert inspected_m(flights) == pytest.approx(shapely.MultiLineString(lines).length, abs=0.5)
    assert off_m(flights, *lines, SPUR) == 0


def test_a_line_that_no_spur_leads_to_is_named_with_the_limit(tmp_path):
    keys = scenario_keys(tmp_path, [CORNER, [(400, 1000), (400, 1300)]], drones=ABOVE)
    with pytest.raises(InfeasibleError, match=r"Line 2 \(300 m\).*under drones.travel: lines"):
        run(tmp_path, keys)
    keys["depots"].append(place("North", 400, 1400))
    assert inspected_m(run(tmp_path, keys, {"drones.count": 2})) == pytest.approx(1800, abs=0.5)


def test_a_spur_goes_round_a_zone(tmp_path):
    zone = shapely.box(-60, 60, 60, 120)
    no_fly = {"file": write_shapes(tmp_path / "zone.geojson", [zone]), "margin": "10 m"}
    flights = run(tmp_path, scenario_keys(tmp_path, [CORNER], drones=ABOVE, no_fly=no_fly))
    assert min(path_of(leg).distance(zone) for leg in legs_of(flights)) >= 10


def test_parcels_alone_leave_no_line_to_follow(tmp_path):
    keys = scenario_keys(tmp_path, deliver=[place("P", 0, 300, weight="1 kg")], drones=ABOVE)
    with pytest.raises(InputError, match="no lines to stay above"):
        run(tmp_path, keys)
