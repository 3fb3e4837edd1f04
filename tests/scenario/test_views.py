import pytest

from arcwing.errors import InputError
from arcwing.scenario import Scenario
from arcwing.scenario.views import own_height_m, sweep_spacing_m
from tests.support.scenarios import minimal_scenario

FILE = __file__
CAMERA = {"sensor": "13.2 x 8.8 mm", "lens": "8.8 mm", "pixels": [4000, 6000], "interval": "2 s"}


@pytest.mark.parametrize(
    ("rule", "drones", "message"),
    [
        ({"sides": "both"}, {}, "sides: needs an offset"),
        ({"offset": "1 m"}, {}, "offset: must be 0 m, or at least 2 m"),
        ({"offset": "5 m", "within": "5 m"}, {}, "would let the aircraft over the line"),
        ({"distance": "30 m"}, {}, "distance: applies with shots only"),
        ({"shots": -1}, {}, "shots"),
        ({"shots": [{"distance": "30 m"}]}, {}, "bearing"),
        ({"shots": 2, "spans": False, "offset": "9 m"}, {}, "no effect without spans"),
        ({"longest_span": "2 km"}, {}, "applies to a tower list only"),
        ({"height": "3 m"}, {}, "height: 3 m leaves less than 5 m above the ground"),
        ({"height": "90 m"}, {"ceiling": "80 m"}, "90 m is above drones.ceiling"),
        ({"shots": [{"bearing": 0, "height": "90 m"}]}, {"ceiling": "80 m"}, r"shots\[0\].height"),
        ({"speed": "99 m/s"}, {}, "speed: is above drones.speed"),
        ({"gsd": "2 cm"}, {}, "gsd: needs drones.camera"),
        ({"overlap": "70%"}, {}, "overlap: goes with drones.camera"),
        ({"gsd": "2 cm", "height": "50 m"}, {"camera": "m3e"}, "cannot stand beside height"),
        ({"gsd": "5 mm", "offset": "30 m"}, {"camera": "m3e"}, "gsd: means a height of 0 m"),
        ({"priority": "risk"}, {}, "only a file has columns"),
        ({"priority": -1}, {}, "must be from 0"),
        ({}, {"camera": "m3x"}, "'m3x' is not a known camera; .*m3e"),
        ({}, {"camera": {"lens": "24 mm"}}, "sensor: is missing"),
        ({}, {"camera": CAMERA | {"sensor": "13.2 m"}}, "cannot hold 6000 pixels"),
        ({}, {"camera": CAMERA | {"pixels": "20 MP"}}, "a width and a height like"),
        ({}, {"camera": "m3e", "gsd": "2 m"}, "gsd: means a height of 7,50"),
        ({}, {"camera": "m3e", "gsd": "2 cm", "height": "50 m"}, "cannot stand beside gsd"),
        ({}, {"overlap": "70%"}, "needs drones.camera"),
        ({}, {"clearance": "1 m"}, "clearance"),
    ],
)
def test_a_view_that_cannot_be_had_is_refused(rule, drones, message):
    overrides = {f"inspect.0.{key}": value for key, value in rule.items()}
    with pytest.raises(InputError, match=message):
        minimal_scenario(overrides | {f"drones.{key}": value for key, value in drones.items()})


def test_shots_need_towers():
    with pytest.raises(InputError, match="shots: needs towers"):
        minimal_scenario({"inspect": [{"points": FILE, "shots": 4}]})


def test_a_resolution_stands_for_a_height_also_from_the_side():
    scenario = minimal_scenario({"drones.camera": CAMERA, "drones.gsd": "1.25 cm/px"})
    assert scenario.drones.height == 50
    assert Scenario(**scenario.to_dict()).drones.height == 50
    assert own_height_m(scenario.inspect[0], scenario.drones) is None
    assert own_height_m(scenario.inspect[0].replace(offset=30.0), scenario.drones) == 40


def test_the_camera_gives_an_area_its_sweeps():
    area = {"areas": FILE, "gsd": "1 cm", "overlap": "75%"}
    scenario = minimal_scenario({"drones.camera": CAMERA, "inspect": [area]})
    assert sweep_spacing_m(scenario.inspect[0], scenario.drones) == pytest.approx(15)


def test_a_model_s_figures_can_be_replaced():
    optics = minimal_scenario(
        {"drones.camera": {"model": "DJI P1", "lens": "50 mm"}}
    ).drones.camera.optics
    assert (optics.lens_m, optics.pixels) == (0.05, (8192, 5460))
