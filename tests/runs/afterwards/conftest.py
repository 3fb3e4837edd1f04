import pytest

from tests.support.bent_line import tower_keys
from tests.support.flying import DRONES, run


@pytest.fixture(scope="package")
def towers(tmp_path_factory):
    """A run with both sides of each span, and four shots of each tower."""
    folder = tmp_path_factory.mktemp("towers")
    run(folder, tower_keys(folder, drones=DRONES | {"camera": "m3e"}), last="export")
    return folder / "run"
