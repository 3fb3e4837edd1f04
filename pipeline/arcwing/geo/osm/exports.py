"""Files saved from Overpass or JOSM, which say things that osmium passes over or refuses."""

from __future__ import annotations

import bz2
import codecs
import gzip
import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any
from xml.etree.ElementTree import Element, iterparse

from arcwing import limits
from arcwing.text import decode

Json = dict[str, Any]

_OPENERS: dict[str, Callable[..., Any]] = {"osm": open, "osm.gz": gzip.open, "osm.bz2": bz2.open}
_SIGNS = re.compile(rb"action\s*=\s*[\"']delete|<nd\b[^<>]*\blat\s*=|<center\b|<remark\b|<meta\b")
_CHUNK_BYTES = 1 << 20


def read_export(path: Path, layout: str) -> Json | None:
    """The content in the layout of Overpass JSON. None for a file that osmium reads rightly."""
    if layout not in _OPENERS:
        return None
    with _OPENERS[layout](path, "rb") as file:
        start = file.read(100).replace(b"\0", b"").lstrip(codecs.BOM_UTF8 + codecs.BOM_UTF16)
        file.seek(0)
        if start.lstrip().startswith(b"{"):
            data = file.read(limits.DOWNLOAD_BYTES + 1)
            if len(data) > limits.DOWNLOAD_BYTES:
                raise ValueError(f"it is JSON of more than {limits.DOWNLOAD_BYTES // limits.MB} MB")
            reply = json.loads(decode(data, str(path)).content)
        elif _has_signs(file):
            file.seek(0)
            reply = _from_xml(file)
        else:
            return None
    if reply.get("remark"):
        raise ValueError(f"the server gave up partway: {str(reply['remark']).strip()[:200]!r}")
    if "elements" not in reply:
        raise ValueError("it is JSON, but no reply of Overpass")
    return reply


def _has_signs(file: IO[bytes]) -> bool:
    tail = b""
    while chunk := file.read(_CHUNK_BYTES):
        if _SIGNS.search(text := tail + chunk.replace(b"\0", b"")):  # UTF-16 has zeros between
            return True
        tail = text[-200:]
    return False


def _from_xml(file: IO[bytes]) -> Json:
    reply: Json = {"elements": []}
    deleted, last_edit = set(), ""
    for _, element in iterparse(file):
        if element.tag in ("node", "way", "relation"):
            if element.get("action") == "delete" or element.get("visible") == "false":
                deleted.add((element.tag, int(element.attrib["id"])))
            else:
                reply["elements"].append(_record(element))
                last_edit = max(last_edit, element.get("timestamp", ""))
            if len(reply["elements"]) > limits.OSM_NODES:
                raise ValueError(f"it has more than {limits.OSM_NODES:,} elements")
            element.clear()
        elif element.tag == "remark":
            reply["remark"] = element.text
        elif element.tag == "meta":
            reply["osm3s"] = {"timestamp_osm_base": element.get("osm_base")}
    if element.tag != "osm":
        raise ValueError(f"it begins with <{element.tag}>, not <osm>")
    for record in reply["elements"]:
        if "nodes" in record:
            record["nodes"] = [n for n in record["nodes"] if ("node", n) not in deleted]
        if "members" in record:
            members = record["members"]
            record["members"] = [m for m in members if (m["type"], m["ref"]) not in deleted]
    return {"osm3s": {"timestamp_osm_base": last_edit or None}} | reply


def _record(element: Element) -> Json:
    record = {"type": element.tag, "id": int(element.attrib["id"]), **_coordinates(element)}
    if tags := {tag.attrib["k"]: tag.get("v", "") for tag in element.iterfind("tag")}:
        record["tags"] = tags
    if nodes := [int(node.attrib["ref"]) for node in element.iterfind("nd[@ref]")]:
        record["nodes"] = nodes
    if element.tag == "relation":
        record["members"] = [
            {"type": m.get("type"), "ref": int(m.attrib["ref"]), "role": m.get("role")}
            | _coordinates(m)
            for m in element.iterfind("member")
        ]
    return record


def _coordinates(element: Element) -> Json:
    """The position of a node, or those that a way holds itself."""
    if "lat" in element.attrib:
        return {axis: float(element.attrib[axis]) for axis in ("lat", "lon")}
    geometry = [_coordinates(node) or None for node in element.iterfind("nd")]
    return {"geometry": geometry} if any(geometry) else {}
