"""What each band of a weather file holds, by the labels of GRIB, NetCDF and GeoTIFF."""

from __future__ import annotations

import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any, Literal, NamedTuple

import pandas as pd

from arcwing.errors import InputError
from arcwing.geo.readers.rasters.band import is_picture, opened, unit_in
from arcwing.geo.readers.rasters.files import sources_of

Quantity = Literal["east", "north", "speed", "from", "towards", "other", "unlabelled"]

# Whole words of a label. The first quantity that has one is the band's.
_WORDS: dict[Quantity, str] = {
    "other": r"gusts?|[uv]gust|fg|storm|shear|flux|stress|current|water|ice|stokes|waves?|swell"
    r"|neutral|max(imum)?|vertical|upward|error|spread|std|stddev|anomaly|tendency|friction",
    "towards": r"to direction|direction to(wards?)?",
    "east": r"u|u(grd|wnd|wind|as|a|comp|component)|windu|east(ward)?|zonal|x wind|wind x"
    r"|[uvw]x|vel(ocity)? x",
    "north": r"v|v(grd|wnd|wind|as|a|comp|component)|windv|north(ward)?|meridional|y wind|wind y"
    r"|[uvw]y|vel(ocity)? y",
    "from": r"(wind|w)?dir(ection)?|wd|dd",
    "speed": r"(wind)?speed|w?spd|ws|si|ff|sfcwind|magnitude|velocity",
}
_NAME_TAGS = (
    "grib_element",
    "netcdf_varname",
    "standard_name",
    "long_name",
    "grib_comment",
    "name",
)
_NUMBERED = re.compile(r"(band|b|layer|lyr)?[ _.]?\d*|wind[ _.]?\d", re.I)
_MOMENT = re.compile(
    r"(\d{4})-?(\d\d)-?(\d\d)(?:[T _]?(\d\d)(?::?(\d\d))?(?::?\d\d)?(?!\d| ?m))?Z?"
)
_OFFSET = re.compile(r"(?<=:\d\d)[+-]\d\d:\d\d")
_PRESSURE = re.compile(r"(\d+)[ _]?(hpa|mb)")
_HEIGHT = re.compile(r"(\d+(?:\.\d+)?)[ _-]?(ft|feet|m(?![/ ]?s\b|ph|ps))")
_BARE_LEVEL = re.compile(r"(?<![a-z\d])(?:(?:[uv]|si|w[sd])[ _]?(\d+)|(\d+)(?:[uv]|si))(?![a-z\d])")
_SECONDS_IN = {"s": 1, "m": 60, "h": 3600, "d": 86_400}
HIGHEST_BARE_M = 200  # u100 is in metres, and U850 in hectopascals


class Label(NamedTuple):
    number: int  # among all bands of the file, from 1
    variable: str
    band: int  # within the variable
    names: tuple[str, ...]
    quantity: Quantity
    unit: str
    height_m: float | None  # above the ground
    layer: str  # any other level, or the member of an ensemble
    time: datetime | None

    @property
    def name(self) -> str:
        return self.names[0] if self.names else f"band {self.number}"

    @property
    def when_and_where(self) -> str:
        height = "" if self.height_m is None else f"at {self.height_m:.4g} m"
        time = f"for {self.time:%Y-%m-%d %H:%M} UTC" if self.time else ""
        return " ".join(filter(None, (height, self.layer and f"at {self.layer}", time)))


def read_labels(path: Path) -> list[Label]:
    sources_of(path)
    with opened(path) as file:
        if file.count and is_picture(file):
            raise InputError(f"wind.raster: {path} is a colour picture; give a file of speeds")
        variables = [""] if file.count else [name.rsplit(":", 1)[1] for name in file.subdatasets]
    labels: list[Label] = []
    for variable in variables:
        with opened(path, variable) as file:
            shared, units, texts = file.tags(), file.units, file.descriptions
            for index, unit, text in zip(file.indexes, units, texts, strict=True):
                label = _label(file.tags(index), shared, unit or "", text or "")
                labels.append(label._replace(number=len(labels) + 1, variable=variable, band=index))
    return labels


