"""Bringing a file's coordinates to WGS 84, and naming the usual ways that they go wrong."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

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
# A stray is so many times as far from the middle as the farthest of the rest.
STRAY, STRAY_FACTOR = "is far from the rest", 5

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


def to_degrees(xy: Floats, crs: CRS | None, label: str, doubts: list[str]) -> Floats:
    """Longitudes and latitudes for coordinates in `crs`, or in degrees if that is unknown.

    A reason to doubt them is added to `doubts`.
    """
    if not np.isfinite(xy).all():
        raise InputError(f"{label}: a coordinate is not a number; repair the file")
    if crs is None or crs.is_geographic:
        _require_degrees(xy, label)
    if crs is not None and not crs.equals(WGS84, ignore_axis_order=True):
        xy = _transformed(xy, crs, label, doubts)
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


def stray_notices(lonlat: Floats, labels: Sequence[str], least_m: float) -> list[str]:
    """Name the few points that lie far beyond all the others, as a typing slip puts them."""
    if len(lonlat) < 3:
        return []
    centre = np.quantile(lonlat, 0.5, axis=0, method="lower")
    apart_m = _GEOD.inv(*np.broadcast_to(centre, lonlat.shape).T, *lonlat.T)[2]
    order = np.argsort(apart_m)[len(lonlat) // 2 :]
    leaps = apart_m[order[1:]] > np.maximum(least_m, STRAY_FACTOR * apart_m[order[:-1]])
    strays = {labels[i]: i for i in (order[leaps.argmax() + 1 :] if leaps.any() else ())}
    farthest = sorted(strays.values(), key=lambda index: -apart_m[index])
    return [
        f"{labels[i]} at lat {lonlat[i, 1]:.5f}, lon {lonlat[i, 0]:.5f} {STRAY}, "
        f"{apart_m[i] / 1000:,.0f} km away{swap_hint(lonlat[i], centre)}"
        for i in farthest[:3]
    ]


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


def _transformed(xy: Floats, crs: CRS, label: str, doubts: list[str]) -> Floats:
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
        if _is_unshifted(transformer, crs):
            doubts.append(
                f"no shift is known from its datum ({crs.datum.name if crs.datum else crs.name}) "
                f"to WGS 84, so positions may be off by some hundred metres; {_CRS_REMEDY}"
            )
        return lonlat
    swapped = crs.is_projected and _fits(
        np.column_stack(transformer.transform(xy[:, 1], xy[:, 0])), crs
    )
    cause = "x and y look swapped; exchange them" if swapped else _CRS_REMEDY
    raise InputError(
        f"{label}: ({xy[0, 0]:.10g}, {xy[0, 1]:.10g}) is far from where {crs.name} applies; {cause}"
    )


def _is_unshifted(transformer: Transformer, crs: CRS) -> bool:
    """PROJ calls it a ballpark when it knows no shift, and takes the datum for WGS 84."""
    shape = crs.ellipsoid
    # Nearly all datums on a sphere or on the modern ellipsoid are WGS 84 to a metre or two.
    if shape is None or not shape.inverse_flattening or abs(shape.semi_major_metre - _GEOD.a) < 1:
        return False
    with suppress(ProjError):  # there is a last one only if there was a choice
        transformer = transformer.get_last_used_operation()
    return "ballpark" in transformer.description.lower()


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
