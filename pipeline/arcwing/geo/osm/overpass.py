"""Downloading from an Overpass server."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterator
from typing import Any

from arcwing.errors import ServiceError
from arcwing.geo.osm.area import halves
from arcwing.geo.osm.elements import parse_elements
from arcwing.geo.osm.request import Request
from arcwing.geo.osm.tags import GRID, HEIGHT_KEYS, STRUCTURES, Selection
from arcwing.geo.osm.web import ask, host_of
from arcwing.geo.projection import wrap
from arcwing.scenario import Area

logger = logging.getLogger(__name__)

RULES = (
    "The usage policy of public Overpass servers asks for one run at a time and little data, and "
    "commercial users to go elsewhere: https://wiki.openstreetmap.org/wiki/Overpass_API"
)


def query_for(request: Request, timeout_s: float) -> str:
    """The Overpass QL of a request with an area."""
    lines = [f"[out:json][timeout:{math.ceil(timeout_s)}];"]
    clauses = []
    for use, selection in request.selections().items():
        kind = "nwr" if use in ("points", "zones") else "way"
        west, south, east, north = box = request.box(use) or (-180, -90, 180, 90)
        for test in _tests(selection):
            clauses += [f"{kind}{test}({s},{w},{n},{e});" for w, s, e, n in halves(box)]
        if use == "zones":
            # A tag may list several values, which an equality misses.
            for key in (key for key, values in selection.items() if values):
                clauses += [
                    f'nwr[{_quoted(key)}~";"]({s},{w},{n},{e});' for w, s, e, n in halves(box)
                ]
            # A box finds outlines that cross it, and misses a zone that lies all around it.
            lon, lat = wrap((west + east) / 2), (south + north) / 2
            lines.append(f"is_in({lat:.6f},{lon:.6f})->.enclosing;")
            clauses += [
                f"{kind}(pivot.enclosing){test};"
                for test in _tests(selection)
                for kind in ("way", "relation")
            ]
    built = f'[~"^({"|".join(STRUCTURES)})$"~"."]'
    for w, s, e, n in halves(request.box("structures") or (-180, -90, 180, 90)):
        clauses += [f"nw[{_quoted(height)}]{built}({s},{w},{n},{e});" for height in HEIGHT_KEYS]
        clauses += [f"nw{test}({s},{w},{n},{e});" for test in _tests(GRID)]
    # A relation comes without the ground of the relations in it.
    inner = ["(._;rel(r););"] * 2 if request.wanted.zones else []
    return "\n".join([*lines, "(", *clauses, ");", *inner, "out geom;"])


def asks_for_grid(query: str) -> bool:
    """Whether a stored query got every power line and tower."""
    return all(f"nw{test}" in query for test in _tests(GRID))


def download(query: str, area: Area) -> tuple[bytes, dict[str, Any]]:
    """Return a complete reply, as it came and as parsed."""
    url, host = area.endpoint, host_of(area.endpoint)
    if url.rstrip("/").endswith("/api"):  # the form that osmnx users know
        url = url.rstrip("/") + "/interpreter"
    logger.info("Downloading from %s. %s", host, RULES)
    body, reply = ask("POST", url, {"data": query}, timeout_s=area.timeout, retries=area.retries)
    if isinstance(reply, dict) and reply.get("remark"):
        raise ServiceError(f"{host} gave up partway: {str(reply['remark'])[:200]!r}")
    try:
        _, incomplete = parse_elements(reply)
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise ServiceError(f"the reply of {host} is not OpenStreetMap data") from error
    if incomplete:
        raise ServiceError(f"the reply of {host} lacks nodes of {incomplete} ways")
    return body, reply


def _tests(selection: Selection) -> Iterator[str]:
    for key, values in selection.items():
        yield from [f"[{_quoted(key)}={_quoted(v)}]" for v in values] or [f"[{_quoted(key)}]"]


def _quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n") + '"'
