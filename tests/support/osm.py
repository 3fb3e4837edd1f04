"""Small OpenStreetMap data drawn in metres, and a loopback server that hands it out."""

from __future__ import annotations

import json
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from typing import NamedTuple
from urllib.parse import parse_qs, urlsplit
from xml.sax.saxutils import quoteattr

import pyproj
import pytest

from arcwing.geo.osm import web
from arcwing.geo.projection import Frame
from arcwing.model.instance import Instance
from arcwing.model.site import Site
from arcwing.runs.chain import run_stages
from arcwing.scenario import scenario_from_dict

GEOD = pyproj.Geod(ellps="WGS84")
DRONES = {"speed": "10 m/s", "endurance": "30 min"}


class Sketch:
    """Ways given in metres east and north of a centre. Equal points are one node."""

    def __init__(self, lon=11.0, lat=50.0):
        self.frame = Frame.around([(lon, lat)])
        self.nodes, self.node_tags, self.ways, self.relations = {}, {}, [], []

    def lonlat(self, x, y):
        return tuple(self.frame.unproject((x, y)).round(7).tolist())

    def place(self, x, y, **keys):
        return dict(zip(("lon", "lat"), self.lonlat(x, y), strict=True), **keys)

    def bbox(self, half_m=2000):
        (west, _), (east, _) = self.lonlat(-half_m, 0), self.lonlat(half_m, 0)
        return [west, self.lonlat(0, -half_m)[1], east, self.lonlat(0, half_m)[1]]

    def node(self, point, **tags):
        number = self.nodes.setdefault(self.lonlat(*point), len(self.nodes) + 1)
        self.node_tags.setdefault(number, {}).update(tags)
        return number

    def way(self, *points, **tags):
        self.ways.append(([self.node(point) for point in points], tags))
        return len(self.ways)

    def road(self, *points, highway="residential", **tags):
        return self.way(*points, highway=highway, **tags)

    def line(self, *points, **tags):
        return self.way(*points, **{"power": "line", **tags})

    def xml(self, sign=1):
        def tagged(tags):
            return "".join(f"<tag k={quoteattr(k)} v={quoteattr(v)}/>" for k, v in tags.items())

        rows = [
            f'<node id="{sign * n}" lon="{lon:.7f}" lat="{lat:.7f}">'
            f"{tagged(self.node_tags[n])}</node>"
            for (lon, lat), n in self.nodes.items()
        ]
        for number, (nodes, tags) in enumerate(self.ways, 1):
            references = "".join(f'<nd ref="{sign * n}"/>' for n in nodes)
            rows.append(f'<way id="{sign * number}">{references}{tagged(tags)}</way>')
        for number, (ways, tags) in enumerate(self.relations, 1):
            members = "".join(f'<member type="way" ref="{sign * w}" role=""/>' for w in ways)
            rows.append(f'<relation id="{sign * number}">{members}{tagged(tags)}</relation>')
        return "\n".join(['<osm version="0.6">', *rows, "</osm>"])

    def reply(self, *, geometry=True, **keys):
        """As Overpass answers `out geom`, or with the nodes listed apart."""
        at = {number: {"lon": lon, "lat": lat} for (lon, lat), number in self.nodes.items()}
        nodes = [{"type": "node", "id": n, **at[n], "tags": self.node_tags[n]} for n in at]
        ways = [
            {"type": "way", "id": number, "nodes": refs, "tags": tags}
            | ({"geometry": [at[n] for n in refs]} if geometry else {})
            for number, (refs, tags) in enumerate(self.ways, 1)
        ]
        elements = ways + [node for node in nodes if node["tags"] or not geometry]
        stamp = {"timestamp_osm_base": "2026-03-01T10:00:00Z"}
        return Reply(json.dumps({"osm3s": stamp, "elements": elements, **keys}))

    def keys(self, folder, **keys):
        """A scenario for the power lines of this sketch, which is saved in `folder`."""
        (folder / "sketch.osm").write_text(self.xml(), encoding="utf-8")
        return {
            "area": {"bbox": self.bbox(), "osm_file": str(folder / "sketch.osm")},
            "inspect": [{"osm": {"power": "line"}}],
            "depots": [self.place(0, 0, name="Yard")],
            "drones": DRONES,
            **keys,
        }

    def marked(self, folder, overrides=None, **keys):
        """The instance and the site that the first three stages make of this sketch."""
        scenario = scenario_from_dict(self.keys(folder, **keys), folder, overrides)
        run_stages(scenario, folder / "run", last="mark")
        return Instance.read(folder / "run/instance.json"), Site.read(folder / "run/site.json")


class Reply(NamedTuple):
    body: str = ""
    status: int = 200
    missing_bytes: int = 0  # promised in the header, and never sent
    retry_after: str = "0"


@contextmanager
def serving(*replies):
    """A server that gives `.replies` in turn, the last for ever, and notes what was `.asked`."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            self.answer(self.rfile.read(int(self.headers["Content-Length"])).decode())

        def do_GET(self):
            self.answer(urlsplit(self.path).query)

        def answer(self, form):
            server.asked.append({key: values[0] for key, values in parse_qs(form).items()})
            server.agent = self.headers["User-Agent"]
            reply = server.replies.pop(0) if len(server.replies) > 1 else server.replies[0]
            body = reply.body.encode()
            self.send_response(reply.status)
            self.send_header("Content-Length", str(len(body) + reply.missing_bytes))
            self.send_header("Retry-After", reply.retry_after)
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.replies, server.asked = list(replies), []
        server.url = f"http://127.0.0.1:{server.server_port}/api/interpreter"
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        try:
            yield server
        finally:
            server.shutdown()
            thread.join()


@pytest.fixture
def waits(monkeypatch):
    """The pauses between requests, which are noted and not waited."""
    noted = []
    monkeypatch.setattr(web, "time", SimpleNamespace(sleep=noted.append, monotonic=time.monotonic))
    monkeypatch.setattr(web, "_quiet_until", {})
    return noted


def files_in(folder):
    """The content of every file in a folder, but for the hidden ones."""
    names = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*")}
    return {n: path.read_bytes() for n, path in names.items() if path.is_file() and n[0] != "."}
