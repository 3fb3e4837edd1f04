import pytest

from arcwing.errors import InputError
from arcwing.geo.network import Network
from arcwing.geo.user_files import UserFiles
from tests.support.scenarios import minimal_scenario, write_geojson


def test_the_feature_that_makes_the_work_too_wide_is_named(tmp_path):
    lines = ["LINESTRING (11 50, 11.1 50, 11.2 50)", "LINESTRING (11 50.1, 0 0)"]
    write_geojson(tmp_path / "a.json", lines, name=["Good", "Slipped"])
    files = UserFiles(minimal_scenario({"inspect": [{"file": "a.json"}]}, tmp_path))
    with pytest.raises(InputError, match=r"'Slipped' at lat 0\.0+, lon 0\.0+ is far from the rest"):
        files.frame(Network())
