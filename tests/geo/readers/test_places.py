import re

import openpyxl
import pytest

from arcwing import limits
from arcwing.errors import InputError
from arcwing.geo.readers.coordinates import swap_hint
from arcwing.geo.readers.places import Spot, read_places
from arcwing.scenario import Place, Source
from tests.support.scenarios import write_geojson

PARCELS = (Spot("Süd", 11.5, 50.025, 1.5, 60.0), Spot("Nord", -11.25, -50.5, 2.0, 120.0))
PLAIN = "name,lat,lon,weight_kg,minutes\nSüd,50.025,11.5,1.5,1\nNord,-50.5,-11.25,2,2\n"


@pytest.fixture
def read(tmp_path):
    def read_text(text, role="parcel", saved_as="utf-8", **options):
        (tmp_path / "a.csv").write_bytes(text.encode(saved_as))
        return read_places(Source(file=tmp_path / "a.csv", **options), role)

    return read_text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_the_encoding_makes_no_difference(read, encoding):
    places, notices = read(PLAIN, saved_as=encoding)
    assert places == PARCELS
    assert bool(notices) == (encoding == "cp1252")


@pytest.mark.parametrize(
    "text",
    [
        PLAIN.replace(",", ";").replace(".", ","),
        PLAIN.replace(",", "\t"),
        "sep=|\n" + PLAIN.replace(",", "|"),
        "Parcels, by lat and lon\n\n,,,,\n" + PLAIN.replace("\nNord", "\n,,,,\n\nNord"),
        PLAIN.replace(",", " , ").replace("\n", ",,\r\n"),
        PLAIN + "name,lat,lon,weight_kg,minutes\n# checked\nTotal,,,3.5,3\n",
        PLAIN.replace("name,lat,lon,weight_kg", "NAME,Latitude (deg),LNG,Weight [kg]"),
        PLAIN.replace("name,lat,lon", "SiteName,Y,X"),
        PLAIN.replace("50.025,11.5", "50°01.5'N,E 11 30").replace("-50.5", "50°30'00\"S"),
        "name;lat;lon;grams;service_s\nSüd;50,025;11,5;1.500;60\nNord;-50,5;-11,25;2.000;120",
        "name,lat,lon,weight,time\nSüd,50.025,11.5,1500 g,1 min\nNord,-50.5,-11.25,2kg,120 s",
    ],
)
def test_the_layout_makes_no_difference(read, text):
    assert read(text).places == PARCELS


def test_a_workbook_is_read_like_a_csv_file(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "a.xlsx"
    book.active.append(["Read me first"])
    rows = [["Parcels"], [], ["Name", "Lat", "Lon", "kg", "Minutes"]]
    rows += [["Süd", 50.025, 11.5, 1.5, 1], [], ["Nord", "-50,5", -11.25, 2, 2]]
    sheet = book.create_sheet("Monday")
    for row in rows:
        sheet.append(row)
    book.save(path)
    assert read_places(Source(file=path), "parcel").places == PARCELS
    book.copy_worksheet(sheet).title = "Tuesday"
    book.save(path)
    with pytest.raises(InputError, match="choose with layer: from Monday, Tuesday"):
        read_places(Source(file=path), "parcel")
    assert read_places(Source(file=path, layer="tuesday"), "parcel").places == PARCELS


def test_points_of_a_vector_file_carry_their_attributes(tmp_path):
    columns = {"name": ["Süd", "Nord"], "weight_kg": [1.5, 2], "minutes": [1, 2]}
    path = write_geojson(
        tmp_path / "a.json", ["POINT (11.5 50.025)", "POINT (-11.25 -50.5)"], **columns
    )
    assert read_places(Source(file=path), "parcel").places == PARCELS


def test_metres_need_their_crs(read):
    text = "X,Y,description\n500000,0,On the equator\n"
    with pytest.raises(InputError, match=r"row 2 .* looks like metres.*crs:"):
        read(text, "depot")
    [depot] = read(text, "depot", crs="EPSG:32632").places
    assert depot[:3] == ("On the equator", pytest.approx(9), pytest.approx(0))


def test_unusual_columns_can_be_named_and_rows_filtered(read):
    text = "kod,szer,dł,stan\nŁódź,51.7,19.4,ok\nKęty,49.9,19.2,closed\n"
    options = {"columns": {"name": "kod", "lat": "szer", "lon": "dł"}, "filter": {"stan": "ok"}}
    places, _ = read(text, "depot", "cp1250", encoding="cp1250", **options)
    assert places == (Spot("Łódź", 19.4, 51.7),)


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("-50.5,-11.25", "174.7,-41.3", "row 3 .Nord.: .* look swapped"),
        ("50.025,11.5", "11°30'E,50°01'N", "row 2: lon: .* look swapped"),
        ("-50.5", "", "row 3: lat: is empty"),
        ("-50.5", "n/a", "row 3: lat: 'n/a' is not a number"),
        ("50.025", "50,025", "row 2: 6 cells under 5 headers"),
        ("weight_kg", "weight", "row 2: weight: '1.5' has no unit.*weight_kg"),
        ("weight_kg", "size", "found no weights among name, lat, lon, size"),
        (",2,2", ",-2,2", "row 3: weight_kg: must not be negative"),
        ("name,lat,lon", "name,a,b", "no header with columns of latitude.*columns:"),
        ("minutes", "lat", r"lat, lat \(5\) could each hold the lat"),
        ("Nord", '"Nord', "row 3: .*quote"),
    ],
)
def test_a_bad_table_is_refused_with_its_row_and_column(read, right, wrong, message):
    with pytest.raises(InputError, match=message):
        read(PLAIN.replace(right, wrong))


