import geopandas as gpd
import numpy as np
import openpyxl
import pytest
import shapely

from arcwing.errors import InputError
from arcwing.geo.readers.towers import read_towers
from arcwing.scenario import Source
from tests.support.ground import FRAME
from tests.support.osm import Sketch
from tests.support.towers import TOWERS, Marked, tower_keys


def table(tmp_path, *rows, header="line,number,lat,lon,height_m", **options):
    (tmp_path / "t.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
    return read_towers(Source(file=tmp_path / "t.csv", **options))


def numbers(tmp_path, *given):
    rows = (f"A,{number},50.{n:03},11,30" for n, number in enumerate(given))
    return [tower.number for tower in table(tmp_path, *rows).lines[0]]


@pytest.mark.parametrize(
    "in_order",
    [
        ["1", "2", "9", "10", "12", "12A", "12b", "13", "100"],
        ["008", "9", "010"],
        ["12", "12/1", "12/2", "12/10", "13"],
        ["P1", "T2", "T3", "P4"],
        ["A1", "A2", "B1", "B2"],
        ["1.0", "2.0", "2.1", "10.0"],
    ],
)
def test_towers_are_ordered_by_number_in_any_row_order(tmp_path, in_order):
    shuffled = np.random.default_rng(1).permutation(in_order[::-1]).tolist()
    assert numbers(tmp_path, *shuffled) == in_order


def test_whole_numbers_saved_with_a_point_give_the_same_asset_ids(tmp_path):
    assert numbers(tmp_path, "1.0", "10.0", "10A") == ["1", "10", "10A"]


@pytest.mark.parametrize(
    "header",
    [
        "Line,Tower No,Latitude,Longitude,Height (m)",
        "Circuit ID,Structure #,Y,X,STR_HT_M",
        "Leitung,Mast-Nr.,Breite,Länge,Masthöhe (m)",
        "LineName,TowerNumber,lat,lon,height m",
        "Ligne,N° pylône,lat,lon,Hauteur (m)",
        "Линия,Номер опоры,широта,долгота,Высота м",
    ],
)
def test_the_columns_are_found_by_their_usual_names(tmp_path, header):
    [(one, two)] = table(tmp_path, "A,2,50.1,11,31", "A,1,50.0,11,30", header=header).lines
    assert (one[:5], two[:2]) == (("A", "1", 11, 50, 30), ("A", "2"))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("A,1,50.2,11,30", r"row 2 and row 3 are both tower 1 of A, but lie 22,\d+ m apart"),
        (",2,50.001,11,30", "row 3: its line is empty"),
        ("A,,50.001,11,30", "row 3: the tower number '' does not tell its place"),
        ("A,Gantry,50.001,11,30", "row 3: the tower number 'Gantry'"),
        ("A,12-Jan,50.001,11,30", "row 3: .* looks like a spreadsheet's date"),
        ("A,2,,11,30", "row 3: lat: is empty"),
        ("A,2,north,11,30", "row 3: lat"),
    ],
)
def test_a_bad_row_is_named(tmp_path, row, message):
    with pytest.raises(InputError, match=message):
        table(tmp_path, "A,1,50,11,30", row)


def test_missing_and_ambiguous_columns_are_named(tmp_path):
    with pytest.raises(InputError, match="found no tower numbers among line, lat, lon"):
        table(tmp_path, "A,50,11", header="line,lat,lon")
    with pytest.raises(InputError, match="line, circuit could each hold the line"):
        table(tmp_path, "A,x,1,50,11", "A,y,2,50.001,11", header="line,circuit,no,lat,lon")
    found = table(tmp_path, "1,50,11", header="no,lat,lon")
    assert "all towers are taken as one line" in found.notices[0]


def test_a_row_that_is_given_twice_counts_once_at_its_greater_height(tmp_path):
    found = table(tmp_path, "A,1,50,11,30", "a,01,50,11,45")
    assert [[tower.height_m for tower in line] for line in found.lines] == [[45]]
    assert "inspected once" in found.notices[0]


def test_spans_join_neighbours_and_carry_their_asset_ids(tmp_path):
    marked = Marked(tmp_path, tower_keys(tmp_path, TOWERS[::-1]))
    assert [line.view.asset for line in marked.instance.lines] == [
        *("L1-1 to 2", "L1-2 to 2A", "L1-2A to 10")
    ]
    assert [t.asset for t in marked.site.towers] == ["L1-1", "L1-2", "L1-2A", "L1-10"]
    assert marked.site.required_m == pytest.approx(600 + 200 * 2**0.5, abs=0.1)


