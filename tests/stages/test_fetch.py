import json
import socket
from datetime import timedelta

import pytest

from arcwing.errors import InputError, ServiceError
from arcwing.geo.osm.request import Download
from arcwing.model.site import Site
from arcwing.runs.chain import run_stages
from arcwing.scenario import scenario_from_dict
from tests.support.osm import DRONES, Reply, Sketch, files_in, serving, waits  # noqa: F401

SKETCH = Sketch()
SKETCH.line((0, 0), (500, 0))
SKETCH.road((0, 0), (0, 300))
GOOD = SKETCH.reply()
FAILURES = {
    "gave up partway": SKETCH.reply(remark="runtime error: Query timed out"),
    "a page in place of data.*too busy": Reply("<html><p>The server is too busy</p></html>"),
    "cut off after 200": Reply(GOOD.body[:200]),
    "cut off": GOOD._replace(missing_bytes=9),
    "not OpenStreetMap data": Reply('{"hello": 1}'),
    "lacks nodes": Reply('{"elements": [{"type":"way","id":1,"nodes":[5,6],"tags":{"a":"b"}}]}'),
    "HTTP 400.*parse error": Reply("parse error", 400),
    "busy .HTTP 504. after . retries": Reply(status=504),
    "has no data": Reply('{"elements": []}'),
}

pytestmark = pytest.mark.usefixtures("waits")


def fetch(server, folder, overrides=None, last="fetch"):
    keys = {
        "area": {"bbox": SKETCH.bbox(), "endpoint": server.url, "geocoder": server.url},
        "inspect": [{"osm": {"power": "line"}}],
        "depots": [SKETCH.place(0, 0)],
        "drones": DRONES,
    }
    run_stages(scenario_from_dict(keys, folder, overrides), folder, last=last)
    return Download.read(folder / "raw/source.json")


def test_the_reply_is_kept_with_its_query_and_date(tmp_path):
    with serving(GOOD) as server:
        source = fetch(server, tmp_path)
    assert (tmp_path / "raw/osm.json").read_text() == GOOD.body
    assert source.query == server.asked[0]["data"]
    assert 'way["power"="line"](' in source.query
    assert source.data_date == "2026-03-01"
    assert server.agent.startswith("arcwing/")


@pytest.mark.parametrize("geometry", [True, False])
def test_both_layouts_of_a_reply_are_read(tmp_path, geometry):
    with serving(SKETCH.reply(geometry=geometry)) as server:
        fetch(server, tmp_path, last="mark")
    assert Site.read(tmp_path / "site.json").required_m == pytest.approx(500, abs=0.05)


@pytest.mark.parametrize(("message", "reply"), FAILURES.items(), ids=list(FAILURES))
def test_a_bad_reply_fails_and_leaves_the_earlier_download(tmp_path, message, reply):
    with serving(GOOD, reply) as server:
        fetch(server, tmp_path)
        before = files_in(tmp_path)
        with pytest.raises(ServiceError, match=message):
            fetch(server, tmp_path, {"area.max_age": "0 s"})
    assert files_in(tmp_path) == before


def test_a_bad_reply_is_not_cached(tmp_path):
    with serving(Reply("<html>Error</html>"), GOOD) as server:
        with pytest.raises(ServiceError):
            fetch(server, tmp_path)
        assert fetch(server, tmp_path).data_date == "2026-03-01"


def test_an_oversized_reply_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("arcwing.limits.DOWNLOAD_BYTES", 100)
    with serving(GOOD) as server, pytest.raises(ServiceError, match="is larger than"):
        fetch(server, tmp_path)


