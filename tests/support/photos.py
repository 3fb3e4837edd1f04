"""Photos as cameras tag them, taken along a plan."""

import datetime as dt
import io
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from PIL import ExifTags, Image
from PIL.ExifTags import GPS
from pyproj import Geod

EARTH = Geod(ellps="WGS84")
MORNING = dt.datetime(2026, 5, 4, 9)


class Exposure(NamedTuple):
    lon: float
    lat: float
    heading: float | None = None
    pitch: float = -90.0
    time: dt.datetime = MORNING
    asset: str = ""
    shot: int | None = None


def packet(attributes="", elements=""):
    return (
        '<?xpacket begin="\ufeff" id="W5M0MpCehiHzreSzNTczkc9d"?>'
        '<x:xmpmeta xmlns:x="adobe:ns:meta/">'
        '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
        f'<rdf:Description rdf:about="" {attributes}>{elements}</rdf:Description>'
        '</rdf:RDF></x:xmpmeta><?xpacket end="w"?>'
    ).encode()


def dji(**tags):
    return packet(" ".join(f'drone-dji:{name}="{value:+.7f}"' for name, value in tags.items()))


def exif_of(lon=None, lat=None, time=MORNING, gps=None):
    def parts(degrees):
        minutes, seconds = divmod(round(abs(degrees) * 3600, 4), 60)
        return (*divmod(minutes, 60), seconds)

    exif, own = Image.Exif(), dict(gps or {})
    exif[ExifTags.Base.Model] = "M3E"
    exif[ExifTags.IFD.Exif] = {ExifTags.Base.DateTimeOriginal: f"{time:%Y:%m:%d %H:%M:%S}"}
    if lon is not None:
        own |= {GPS.GPSLatitudeRef: "NS"[lat < 0], GPS.GPSLatitude: parts(lat)}
        own |= {GPS.GPSLongitudeRef: "EW"[lon < 0], GPS.GPSLongitude: parts(lon)}
    if own:
        exif[ExifTags.IFD.GPSInfo] = own
    return exif


@cache
def picture(side=8):
    return Image.fromarray(np.random.default_rng(0).integers(0, 256, (side, side), np.uint8))


def jpeg(exif, xmp=b"", side=8):
    picture(side).save(buffer := io.BytesIO(), "JPEG", exif=exif, xmp=xmp)
    return buffer.getvalue()


def as_jpeg(one):
    aim = {
        "GimbalYawDegree": ((one.heading or 0) + 180) % 360 - 180,
        "GimbalPitchDegree": one.pitch,
    }
    return jpeg(exif_of(one.lon, one.lat, one.time), b"" if one.heading is None else dji(**aim))


def write_photos(folder, exposures):
    folder.mkdir(parents=True, exist_ok=True)
    for number, exposure in enumerate(exposures):
        (folder / f"DJI_{number:05}.JPG").write_bytes(as_jpeg(exposure))
    return folder


def along(flights, spacing_m=25.0, error_m=2.0, seed=0, start=MORNING):
    """What the camera takes: each shot, and a photo every so far from the start of each leg."""
    random, taken = np.random.default_rng(seed), []
    legs = (leg for v in flights.vehicles for s in v.sorties for leg in s.legs)
    for leg in (leg for leg in legs if leg.kind == "inspect"):
        for lon, lat, heading, pitch, time_s in _on_leg(leg, leg.photo_spacing_m or spacing_m):
            off_m = np.hypot(*random.normal(0, error_m, 2))
            lon, lat, _ = EARTH.fwd(lon, lat, random.uniform(0, 360), off_m)
            heading += random.normal(0, error_m)
            time = start + dt.timedelta(seconds=time_s)
            taken.append(Exposure(lon, lat, heading, pitch, time, leg.asset or leg.name, leg.shot))
    return taken


def _on_leg(leg, spacing_m):
    if leg.stop is not None:
        yield *leg.waypoints[-1][:2], *(leg.aims[0][:2] if leg.aims else (0, -90)), leg.end_s - 1
        return
    next_m = 0.0
    for index, (one, two) in enumerate(pairwise(leg.waypoints)):
        track, _, length_m = EARTH.inv(*one[:2], *two[:2])
        while next_m < length_m:
            aim = leg.aims[index][:2] if leg.aims else (track, -90)
            time_s = one.time_s + (two.time_s - one.time_s) * next_m / length_m
            yield *EARTH.fwd(*one[:2], track, next_m)[:2], *aim, time_s
            next_m += spacing_m
        next_m -= length_m
