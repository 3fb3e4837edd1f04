import csv

import pytest

from arcwing.outputs.text import csv_table, distance, duration, file_names


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\t=1", '"=1'])
def test_a_cell_that_looks_like_a_formula_is_marked_as_text(name):
    _, row = csv.reader(csv_table(["name", "lon"], [[name, -83.5]]).splitlines())
    assert row == ["'" + name.replace("\t", " "), "-83.5"]


def test_a_formula_after_a_semicolon_is_marked_too():
    assert "a;'=1" in csv_table(["name"], [["a;=1"]])


def test_file_names_are_safe_and_distinct():
    names = ["drone-1", "../../etc", "a/b", "a\\b", "A:B", "..", "CON", "Süd", "x" * 300]
    expected = ["drone-1", "etc", "a-b", "a-b-2", "A-B-3", "vehicle", "CON_", "Süd", "x" * 48]
    assert file_names(names) == expected


def test_rounding_carries_into_the_next_unit():
    assert [duration(s) for s in (59.6, 725, 3599.7, 7190)] == [
        *("1 min", "12 min 05 s", "1 h 00 min", "2 h 00 min")
    ]
    assert [distance(m) for m in (999.4, 999.6, 3_180_000)] == ["999 m", "1.0 km", "3,180.0 km"]
