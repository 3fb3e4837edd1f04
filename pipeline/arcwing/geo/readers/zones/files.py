"""The zones of one `no_fly` file, whatever its format."""

from __future__ import annotations

import tempfile
from pathlib import Path

import pandas as pd

from arcwing import limits
from arcwing.errors import InputError
from arcwing.geo.readers.archives import unpack
from arcwing.geo.readers.attributes import filtered, listed
from arcwing.geo.readers.zones.features import read_features
from arcwing.geo.readers.zones.geozones import one_spelling, read_geozones
from arcwing.geo.readers.zones.openair import read_openair
from arcwing.geo.readers.zones.volumes import Entry, Volume
from arcwing.scenario import Source
from arcwing.text import fold, guessed_encoding, read_text

_JSON, _OPENAIR = (".json", ".geojson"), (".txt", ".air", ".openair")
_VECTORS = (*_JSON, ".kml", ".kmz", ".gpx", ".gml", ".shp", ".gpkg", ".fgb", ".gdb", ".dxf", ".zip")


def read_zones(source: Source) -> tuple[list[Volume], list[str]]:
    """The volumes of a file in degrees, and what the crew must know about it."""
    notes: list[str] = []
    if (entries := _airspaces(source, notes)) is None:
        entries, notes = read_features(source)
    else:
        entries = _binding(entries, source, notes)
    if faulty := [entry for entry in entries if entry.fault]:
        more = f" (nor can {listed((entry.name for entry in faulty[1:]), 3)})" if faulty[1:] else ""
        raise InputError(
            f"{source.file}: the zone {faulty[0].name!r} cannot be read{more}: {faulty[0].fault}. "
            "Repair it, or leave it out with filter: if it does not apply"
        )
    if nowhere := [entry.name for entry in entries if not entry.volumes]:
        notes.append(f"these zones have no geometry, so no flight avoids them: {listed(nowhere)}")
    return [volume for entry in entries for volume in entry.volumes], notes


def _airspaces(source: Source, notes: list[str]) -> list[Entry] | None:
    """The zones in ED-269, ED-318 or OpenAir, bare, zipped or in a folder; None for other files."""
    with tempfile.TemporaryDirectory() as scratch:
        members = {source.file: ""}
        if source.file.is_dir():
            members = {file: file.name for file in sorted(source.file.iterdir())}
        elif source.file.suffix.lower() == ".zip":
            members = unpack(source.file, Path(scratch))
        found = {file: _airspaces_in(file, name, source, notes) for file, name in members.items()}
    if all(entries is None for entries in found.values()):
        return None
    others = [members[f] for f in members if found[f] is None and f.suffix.lower() in _VECTORS]
    if others:
        raise InputError(
            f"{source.file} holds {listed(others, 3)} beside ED-269, ED-318 or OpenAir; "
            "list each file that has zones under no_fly by itself"
        )
    return [entry for entries in found.values() for entry in entries or ()]


def _airspaces_in(file: Path, member: str, source: Source, notes: list[str]) -> list[Entry] | None:
    if file.suffix.lower() not in (*_JSON, *_OPENAIR):
        return None
    text = read_text(file, limit=limits.TEXT_VECTOR_BYTES, encoding=source.encoding)
    if file.suffix.lower() in _JSON and (not member or text.content.lstrip()[:1] in "[{"):
        entries = read_geozones(text.content, str(source.file / member))
    else:
        entries = read_openair(text.content)
    if entries is not None and text.guessed:
        notes.append(f"{file.name}: {guessed_encoding(text.guessed)}")
    return entries


def _binding(entries: list[Entry], source: Source, notes: list[str]) -> list[Entry]:
    """The airspaces that pass the filter and restrict flight."""
    if source.crs or source.layer:
        raise InputError(
            f"{source.file} is ED-269, ED-318 or OpenAir, which have no layers and are always in "
            "degrees; remove crs and layer"
        )
    if not entries:
        raise InputError(f"{source.file} holds no airspace")
    conditions = {
        key: tuple(map(one_spelling, values))
        if fold(key) == "restriction" and isinstance(values, tuple)
        else values
        for key, values in source.filter.items()
    }
    table = pd.DataFrame([entry.attributes for entry in entries])
    kept, told = filtered(table, source.replace(filter=conditions))
    entries = [entries[row] for row in kept.index]
    notes += [*told, f"the zones of {source.file.name} are taken as active at all times"]
    is_free = [entry.attributes.get("restriction") == "NO_RESTRICTION" for entry in entries]
    if free := dict.fromkeys(entry.name for entry, f in zip(entries, is_free, strict=True) if f):
        notes.append(f"flights may enter the zones marked NO_RESTRICTION: {listed(free)}")
    return [entry for entry, f in zip(entries, is_free, strict=True) if not f]