def test_a_column_of_dates_is_not_taken_for_service_times(read):
    text = "name,lat,lon,time\nTower,50,11,2026-03-01 10:00\n"
    assert read(text, "point").places == (Spot("Tower", 11, 50),)


def test_a_remark_is_not_skipped_in_silence(read):
    assert "rows 4 (Prepared on Monday)" in read(PLAIN + "Prepared on Monday\n").notices[0]


def test_too_many_rows_are_refused(read, monkeypatch):
    monkeypatch.setattr(limits, "PLACES", 1)
    with pytest.raises(InputError, match="limit of 1 rows"):
        read(PLAIN)


def test_every_depot_gets_a_name_of_its_own():
    inline = [Place(name=name, lat=1, lon=1) for name in ("Yard", "", "Yard", "Yard (3)")]
    names = [depot.name for depot in read_places(inline, "depot").places]
    assert names[:3] == ["Yard", "Depot 2", "Yard (3)"]
    assert len(set(names)) == 4


def test_a_swap_within_the_range_of_degrees_shows_against_the_work():
    assert "swapped" in swap_hint([(50.0, 11.5)], [(11.6, 50.1)])
    assert swap_hint([(11.5, 50.0)], [(11.6, 50.1)]) == ""
    assert swap_hint([(-80.0, 40.0)], [(11.6, 50.1)]) == ""


@pytest.mark.parametrize(
    ("header", "cell", "seconds"),
    [
        ("Inspection time (min)", "2", 120),
        ("hover_s", "45", 45),
        ("Duration in minutes", "2", 120),
        ("service", "2 min", 120),
        ("Min Clearance (m)", "7.5", None),
        ("Min Temp", "5", None),
        ("Sec No", "12", None),
        ("In Service Year", "1978", None),
        ("Service", "1978", None),
        ("Service", "110 kV", None),
        ("Service life (days)", "900", None),
        ("Outage duration (min)", "90", None),
        ("Travel time (min)", "25", None),
        ("Time", "10:30", None),
        ("time", "1780000000", None),
    ],
)
def test_a_column_is_a_time_only_if_its_header_says_so(read, header, cell, seconds):
    assert read(f"name,lat,lon,{header}\nA,50,11,{cell}", "point").places[0].time_s == seconds


@pytest.mark.parametrize("header", ["Max load (kg)", "Load (kW)", "Weight limit kg", "Sector G"])
def test_a_column_is_a_weight_only_if_its_header_says_so(read, header):
    with pytest.raises(InputError, match="found no weights"):
        read(f"name,lat,lon,{header}\nA,50,11,9")
    assert read(f"lat,lon,{header},Parcel (lb)\n50,11,9,1").places[0].weight_kg == 0.45359237


