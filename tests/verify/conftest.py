import numpy as np
import pytest
import shapely

from tests.support.edits import EditedRun
from tests.support.flying import run, scenario_keys
from tests.support.ground import place, write_field, write_shapes

DRONES = {"speed": "10 m/s", "endurance": "15 min", "reserve": "20%", "recharge": "1 min"}


def ground_m(x, y):
    """A gentle slope up to the north, a hill at (0, -600) and a pit at (400, -300)."""
    hill, pit = np.hypot(x, y + 600), np.hypot(x - 400, y + 300)
    return 300 + y / 50 + np.maximum(150 - hill, 0) - np.maximum(90 - pit, 0)


def exported(folder, lines, **keys):
    run(folder, scenario_keys(folder, lines, **keys), last="export")
    return folder / "run"


@pytest.fixture(scope="session")
def hills_run(tmp_path_factory):
    """One sortie from the origin along a line to the north-east, with a parcel, in all formats."""
    folder = tmp_path_factory.mktemp("hills")
    zone = write_shapes(folder / "zone.geojson", [shapely.box(-500, -50, -400, 50)], name=["Farm"])
    return exported(
        folder,
        [[(100, 200), (500, 200), (500, 600)]],
        deliver=[place("Hut", 200, 500, weight="1 kg", time="20 s")],
        drones=DRONES | {"ceiling": "120 m", "range": "1 km", "antenna": "2 m", "payload": "2 kg"},
        terrain=write_field(folder / "ground.tif", ground_m, half_m=2400),
        no_fly={"file": zone},
        export=["qgc", "ardupilot", "dji", "litchi"],
    )


@pytest.fixture(scope="session")
def pair_run(tmp_path_factory):
    """On flat ground, two drones that leave their depots, 600 m apart, in opposite directions."""
    return exported(
        tmp_path_factory.mktemp("pair"),
        [[(-100, 0), (-900, 0)], [(700, 0), (1500, 0)]],
        depots=[place("West", 0, 0), place("East", 600, 0)],
        drones=DRONES | {"count": 2, "end": "start", "travel": "lines"},
        export="ardupilot",
    )


@pytest.fixture
def hills(hills_run, tmp_path):
    return EditedRun(hills_run, tmp_path)


@pytest.fixture
def pair(pair_run, tmp_path):
    return EditedRun(pair_run, tmp_path)
