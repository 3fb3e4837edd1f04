from pathlib import Path

import jsonschema
import pytest

from arcwing.scenario.reference import reference_page
from arcwing.scenario.schema import json_schema, json_schema_text
from tests.support.scenarios import MINIMAL

DOCS = Path(__file__).parents[2] / "docs"


def test_the_reference_and_the_published_schema_are_current():
    remedy = "run: python -m arcwing.scenario.reference docs"
    assert (DOCS / "scenario.md").read_text("utf-8") == reference_page(), remedy
    assert (DOCS / "scenario.schema.json").read_text("utf-8") == json_schema_text(), remedy


@pytest.mark.parametrize(
    "keys",
    [
        {"depots": "depots.csv", "export": ["qgc", {"dji": {"aircraft": "m30"}}]},
        {"depots": {"choose": "fewest", "keep": {"file": "a.gpkg", "layer": "yards"}}},
        {"terrain": "ground.tif", "wind": {"speed": "4 m/s", "from": 270}},
    ],
)
def test_an_editor_accepts_the_short_forms(keys):
    assert jsonschema.Draft202012Validator(json_schema()).is_valid(MINIMAL | keys)


@pytest.mark.parametrize("keys", [{"drone": {}}, {"export": ["lichi"]}, {"wind": {"speed": 4}}])
def test_an_editor_marks_mistakes(keys):
    assert not jsonschema.Draft202012Validator(json_schema()).is_valid(MINIMAL | keys)
