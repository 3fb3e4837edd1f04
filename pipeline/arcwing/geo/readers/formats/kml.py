"""KML, read without GDAL.

GDAL renames repeated folders, forgets how they nest, takes a picture for a polygon, and turns a
mistyped coordinate into zero.
"""

from __future__ import annotations

import posixpath
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple
from urllib.parse import unquote
from xml.etree.ElementTree import Element, tostring

import numpy as np
import shapely
from shapely.errors import ShapelyError

from arcwing.geo.readers.formats import FAULT, Fault
from arcwing.model.geometry import Floats

_FIELDS = {
    "snippet": "snippet",
    "visibility": "visibility",
    "timestamp": "TimeStamp/when",
    "begin": "TimeSpan/begin",
    "end": "TimeSpan/end",
    "altitudeMode": "*/altitudeMode",
    "extrude": "*/extrude",
}
_GEOMETRIES = ("Point", "LineString", "LinearRing", "Polygon", "Track", "Model")
_COLLECTIONS = ("MultiGeometry", "MultiTrack")


class Folder(NamedTuple):
    """A folder's own features, without those of the folders in it."""

    path: tuple[str, ...]  # the names from the document down to this folder
    numbered: str  # its name, as in `Zones (#2)` if it is the second of that name
    rows: list[dict[str, Any]]  # attributes, with WKB as `geometry`
    links: list[str]  # the network links that lead out of the file
    repeats: list[str]  # the documents that it links to, and that another folder holds already


def read_folders(documents: Mapping[str, Element]) -> list[Folder]:
    """The folders of some documents, which are keyed by their path within one archive."""
    linked = {
        target
        for name, root in documents.items()
        for link in root.iter("NetworkLink")
        for target in _targets(link, name, documents)
    }
    walk = _Walk(documents)
    for name in sorted(documents, key=lambda name: name in linked):
        walk.document(name, None)
    return walk.folders


def positions(text: str) -> Floats:
    """The longitudes and latitudes of a `coordinates` element. A ValueError if it is malformed."""
    tuples = [part.rstrip(",").split(",") for part in re.sub(r"\s*,\s*", ",", text).split()]
    if len(tuples) == 1 and len(tuples[0]) % 3 == 0 and "." in text:  # nothing but commas
        tuples = _regrouped(np.array(tuples[0], dtype=float)).tolist()
    if any(len(numbers) not in (2, 3) for numbers in tuples):
        raise ValueError("a position has two or three numbers")
    return np.array([numbers[:2] for numbers in tuples], dtype=float).reshape(-1, 2)


def _regrouped(numbers: Floats) -> Floats:
    """Triples, or pairs if those lie closer together."""
    readings = [numbers.reshape(-1, width) for width in (3, 2) if len(numbers) % width == 0]
    return min(readings, key=lambda rows: np.ptp(rows[:, :2], axis=0).sum())


class _Walk:
    def __init__(self, documents: Mapping[str, Element]) -> None:
        self.folders: list[Folder] = []
        self._documents, self._unread = documents, set(documents)
        self._done: set[str] = set()
        self._names: Counter[str] = Counter()

    def document(self, name: str, parent: Folder | None) -> None:
        if name in self._unread:
            self._unread.remove(name)
            stem = posixpath.splitext(posixpath.basename(name))[0]
            top = Folder((*(parent.path if parent else ()), stem), stem, [], [], [])
            self.folders.append(top)
            self._visit(self._documents[name], top, name)
            self._done.add(name)
        elif parent and name in self._done:  # else it only links back
            parent.repeats.append(name)

    def _visit(self, container: Element, folder: Folder, document: str) -> None:
        for child in container:
            name = (child.findtext("name") or "").strip()
            if child.tag.lower() == "placemark":
                folder.rows.append(_attributes(child) | _geometry(child))
            elif child.tag in ("GroundOverlay", "PhotoOverlay"):
                folder.rows.append({"Name": name, "geometry": None, FAULT: Fault.PICTURE})
            elif child.tag == "NetworkLink":
                inner = self._open(name, folder)
                targets = _targets(child, document, self._documents)
                inner.links.extend([] if targets else [_address(child)])
                for target in targets:
                    self.document(target, inner)
            elif child.tag in ("Folder", "Document"):
                self._visit(child, self._open(name, folder), document)
            elif child.tag != "Tour":  # whose placemarks are only changes to others
                self._visit(child, folder, document)

    def _open(self, name: str, parent: Folder) -> Folder:
        if not name:
            return parent
        self._names[name] += 1
        numbered = name if self._names[name] == 1 else f"{name} (#{self._names[name]})"
        self.folders.append(Folder((*parent.path, name), numbered, [], [], []))
        return self.folders[-1]