def test_points_in_a_vector_file_are_a_tower_list_too(tmp_path):
    keys = tower_keys(tmp_path)
    columns = dict(zip(("mast", "x", "y", "height_m"), zip(*TOWERS, strict=True), strict=True))
    points = shapely.points(columns.pop("x"), columns.pop("y"))
    frame = gpd.GeoDataFrame(columns | {"line": "L1"}, geometry=points, crs=FRAME.crs)
    frame[::-1].to_crs(25832).to_file(tmp_path / "t.gpkg")
    expected = Marked(tmp_path, keys).site
    keys["inspect"][0]["towers"] = "t.gpkg"
    site = Marked(tmp_path, keys).site
    assert (site.towers, site.required_m) == (
        expected.towers,
        pytest.approx(expected.required_m, abs=0.1),
    )


def test_an_implausible_span_is_named_cleared_and_not_flown(tmp_path):
    towers = [*TOWERS, ("11", 1000, 2300, 60)]
    marked = Marked(tmp_path, tower_keys(tmp_path, towers))
    assert "implausibly long, and are not flown: L1-10 to 11 (2,000 m)" in marked.notes
    assert len(marked.paths) == 3
    assert "L1-10 to 11" in [each.name for each in marked.site.structures]
    assert len(Marked(tmp_path, tower_keys(tmp_path, towers, longest_span="2.5 km")).paths) == 4


def test_a_filter_leaves_towers_standing_and_makes_no_span_across_them(tmp_path):
    keys = tower_keys(tmp_path, filter={"number": ["1", "2", "10"]}, shots=1)
    marked = Marked(tmp_path, keys)
    assert [line.name for line in marked.instance.lines] == ["L1-1 to 2"]
    assert [stop.name for stop in marked.site.stops] == [f"L1-{n} shot 1" for n in (1, 2, 10)]
    assert "L1-2A" in [each.name for each in marked.site.structures]


def test_a_missing_height_is_assumed_and_named(tmp_path):
    towers = [(n, x, y, "" if n in ("1", "10") else h) for n, x, y, h in TOWERS]
    marked = Marked(tmp_path, tower_keys(tmp_path, towers))
    assert [(t.height_m, t.assumed) for t in marked.site.towers[::3]] == [(45, True), (72, True)]
    assert "L1-1 (45 m), L1-10 (72 m)" in marked.notes


def test_a_number_of_shots_keeps_off_the_wires_and_a_list_goes_by_the_line(tmp_path):
    marked = Marked(tmp_path, tower_keys(tmp_path, shots=4, distance="30 m", spans=False))
    corners = 30 / 2**0.5 * np.array([(1, -1), (-1, -1), (-1, 1), (1, 1)])
    assert marked.stops[:4] - (200, 100) == pytest.approx(corners, abs=0.1)
    assert (len(marked.stops), marked.paths) == (16, [])
    shots = [{"bearing": 90, "distance": "40 m", "height": "30 m"}, {"bearing": -90}]
    marked = Marked(tmp_path, tower_keys(tmp_path, shots=shots))
    assert marked.stops[2:4] == pytest.approx(np.array([(500, 60), (500, 125)]), abs=0.1)
    assert [stop.height_m for stop in marked.site.stops[:2]] == [30, 60]
    # At the angle tower the line runs halfway between east and north-east.
    assert np.degrees(np.arctan2(*(marked.stops[5] - (800, 100)))) == pytest.approx(-22.5, abs=0.2)


def test_shots_above_each_other_or_on_a_path_get_places_of_their_own(tmp_path):
    shots = [*({"bearing": 90, "height": f"{h} m"} for h in (60, 70, 80)), {"bearing": 0}]
    marked = Marked(tmp_path, tower_keys(tmp_path, shots=shots))
    apart_m = np.linalg.norm(marked.stops[:, None] - marked.stops, axis=2) + 9 * np.eye(16)
    assert apart_m.min() > 0.8
    assert (
        shapely.distance(shapely.points(marked.stops), shapely.union_all(marked.paths)).min() > 0.8
    )
    assert np.hypot(*(marked.stops[:4] - (200, 100)).T) == pytest.approx(25, abs=0.1)


