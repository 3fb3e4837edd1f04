from xml.etree import ElementTree

from pytest import approx

from arcwing.outputs.comparison import Case, comparison_files
from arcwing.outputs.metrics import metrics
from tests.support.reports import HOSTILE, convoy

FIGURES = metrics(convoy())


def case(changes, minutes, **figures):
    return Case(changes, "cases/a", FIGURES | {"makespan_s": 60 * minutes} | figures)


def chart(*cases):
    return ElementTree.fromstring(comparison_files("Valley", cases)["compare.svg"])


def test_the_chart_is_to_scale_and_starts_at_zero():
    svg = chart(*(case({"drones.count": n}, 120 / n) for n in (4, 1, 2)))
    (x1, y1), (x2, y2), (x4, y4) = (
        (float(dot.get("cx")), float(dot.get("cy"))) for dot in svg.iterfind(".//{*}circle")
    )
    zero = next(float(t.get("y")) - 4 for t in svg.iterfind(".//{*}text") if t.text == "0")
    assert x4 - x2 == approx(2 * (x2 - x1), abs=0.3)
    assert [zero - y1, zero - y2] == approx([4 * (zero - y4), 2 * (zero - y4)], abs=0.5)


def test_cases_without_a_plan_or_with_skipped_work_are_marked():
    svg = chart(
        Case({"wind": "gale"}, error="too strong"),
        case({"wind": "breeze"}, 20, skipped_m=5),
        case({"wind": None}, 30),
    )
    assert len(svg.findall(".//*[@class='failed']")) == 1
    assert [dot.get("fill") == "#fff" for dot in svg.iterfind(".//{*}circle")] == [True, False]


def test_values_stay_text():
    files = comparison_files(HOSTILE, [case({"name": HOSTILE, "start": HOSTILE}, 5)])
    assert ElementTree.fromstring(files["compare.svg"]).find(".//{*}img") is None
    assert "<img" not in files["compare.html"]
    assert files["compare.csv"].splitlines()[1].startswith("\"'=")
