"""Bringing a file's coordinates to WGS 84, and naming the usual ways that they go wrong."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from pyproj import CRS, Geod, Transformer
from pyproj.exceptions import CRSError, ProjError

from arcwing.errors import InputError
from arcwing.model.geometry import Floats
from arcwing.scenario import Source
from arcwing.scenario.degrees import position_fault

WGS84 = CRS.from_epsg(4326)
# Data often reaches a zone or so past the area that its system was made for.
AREA_SLACK_DEG = 6.0
NEAR_M = 100_000.0

_GEOD = Geod(ellps="WGS84")
_CRS_REMEDY = "name the file's coordinate system with crs:, as in crs: EPSG:25832"


def given_crs(source: Source) -> CRS | None:
    """The coordinate system that the scenario gives for a file."""
    if source.crs is None:
        return None
    try:
        return CRS.from_user_input(source.crs)
    except CRSError:
        raise InputError(
            f"{source.file}: crs: {source.crs!r} is no known coordinate system; "
            "give its code, as in EPSG:25832"
        ) from None


def to_degrees(xy: Floats, crs: CRS | None, label: str) -> Floats:
    """Longitudes and latitudes for coordinates in `crs`, or in degrees if that is unknown."""
    if not np.isfinite(xy).all():
        raise InputError(f"{label}: a coordinate is not a number; repair the file")
    if crs is None or crs.is_geographic:
        _require_degrees(xy, label)
    if crs is not None and not crs.equals(WGS84, ignore_axis_order=True):
        xy = _transformed(xy, crs, label)
    return np.column_stack([np.where(xy[:, 0] > 180, xy[:, 0] - 360, xy[:, 0]), xy[:, 1]])


def swap_hint(lonlat: ArrayLike, reference: ArrayLike) -> str:
    """A clause for an error, if points far from the reference are near it when swapped."""
    points, others = (np.asarray(p, dtype=float).reshape(-1, 2) for p in (lonlat, reference))
    if not len(points) or not len(others):
        return ""
    apart = distance_m(points, others)
    swapped = distance_m(points[:, ::-1], others)
    if apart > NEAR_M and swapped < max(NEAR_M, apart / 10):
        return "; latitude and longitude look swapped"
    return ""


def distance_m(lonlat: Floats, others: Floats) -> float:
    """About the least distance between two sets of points, from a sample of each."""
    ours, theirs = (p[:: max(1, len(p) // 200)] for p in (lonlat, others))
    a, b = np.repeat(ours, len(theirs), axis=0), np.tile(theirs, (len(ours), 1))
    distances = _GEOD.inv(a[:, 0], a[:, 1], b[:, 0], b[:, 1])[2]
    return float(np.nan_to_num(distances, nan=np.inf).min())


def _require_degrees(xy: Floats, label: str) -> None:
    outside = (xy[:, 0] < -180) | (xy[:, 0] > 360) | (np.abs(xy[:, 1]) > 90)
    if outside.any():
        fault = position_fault(*xy[outside.argmax()]) or ""
        remedy = "exchange them" if "swapped" in fault else _CRS_REMEDY
        raise InputError(f"{label}: {fault}; {remedy}")


def _transformed(xy: Floats, crs: CRS, label: str) -> Floats:
    if not (crs.is_projected or crs.is_geographic):
        raise InputError(f"{label}: {crs.name} does not place points on the Earth; {_CRS_REMEDY}")
    if crs.is_projected and (np.abs(xy) <= (180, 90)).all():
        raise InputError(
            f"{label}: the coordinates look like degrees, not like {crs.name}; write crs: EPSG:4326"
        )
    try:
        transformer = Transformer.from_crs(crs.to_2d(), WGS84, always_xy=True)
    except ProjError:
        raise InputError(f"{label}: cannot convert from {crs.name}; {_CRS_REMEDY}") from None
    lonlat = np.column_stack(transformer.transform(xy[:, 0], xy[:, 1]))
    if _fits(lonlat, crs):
        return lonlat
    swapped = crs.is_projected and _fits(
        np.column_stack(transformer.transform(xy[:, 1], xy[:, 0])), crs
    )
    cause = "x and y look swapped; exchange them" if swapped else _CRS_REMEDY
    raise InputError(
        f"{label}: ({xy[0, 0]:.10g}, {xy[0, 1]:.10g}) is far from where {crs.name} applies; {cause}"
    )


def _fits(lonlat: Floats, crs: CRS) -> bool:
    if not np.isfinite(lonlat).all():
        return False
    if not crs.is_projected or (area := crs.area_of_use) is None:
        return True
    width = (area.east - area.west) % 360 or 360
    eastward = (lonlat[:, 0] - area.west + AREA_SLACK_DEG) % 360
    inside = (
        (eastward <= width + 2 * AREA_SLACK_DEG)
        & (lonlat[:, 1] >= area.south - AREA_SLACK_DEG)
        & (lonlat[:, 1] <= area.north + AREA_SLACK_DEG)
    )
    return bool(inside.any())