def follows_grid(path: Path, label: Label) -> bool:
    """Whether the components lie along the axes of a projected grid, not east and north."""
    if any(re.search(r"\b[xy]_wind|grid_(east|north)ward", name) for name in label.names):
        return True
    with path.open("rb") as file:
        start = file.read(65_536)
    if start[:4] != b"GRIB" or start[7] != 2:
        return False
    # GDAL does not pass on this flag of the grid's definition, which is section 3.
    at = 16
    while at + 55 < len(start) and start[at + 4] < 3:
        at += max(int.from_bytes(start[at : at + 4]), 1)
    octet = {1: 55, 10: 47, 20: 47, 30: 47}.get(int.from_bytes(start[at + 12 : at + 14]))
    return bool(octet and start[at + octet - 1] & 0b1000)


def _label(own: dict[str, str], shared: dict[str, str], unit: str, description: str) -> Label:
    tags = {key.lower(): value for key, value in own.items()}
    names = [tags[key] for key in _NAME_TAGS if tags.get(key)]
    if "grib_element" not in tags and not _NUMBERED.fullmatch(description):
        names.insert(0, description)
    text = " ".join(names)
    time = _moment(tags.get("valid_time") or tags.get("time") or text)
    text = _MOMENT.sub(" ", text).lower()
    height_m, layer = _level(f"{tags.get('level') or tags.get('height') or ''} {text}".strip())
    if "grib_element" in tags:
        value, _, kind = tags.get("grib_short_name", "").partition("-")
        if kind in ("HTGL", "TGL") and value.isdecimal():
            height_m, layer = float(value), ""
        elif kind != "SFC" or height_m is None:  # ECMWF files 10U under the surface
            height_m, layer = None, description or f"{value}-{kind}"
        if seconds := re.search(r"\d+", tags.get("grib_valid_time", "")):
            time = datetime.fromtimestamp(int(seconds[0]), UTC)
    for key, value in own.items():
        if (axis := key.removeprefix("NETCDF_DIM_")) != key:
            axis_unit = shared.get(f"{axis}#units", "")
            if moment := _counted(value, axis_unit):
                time = moment
            elif _is_height(axis, axis_unit, shared):
                height_m = _level(f"{value} {axis_unit}")[0]
            else:
                layer = f"{layer} {axis} {value} {axis_unit}".strip()
    unit = unit or unit_in(own) or unit_in(shared)
    return Label(0, "", 0, tuple(names), _quantity(text), unit, height_m, layer, time)


def _quantity(text: str) -> Quantity:
    if not text:
        return "unlabelled"
    # A direction is often said to be counted from north.
    words = " ".join(re.findall(r"[a-z]+", re.sub(r"(from|of|to) (true )?north", "", text)))
    found = (kind for kind, some in _WORDS.items() if re.search(rf"\b({some})\b", words))
    return next(found, "other")


def _level(text: str) -> tuple[float | None, str]:
    if pressure := _PRESSURE.search(text):
        return None, f"{pressure[1]} hPa"
    if height := _HEIGHT.search(text):
        return float(height[1]) * (1.0 if height[2] == "m" else 0.3048), ""
    if bare := _BARE_LEVEL.search(text) or re.match(r"(\d+) ()", text):
        number = int(bare[1] or bare[2])
        return (float(number), "") if number <= HIGHEST_BARE_M else (None, f"{number} hPa")
    return None, ""


def _is_height(axis: str, unit: str, shared: dict[str, Any]) -> bool:
    said = f"{axis} {shared.get(f'{axis}#standard_name')} {shared.get(f'{axis}#long_name')}"
    above_sea = re.search(r"sea|msl|^altitude(?!.*ground)", said, re.I)
    return bool(re.fullmatch(r"m|met(er|re)s?|ft|feet", unit, re.I)) and not above_sea


def _moment(text: str) -> datetime | None:
    with suppress(ValueError):
        if found := _MOMENT.search(text):
            year, month, day, hour, minute = (int(part or 0) for part in found.groups())
            offset = _OFFSET.search(text)
            zone = datetime.strptime(offset[0], "%z").tzinfo if offset else UTC
            return datetime(year, month, day, hour, minute, tzinfo=zone).astimezone(UTC)
    return None


def _counted(value: str, unit: str) -> datetime | None:
    """A time as NetCDF counts it, such as 6 in `hours since 2027-01-15`."""
    counted = re.match(r"(s|sec\w*|min\w*|h\w*|d\w*) since (.+)", unit.strip(), re.I)
    with suppress(ValueError, OverflowError):
        if counted:
            origin = pd.to_datetime(counted[2], utc=True).to_pydatetime()
            return origin + timedelta(seconds=round(float(value) * _SECONDS_IN[unit[0].lower()]))
    return None