def test_a_side_path_leads_through_the_shots_within_its_room(tmp_path):
    marked = Marked(tmp_path, tower_keys(tmp_path, shots=4, offset="20 m", sides="both"))
    ends = {node for line in marked.instance.lines for node in (line.tail, line.head)}
    assert {stop.node for stop in marked.instance.stops[4:8]} <= ends
    wires = shapely.LineString([tower[1:3] for tower in TOWERS])
    for line, path in zip(marked.instance.lines, marked.paths, strict=True):
        away_m = shapely.distance(shapely.points(path.segmentize(5).coords), wires)
        assert np.abs(away_m - 20).max() + line.within <= 5.15


@pytest.mark.parametrize("rule", [{"towers": {"power": "tower"}}, {"osm": {"power": "line"}}])
def test_mapped_towers_work_with_their_numbers_and_heights(tmp_path, rule):
    sketch = Sketch()
    sketch.line((100, 100), (400, 100), (700, 100), ref="B7", voltage="110000")
    sketch.node((100, 100), power="tower", ref="1", height="33")
    sketch.node((400, 100), power="tower", ref="2")
    sketch.node((700, 100), power="tower")
    instance, site = sketch.marked(tmp_path, inspect=[rule | {"shots": 2}])
    facts = [(tower.asset, tower.height_m, tower.assumed) for tower in site.towers]
    assert facts == [("B7-1", 33, False), ("B7-2", 40, True), ("B7-node 3", 40, True)]
    assert [line.name for line in instance.lines] == ["B7-1 to 2", "B7-2 to node 3"]
    assert len(site.stops) == 6


def test_a_column_gives_the_priority_of_towers_and_their_spans(tmp_path):
    instance = Marked(tmp_path, tower_keys(tmp_path, priority="height_m", shots=2)).instance
    worths = {line.name: round(line.worth) for line in instance.lines}
    assert (worths["L1-1 to 2"], worths["L1-2 to 2A"]) == (300 * 40, 300 * 72)
    assert [stop.worth for stop in instance.stops[:4:2]] == [50 * 35, 50 * 40]
    with pytest.raises(InputError, match=r"row 4: number: .*2A"):
        Marked(tmp_path, tower_keys(tmp_path, priority="number"))


def test_spellings_of_a_line_are_one_line_but_other_numbers_are_not(tmp_path):
    names = ["L2", "l 2", "L-2", "L2", "L2-1", "L21"]
    found = table(tmp_path, *(f"{name},{n},50.00{n},11,30" for n, name in enumerate(names)))
    lines = {rows[0].line: len(rows) for rows in found.lines}
    assert lines == {"L2": 4, "L2-1": 1, "L21": 1}
    assert "took L-2, l 2 as the line 'L2'" in " ".join(found.notices)


def test_a_workbook_s_count_of_towers_is_no_tower(tmp_path):
    book = openpyxl.Workbook()
    for row in (["line", "number", "lat", "lon"], ["A", 1, 50.001, 11.0], ["Total", 1]):
        book.active.append(row)
    book.save(tmp_path / "t.xlsx")
    found = read_towers(Source(file=tmp_path / "t.xlsx"))
    assert len(found.lines) == 1 and "3 (Total)" in " ".join(found.notices)


def test_a_height_that_lost_a_digit_is_cleared_like_its_neighbours(tmp_path):
    towers = [("1", 200, 100, 35), ("2", 500, 100, 3.8), ("3", 800, 100, 40), ("4", 990, 100, 14)]
    marked = Marked(tmp_path, tower_keys(tmp_path, towers))
    assert [tower.height_m for tower in marked.site.towers] == [35, 35, 40, 14]
    assert "L1-2 is listed as 3.8 m" in marked.notes


def test_a_mistyped_number_or_line_is_named(tmp_path):
    towers = [(number, 200 * x, 100, 30) for x, number in enumerate([1, 20, 3, 4], 1)]
    assert "doubles back" not in Marked(tmp_path, tower_keys(tmp_path)).notes
    keys = tower_keys(tmp_path, towers)
    path = tmp_path / "towers.csv"
    path.write_text(path.read_text().replace("L1,1,", "K1,1,"))
    notes = Marked(tmp_path, keys).notes
    assert "doubles back at L1-4" in notes and "have no span: K1-1" in notes