def test_the_columns_used_are_listed_and_a_doubtful_one_is_named(read, caplog):
    caplog.set_level("INFO")
    _, notices = read("Site,Y,X,kg,Travel (min)\nA,50,11,1,20")
    assert "'Site' as name, 'X' as lon, 'Y' as lat, 'kg' as weight" in caplog.text
    assert "did not take Travel (min) for the time at a stop" in notices[0]


@pytest.mark.parametrize(
    ("header", "rows", "names"),
    [
        (
            "Line Name,Tower No",
            ["North,1", "North,2", "South,1"],
            ["North 1", "North 2", "South 1"],
        ),
        ("Line Name,Tower No", ["North,1", "North,2"], ["North 1", "North 2"]),
        ("Line,Pole #", ["L1,1", "L2,1"], ["L1 1", "L2 1"]),
        ("Tower,Type", ["7,A", "8,A"], ["Tower 7", "Tower 8"]),
        ("Name,ID", ["Yard,1", "Mill,2"], ["Yard", "Mill"]),
    ],
)
def test_names_tell_the_rows_apart(read, header, rows, names):
    text = "\n".join([f"{header},lat,lon", *(f"{row},50,11" for row in rows)])
    assert [spot.name for spot in read(text, "point").places] == names


def test_a_row_of_units_is_skipped_and_gives_the_units(read):
    text = PLAIN.replace("weight_kg,minutes\n", "weight,duration\n,[°N],deg,(kg),min\n")
    places, notices = read(text)
    assert places == PARCELS
    assert "row 2 as the units" in notices[0]


@pytest.mark.parametrize(
    "last", ["Total,60.3,30.3", ",60.3,30.3", "Łącznie,60.3,30.3", "Average,20.1,10.1"]
)
def test_a_row_that_sums_up_the_coordinates_is_skipped(read, last):
    places, notices = read(
        f"name,lat,lon\nA,20.09,10.1\nTotal,20.1,10.1\nC,20.11,10.1\n{last}", "point"
    )
    assert [spot.name for spot in places] == ["A", "Total", "C"]
    assert "rows 5, which sum up" in notices[0]


def test_a_row_far_from_the_rest_is_named(read):
    text = "name,lat,lon\nA,50,11\nB,50.01,11\nC,11,50.02\nD,50.03,11"
    assert re.search(r"row 4 \(C\) .* far from the rest.*swapped", read(text, "point").notices[0])
    assert not read(text.replace("11,50.02", "50.02,11"), "point").notices


def test_degrees_that_a_spreadsheet_regrouped_are_named(read):
    with pytest.raises(InputError, match=r"row 2: lon: '11\.502\.456' .*spreadsheet"):
        read("name;lat;lon\nA;50.000.123;11.502.456", "point")


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1251", ["Опора 1", "Опора 2"]),
        ("koi8_r", ["Подстанция Восток", "База"]),
        ("cp866", ["Подстанция Восток", "База"]),
        ("cp932", ["鉄塔1", "東京変電所"]),
        ("gbk", ["铁塔1", "北京变电站"]),
        ("gbk", ["东风", "大桥"]),
        ("gbk", ["花果", "奔牛"]),
        ("cp949", ["부산", "창고"]),
        ("big5", ["鐵塔1", "台北變電所"]),
        ("cp949", ["철탑 1", "서울 변전소"]),
        ("cp1252", ["Été", "Öl"]),
        ("cp1252", ["Ääni", "Conceição"]),
    ],
)
def test_the_code_page_is_detected(read, encoding, names):
    text = "name,lat,lon\n" + "".join(f"{name},50,11\n" for name in names)
    assert [spot.name for spot in read(text, "point", encoding).places] == names


def test_points_may_be_given_as_wkt(read):
    assert read("name,wkt\nA,POINT (11 50)", "point").places == (Spot("A", 11, 50),)


@pytest.mark.parametrize(
    "head", ["Номер опоры,Широта,Долгота", "杆塔号,纬度,经度", "name,lat,lon\n,WGS84,WGS84"]
)
def test_a_utility_s_own_headers_are_understood(read, head):
    places = read(f"{head}\nA7,50,11\nA8,50,11.1", "point").places
    assert places == (Spot("A7", 11, 50), Spot("A8", 11.1, 50))