def _address(link: Element) -> str:
    return (link.findtext("*/href") or "").strip()


def _targets(link: Element, document: str, documents: Mapping[str, Element]) -> list[str]:
    address = unquote(_address(link).partition("#")[0]).replace("\\", "/")
    for base in (posixpath.dirname(document), ""):
        wanted = posixpath.normpath(posixpath.join(base, address)).lower()
        inside = f"{wanted}/" if wanted.endswith(".kmz") else "\0"
        if found := [n for n in documents if n.lower() == wanted or n.lower().startswith(inside)]:
            return found
    return []


def _attributes(placemark: Element) -> dict[str, Any]:
    row = {"Name": placemark.findtext("name"), "id": placemark.get("id")}
    row |= {column: placemark.findtext(path) for column, path in _FIELDS.items()}
    if (description := placemark.find("description")) is not None:
        inner = (tostring(child, encoding="unicode") for child in description)
        row["description"] = (description.text or "") + "".join(inner)
    for data in placemark.iterfind("ExtendedData//*"):
        if data.tag in ("Data", "SimpleData"):
            key = data.get("name") or data.findtext("displayName") or "data"
            value = data.findtext("value", data.text)
            if key.lower() != "name":
                row[key] = value
            elif row["Name"]:
                row[f"{key}2"] = value
            else:
                row["Name"] = value
    return row


def _geometry(placemark: Element) -> dict[str, Any]:
    try:
        parts = list(_shapes(placemark))
    except (ValueError, ShapelyError):
        return {"geometry": None, FAULT: Fault.MALFORMED}
    return {"geometry": (parts[0] if len(parts) == 1 else shapely.GeometryCollection(parts)).wkb}


def _shapes(parent: Element) -> Iterator[shapely.Geometry]:
    for element in parent:
        if element.tag in _COLLECTIONS:
            yield from _shapes(element)
        elif element.tag == "Polygon":
            (shell,), holes = (
                [_points(ring) for ring in element.iterfind(f"{side}BoundaryIs//coordinates")]
                for side in ("outer", "inner")
            )
            if not len(shell):
                raise ValueError("a polygon needs an outline")
            yield shapely.Polygon(shell, [hole for hole in holes if len(hole)])
        elif element.tag in _GEOMETRIES:
            if len(points := _points(element)) and element.tag == "LinearRing":
                yield shapely.LineString([*points, points[0]])  # its last point is often left out
            elif len(points):
                yield shapely.Point(points[0]) if len(points) == 1 else shapely.LineString(points)
        elif element.find(".//coordinates") is not None:
            raise ValueError(f"{element.tag} is no geometry of KML")


def _points(element: Element) -> Floats:
    if element.tag == "Track":
        texts = [",".join((coord.text or "").split()) for coord in element.iterfind("coord")]
    elif element.tag == "Model":
        texts = [",".join(element.findtext(f"Location/{a}", "") for a in ("longitude", "latitude"))]
    else:
        texts = [coordinates.text or "" for coordinates in element.iter("coordinates")]
    return positions(" ".join(texts))
