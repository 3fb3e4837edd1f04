import pandas as pd
import pytest

from arcwing.geo.readers.attributes import filtered
from arcwing.scenario import Source


@pytest.mark.parametrize(
    ("cell", "passes"),
    [
        ("[ 20, 110 ]", True),
        ('[ "20", "110" ]', True),
        ("20-110 kV", True),
        ("20kV - 110kV", True),
        ("20 and 110", True),
        ("20-110", False),
        ("20-30 kV", False),
    ],
)
def test_one_of_several_values_is_enough(tmp_path, cell, passes):
    (tmp_path / "a.csv").touch()
    source = Source(file=tmp_path / "a.csv", filter={"kv": {"at_least": 110}})
    kept, _ = filtered(pd.DataFrame({"kv": ["220", cell]}), source)
    assert len(kept) == 1 + passes
