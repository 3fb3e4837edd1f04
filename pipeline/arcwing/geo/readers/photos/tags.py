"""What the tags of each maker mean. docs/photos.md lists them."""

from __future__ import annotations

import datetime as dt
import math
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from PIL.ExifTags import GPS, Base

from arcwing.geo.readers.photos.headers import Header

# Heading and pitch, with 0 for level and -90 for straight down.
_GIMBALS = (
    ("gimbalyawdegree", "gimbalpitchdegree"),  # DJI and Autel
    ("camerayawdegree", "camerapitchdegree"),  # Parrot
    ("cameraorientationned.yaw", "cameraorientationned.pitch"),  # Skydio
)
# Pix4D's pitch is 0 straight down. Some Autel cameras write DJI's under that name, and no camera
# is tilted this far backwards.
FARTHEST_BACK_DEG = -20.0
_DEGREES = re.compile(r"([\d.]+),([\d.]+)(?:,([\d.]+))?([NSEW])")
_MOMENT = re.compile(r"(\d{4})[:/-](\d\d)[:/-](\d\d)[ T](\d\d:\d\d.*)")


class Photo(NamedTuple):
    """A number that the file does not give is NaN."""

    file: str  # from the folder that was given
    fault: str = ""  # why it has no place
    lon: float = math.nan
    lat: float = math.nan
    time: dt.datetime | None = None
    heading_deg: float = math.nan
    magnetic: bool = False
    pitch_deg: float = math.nan
    above_take_off_m: float = math.nan
    camera: str = ""


def photo_of(file: str, header: Header, xmp: Mapping[str, str]) -> Photo:
    heading_deg, pitch_deg = _direction(xmp)
    magnetic = False
    if math.isnan(heading_deg):
        heading_deg = _number(header.gps.get(GPS.GPSImgDirection, xmp.get("gpsimgdirection")))
        north = header.gps.get(GPS.GPSImgDirectionRef, xmp.get("gpsimgdirectionref"))
        magnetic = _text(north).upper() == "M" and not math.isnan(heading_deg)
    photo = Photo(
        file,
        time=_time(header, xmp),
        heading_deg=heading_deg % 360,
        magnetic=magnetic,
        pitch_deg=pitch_deg,
        above_take_off_m=_number(xmp.get("relativealtitude")),
        camera=_text(header.exif.get(Base.Model)),
    )
    places = [place for place in _places(header.gps, xmp) if not math.isnan(sum(place))]
    if not places:
        return photo._replace(fault="no position")
    # Receivers without a fix write zeros, or mark their last position as void.
    fixes = [place for place in places if max(map(abs, place)) > 1e-3]
    if not fixes or _text(header.gps.get(GPS.GPSStatus)) == "V":
        return photo._replace(fault="no position: the camera had no GPS fix")
    lon, lat = fixes[0]
    if abs(lon) > 180 or abs(lat) > 90:
        return photo._replace(fault=f"no position: {lat:g}, {lon:g} is not on the Earth")
    return photo._replace(lon=lon, lat=lat)


def _places(gps: Mapping[int, Any], xmp: Mapping[str, str]) -> list[tuple[float, float]]:
    """EXIF comes first, since tools that correct a position leave the maker's XMP as it was."""
    lon = _degrees(gps.get(GPS.GPSLongitude), gps.get(GPS.GPSLongitudeRef))
    lat = _degrees(gps.get(GPS.GPSLatitude), gps.get(GPS.GPSLatitudeRef))
    lons = (xmp.get(name) for name in ("gpslongitude", "gpslongtitude", "longitude"))
    lats = (xmp.get(name) for name in ("gpslatitude", "latitude"))
    in_xmp = [_xmp_degrees(next(filter(None, own), "")) for own in (lons, lats)]
    return [(lon, lat), (in_xmp[0], in_xmp[1])]


def _degrees(parts: Any, hemisphere: Any) -> float:
    numbers = [_number(part) for part in (parts if isinstance(parts, tuple) else [parts])][:3]
    degrees = sum(abs(number) / 60**n for n, number in enumerate(numbers)) if numbers else math.nan
    is_negative = _text(hemisphere).upper().startswith(("S", "W")) or min(numbers, default=0) < 0
    return -degrees if is_negative else degrees


def _xmp_degrees(text: str) -> float:
    """A decimal, or the standard's `50,1.25N`."""
    if found := _DEGREES.fullmatch(text.strip()):
        return _degrees(found.groups("0")[:3], found[4])
    return _number(text)


def _direction(xmp: Mapping[str, str]) -> tuple[float, float]:
    aircraft_deg = _number(xmp.get("flightyawdegree", xmp.get("droneyawdegree")))
    for names in _GIMBALS:
        heading_deg, pitch_deg = (_number(xmp.get(name)) for name in names)
        if heading_deg == pitch_deg == 0:  # some DJI cameras write zeros for what they do not know
            return aircraft_deg, math.nan
        if not (math.isnan(heading_deg) and math.isnan(pitch_deg)):
            return aircraft_deg if math.isnan(heading_deg) else heading_deg, pitch_deg
    heading_deg, pitch_deg = _number(xmp.get("yaw")), _number(xmp.get("pitch"))
    pitch_deg -= 0 if pitch_deg < FARTHEST_BACK_DEG else 90
    return aircraft_deg if math.isnan(heading_deg) else heading_deg, pitch_deg


def _time(header: Header, xmp: Mapping[str, str]) -> dt.datetime | None:
    """With its zone where the file tells it, and else as the camera's clock showed it."""
    clock = _text(header.exif.get(Base.DateTimeOriginal))
    zone = _text(header.exif.get(Base.OffsetTimeOriginal))
    utc = ""
    with suppress(KeyError, TypeError, ValueError):
        hours, minutes, seconds = (int(_number(part)) for part in header.gps[GPS.GPSTimeStamp])
        utc = f"{_text(header.gps[GPS.GPSDateStamp])} {hours:02}:{minutes:02}:{seconds:02}Z"
    others = (xmp.get(name, "") for name in ("datetimeoriginal", "createdate"))
    for text in (clock + zone if zone else "", utc, clock, *others):
        if found := _MOMENT.fullmatch(text):
            with suppress(ValueError):
                return dt.datetime.fromisoformat("{}-{}-{} {}".format(*found.groups()))
    return None


def _number(value: Any) -> float:
    """XMP writes some numbers as fractions."""
    try:
        above, _, below = value.partition("/") if isinstance(value, str) else (value, "", "")
        number = float(above) / float(below or 1)
    except (TypeError, ValueError, ZeroDivisionError):
        return math.nan
    return number if math.isfinite(number) else math.nan


def _text(value: Any) -> str:
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value or "")
    return text.partition("\0")[0].strip()
