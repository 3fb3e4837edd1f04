"""The files that make up a raster. Nothing here needs GDAL."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from xml.etree import ElementTree

from arcwing import limits
from arcwing.errors import InputError
from arcwing.text import read_bytes

TILE_SUFFIXES = (
    *(".tif", ".tiff", ".hgt", ".hgt.zip", ".hgt.gz", ".asc", ".dem", ".dt0", ".dt1", ".dt2"),
    *(".img", ".bil", ".flt", ".xyz", ".jp2", ".nc", ".vrt"),
)
# These can change where a raster lies, or what its values mean.
_ADDED, _EXCHANGED = (".aux.xml", ".msk"), (".prj", ".hdr", ".tfw", ".wld")


def tiles_in(paths: Iterable[Path]) -> list[Path]:
    """Each file once, with the rasters in a folder and its subfolders in place of the folder."""
    tiles = []
    for path in paths:
        found = sorted(filter(_is_tile, path.rglob("*"))) if path.is_dir() else [path]
        if not found:
            raise InputError(f"{path} holds no raster, such as a .tif or .hgt file")
        tiles += found
    return list(dict.fromkeys(tiles))


def files_behind(path: Path) -> list[Path]:
    """The other files that GDAL reads for a raster: a VRT's sources, and all their sidecars."""
    sources = sources_of(path)
    beside = [
        sidecar
        for file in (path, *sources)
        if _is_tile(file)
        for sidecar in (*(Path(f"{file}{s}") for s in _ADDED), *map(file.with_suffix, _EXCHANGED))
    ]
    return [*sources, *filter(Path.is_file, beside)]


def sources_of(path: Path) -> list[Path]:
    """The files that a VRT is made of, through any further VRT; none for another file."""
    found = [path]
    for file in found:
        found += [source for source in _named_in(file) if source not in found]
    return found[1:]


def _named_in(path: Path) -> list[Path]:
    if path.suffix.lower() != ".vrt" or not path.is_file():
        return []
    try:
        root = ElementTree.fromstring(read_bytes(path, limits.TEXT_VECTOR_BYTES))
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise InputError(f"cannot read the raster {path}: {error}") from None
    sources = []
    for element in root.iter():
        if element.tag.lower() in ("sourcefilename", "sourcedataset"):
            name = (element.text or "").strip()
            if name.count('"') == 2:  # a variable of a file, as in NETCDF:"wind.nc":u10
                name = name.split('"')[1]
            relative = {k.lower(): v for k, v in element.items()}.get("relativetovrt") == "1"
            source = Path(os.path.normpath((path.parent if relative else Path.cwd()) / name))
            # GDAL would read a missing tile as 0, and fetch one that is on the network.
            if not source.is_file():
                raise InputError(f"{path} is made of {name}, which is no file here; add it")
            sources.append(source)
    return list(dict.fromkeys(sources))


def _is_tile(path: Path) -> bool:
    return path.name.lower().endswith(TILE_SUFFIXES) and path.name[0] != "." and path.is_file()
