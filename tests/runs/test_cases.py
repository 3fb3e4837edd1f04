import pytest

from arcwing.errors import InputError
from arcwing.runs.cases import combinations, parse_variations


@pytest.mark.parametrize(
    ("typed", "values"),
    [
        ("2..4", ["2", "3", "4"]),
        ("1, 2..3, 2, 10", ["1", "2", "3", "10"]),
        ("20..45:10 min", ["20 min", "30 min", "40 min"]),
        ("20 min .. 30 min:10 min", ["20 min", "30 min"]),
        ("-0.2..0.1:0.1 C", ["-0.2 C", "-0.1 C", "0 C", "0.1 C"]),
        ("10..20:10%", ["10 %", "20 %"]),
        ("25 min,1 h", ["25 min", "1 h"]),
        ("null, {speed: 4 m/s, from: W}", [None, {"speed": "4 m/s", "from": "W"}]),
        ("../a.csv,07:30", ["../a.csv", "07:30"]),
        (range(2, 4), [2, 3]),
    ],
)
def test_values_are_read_as_typed(typed, values):
    assert combinations({"key": typed}) == [{"key": value} for value in values]


def test_every_combination_is_a_case():
    cases = combinations(parse_variations(["a=1..2", "b = x,y"]))
    assert [case["a"] + case["b"] for case in cases] == ["1x", "1y", "2x", "2y"]


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        ([], "name a key"),
        (["drones.count"], "expected KEY=VALUES"),
        (["a="], "a has no values"),
        (["a=1", "A=2"], "given twice"),
        (["a=8..2"], "low to high"),
        (["a=1..5:0"], "no range"),
        (["a=20 min..1 h"], "one unit"),
        (["a={b"], "not valid YAML"),
        (["a=1..1000000000"], "limit of 200"),
        (["a=1..20", "b=1..20"], "400 cases"),
    ],
)
def test_a_wrong_variation_is_explained(texts, message):
    with pytest.raises(InputError, match=message):
        combinations(parse_variations(texts))