def test_a_silent_server_is_given_up_on(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as silent, serving(GOOD) as server:
        url = f"http://127.0.0.1:{silent.getsockname()[1]}/"
        with pytest.raises(ServiceError, match=r"did not answer within area\.timeout"):
            fetch(server, tmp_path, {"area.endpoint": url, "area.timeout": "0.1 s"})


def test_data_is_downloaded_again_only_when_older_than_max_age(tmp_path):
    with serving(GOOD) as server:
        source = fetch(server, tmp_path)
        older = source.replace(fetched=source.fetched - timedelta(hours=2))
        older.write(tmp_path / "raw/source.json")
        fetch(server, tmp_path, {"drones.endurance": "20 min"})
        fetch(server, tmp_path, {"area.max_age": "3 h"})
        assert len(server.asked) == 1
        fetch(server, tmp_path, {"area.max_age": "1 h"})
        assert len(server.asked) == 2


def test_other_tags_are_a_new_download(tmp_path):
    with serving(GOOD) as server:
        fetch(server, tmp_path)
        fetch(server, tmp_path, {"inspect.0.osm": {"railway": "*"}})
    assert 'way["railway"](' in server.asked[1]["data"]


def test_the_last_good_data_stands_in_and_the_crew_is_told(tmp_path):
    keys = {"area.max_age": "0 s", "area.if_down": "last_good"}
    with serving(GOOD, Reply(status=500), GOOD) as server:
        fetch(server, tmp_path)
        fetch(server, tmp_path, keys, last="mark")
        assert "last good data" in Site.read(tmp_path / "site.json").notes[0]
        assert "last good data" in json.loads((tmp_path / "manifest.json").read_text())["warning"]
        assert fetch(server, tmp_path, keys).warning is None


def test_data_of_another_area_never_stands_in(tmp_path):
    with serving(GOOD, Reply(status=500)) as server:
        fetch(server, tmp_path)
        with pytest.raises(ServiceError):
            fetch(server, tmp_path, {"area.bbox": SKETCH.bbox(3000), "area.if_down": "last_good"})


def test_a_run_that_fails_later_does_not_download_twice(tmp_path):
    with serving(GOOD) as server:
        with pytest.raises(InputError, match="there is no 'Nowhere'"):
            fetch(server, tmp_path, {"drones.each": [{"depot": "Nowhere"}]}, last="mark")
        fetch(server, tmp_path)
    assert len(server.asked) == 1


def test_an_empty_reply_names_the_area(tmp_path):
    message = "longitude 49.9 to 50.1, latitude 10.9 to 11.1.*swapped"
    with serving(Reply('{"elements": []}')) as server, pytest.raises(InputError, match=message):
        fetch(server, tmp_path, {"area.bbox": [49.9, 10.9, 50.1, 11.1]})


def test_work_from_files_goes_on_without_its_backdrop(tmp_path):
    keys = {"inspect": None, "deliver": [SKETCH.place(90, 0, weight="1 kg")]}
    with serving(Reply(status=500)) as server:
        assert "The map has no roads" in fetch(server, tmp_path, keys).warning


def test_a_tag_cannot_change_the_query(tmp_path):
    with serving(GOOD) as server:
        source = fetch(server, tmp_path, {"inspect.0.osm": {"name": 'The "Old" Road\\'}})
    assert 'way["name"="The \\"Old\\" Road\\\\"](' in source.query


def test_an_area_across_the_antimeridian_is_asked_for_in_halves(tmp_path):
    with serving(GOOD) as server:
        query = fetch(server, tmp_path, {"area.bbox": [179.9, -17, -179.9, -16.9]}).query
    boxes = [line.split("(")[1][:-2].split(",") for line in query.split() if 'way["pow' in line]
    sides = [(round(float(west), 1), round(float(east), 1)) for _, west, _, east in boxes]
    assert sides == [(179.9, 180), (-180, -179.9)]


@pytest.mark.parametrize(
    ("bbox", "message"),
    [([5, 47, 15, 55], "km2 to download; give area.osm_file"), ([-170, -9, 170, 9], "spans")],
)
def test_a_huge_area_is_refused_before_any_request(tmp_path, bbox, message):
    with serving(GOOD) as server, pytest.raises(InputError, match=message):
        fetch(server, tmp_path, {"area.bbox": bbox})
    assert not server.asked


def test_a_place_is_looked_up_once(tmp_path):
    ring = [SKETCH.lonlat(*at) for at in [(-99, -99), (200, -99), (200, 99), (-99, 99), (-99, -99)]]
    matches = [
        {"geojson": {"type": "Point"}},
        {"geojson": {"type": "Polygon", "coordinates": [ring]}},
    ]
    with serving(Reply(json.dumps(matches)), GOOD) as server:
        for _ in range(2):
            fetch(server, tmp_path, {"area.bbox": None, "area.place": "Aue"}, last="mark")
    assert [asked.get("q") for asked in server.asked] == ["Aue", None]
    assert Site.read(tmp_path / "site.json").required_m == pytest.approx(200, abs=0.05)


def test_a_place_that_is_a_point_suggests_a_bbox(tmp_path):
    point = Reply(json.dumps([{"geojson": {"type": "Point", "coordinates": [11, 50]}}]))
    with serving(point) as server, pytest.raises(InputError, match=r"only a point.*area\.bbox"):
        fetch(server, tmp_path, {"area.bbox": None, "area.place": "Tower"})
