"""The raw data of a run: when to keep it, and when to fetch it again."""

from __future__ import annotations

import hashlib
import json
import logging
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

import shapely

from arcwing import limits
from arcwing.errors import InputError, ServiceError
from arcwing.files import write_atomically
from arcwing.geo.osm import overpass
from arcwing.geo.osm.area import describe, outline
from arcwing.geo.osm.extract import EDITION, extract
from arcwing.geo.osm.request import Download, Request, area_km2, request_for
from arcwing.geo.osm.web import host_of
from arcwing.geo.projection import Frame
from arcwing.scenario import Area, Scenario

logger = logging.getLogger(__name__)

NOTHING = b'{"elements":[]}'
NO_BACKDROP = "The map has no roads, and the plan knows no mapped masts or power lines"
NO_GRID = (
    "The stored download lacks the power lines that are not inspected, so flights do not clear "
    "them. Delete the run's raw folder, or set area.max_age, to download it again."
)
REMEDY = "try again later, set area.endpoint to another server, or give area.osm_file"


class Raw(NamedTuple):
    """OpenStreetMap data in Overpass JSON, with its record."""

    body: bytes
    source: Download

    @classmethod
    def read(cls, folder: Path) -> Raw:
        source = Download.read(folder / "source.json")
        path = folder / "osm.json"
        body = path.read_bytes() if path.is_file() else b""
        if hashlib.sha256(body).hexdigest() != source.sha256:
            raise InputError(f"{path} is not the data that was fetched; run `arcwing fetch` again")
        return cls(body, source)

    def write(self, folder: Path) -> None:
        write_atomically(folder / "osm.json", self.body)
        self.source.write(folder / "source.json")


def obtain(scenario: Scenario, stored: Sequence[Raw]) -> Raw:
    """The data for a scenario: the first stored data that serves, or else new data."""
    area = scenario.area
    looked_up = [raw for raw in stored if area.place and raw.source.place == area.place]
    shape = looked_up[0].source.request.area if looked_up else outline(area)
    if shape is not None:
        Frame.around(shapely.get_coordinates(shapely.segmentize(shape, 10)))  # checks the span
    request = request_for(scenario, shape)
    earlier = next((r for r in stored if r.source.origin and r.source.request == request), None)
    if area.osm_file:
        return _from_file(area, area.osm_file, request, earlier)
    if shape is None:
        return _raw(NOTHING, request)
    if earlier and _is_fresh(earlier.source, area):
        logger.info("Keeping the download of %s", _day_and_time(earlier.source))
        has_grid = overpass.asks_for_grid(earlier.source.query or "")
        return earlier._replace(
            source=earlier.source.replace(warning=None if has_grid else NO_GRID)
        )
    return _from_server(scenario, request, shape, earlier)


def _from_file(area: Area, path: Path, request: Request, earlier: Raw | None) -> Raw:
    try:
        with path.open("rb") as file:
            origin = f"{path.name} sha256:{hashlib.file_digest(file, 'sha256').hexdigest()}"
    except OSError as error:
        raise InputError(f"area.osm_file: cannot read {path}: {error.strerror}") from None
    if earlier and (earlier.source.origin, earlier.source.edition) == (origin, EDITION):
        return earlier
    logger.info("Reading %s", path.name)
    reply = extract(path, request)
    body = json.dumps(reply, separators=(",", ":")).encode()
    return _raw(
        body, request, place=area.place, origin=origin, data_date=_date_of(reply), edition=EDITION
    )


def _from_server(
    scenario: Scenario, request: Request, shape: shapely.Geometry, earlier: Raw | None
) -> Raw:
    area, size = scenario.area, area_km2(shape)
    backdrop_only = not scenario.osm_tags and not scenario.needs_roads
    if size > limits.DOWNLOAD_AREA_KM2:
        fault = f"{size:,.0f} km2 is more than the {limits.DOWNLOAD_AREA_KM2:,} km2 to download"
        if not backdrop_only:
            raise InputError(f"area: {fault}; give area.osm_file, or plan it in parts")
        return _raw(NOTHING, request, place=area.place, warning=f"{NO_BACKDROP}: {fault}.")
    try:
        return _download(area, request, shape, may_be_empty=backdrop_only, again=bool(earlier))
    except ServiceError as error:
        if earlier and area.if_down == "last_good":
            warning = (
                f"The download failed ({error}). This plan uses the last good data, "
                f"downloaded {_day_and_time(earlier.source)}."
            )
            return earlier._replace(source=earlier.source.replace(warning=warning))
        if backdrop_only and not earlier:
            warning = f"{NO_BACKDROP}, because their download failed ({error})."
            return _raw(NOTHING, request, place=area.place, warning=warning)
        fallback = "; area.if_down: last_good goes on with the earlier data" if earlier else ""
        raise ServiceError(f"{error}; {REMEDY}{fallback}") from error


def _download(
    area: Area, request: Request, shape: shapely.Geometry, *, may_be_empty: bool, again: bool
) -> Raw:
    query, host = overpass.query_for(request, area.timeout), host_of(area.endpoint)
    body, reply = overpass.download(query, area)
    if not reply["elements"] and not may_be_empty:
        where = describe(shape.bounds)
        if again:
            raise ServiceError(f"{host} has no data for {where}, although it had some before")
        raise InputError(
            f"area: {host} has nothing for {where}; check that latitude and longitude are not "
            "swapped (a bbox is west, south, east, north)"
        )
    now = datetime.now(UTC)
    date = _date_of(reply) or now.date().isoformat()
    return _raw(
        body, request, place=area.place, origin=host, query=query, fetched=now, data_date=date
    )


def _raw(body: bytes, request: Request, **facts: Any) -> Raw:
    return Raw(body, Download(request=request, sha256=hashlib.sha256(body).hexdigest(), **facts))


def _is_fresh(source: Download, area: Area) -> bool:
    if source.fetched is None or source.origin != host_of(area.endpoint):
        return False
    age_s = (datetime.now(UTC) - source.fetched).total_seconds()
    return area.max_age is None or 0 <= age_s < area.max_age


def _date_of(reply: dict[str, Any]) -> str | None:
    header = reply.get("osm3s")
    stamp = header.get("timestamp_osm_base") if isinstance(header, dict) else None
    return str(stamp)[:10] if stamp else None


def _day_and_time(source: Download) -> str:
    return f"{source.fetched:%Y-%m-%d %H:%M} UTC" if source.fetched else f"from {source.origin}"
