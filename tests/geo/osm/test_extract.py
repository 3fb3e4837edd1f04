import gzip

import pytest
import shapely

from arcwing.cli.pipeline import DEMO
from arcwing.errors import InputError
from arcwing.geo.osm.elements import parse_elements
from arcwing.geo.osm.extract import extract
from arcwing.geo.osm.request import Request, Wanted
from tests.support.osm import Sketch

SKETCH = Sketch()
SKETCH.line((0, 0), (100, 0), (200, 50))
SKETCH.line((9000, 0), (9100, 0))
SKETCH.road((0, 0), (0, 100))
REQUEST = Request(outline=shapely.box(*SKETCH.bbox()).wkt, wanted=Wanted(lines={"power": ()}))


def _reversed_rows(text):
    first, *rows, last = text.splitlines()
    return "\n".join([first, *rows[::-1], last])


@pytest.mark.parametrize(
    "content",
    [
        SKETCH.xml().encode(),
        _reversed_rows(SKETCH.xml()).encode(),
        SKETCH.xml(sign=-1).encode(),
        gzip.compress(SKETCH.xml().encode()),
        SKETCH.xml().encode("utf-8-sig"),
        SKETCH.xml().encode("utf-16"),
    ],
    ids=["plain", "out of order", "from an editor", "compressed", "byte-order mark", "UTF-16"],
)
def test_only_the_wanted_ways_near_the_area_are_taken(tmp_path, content):
    (tmp_path / "export").write_bytes(content)
    (way,), incomplete = parse_elements(extract(tmp_path / "export", REQUEST))
    assert not incomplete
    assert way.parts[0].tolist() == [list(at) for at in list(SKETCH.nodes)[:3]]


@pytest.mark.parametrize(
    "content",
    [b"", b"<html>Not found</html>", DEMO.with_name("test.osm.pbf").read_bytes()[:50_000]],
    ids=["empty", "a web page", "cut off"],
)
def test_a_broken_file_is_named(tmp_path, content):
    (tmp_path / "a.osm.pbf").write_bytes(content)
    with pytest.raises(InputError, match=r"area\.osm_file: cannot read .*a\.osm\.pbf"):
        extract(tmp_path / "a.osm.pbf", REQUEST)


def test_too_many_nodes_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("arcwing.limits.OSM_NODES", 2)
    (tmp_path / "a.osm").write_text(SKETCH.xml())
    with pytest.raises(InputError, match="more than 2 OpenStreetMap nodes"):
        extract(tmp_path / "a.osm", REQUEST)
