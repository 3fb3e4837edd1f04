"""The codes by which WPML names DJI's aircraft and cameras.

Those of the Matrice 4 and 400 come from third-party tables.
"""

from __future__ import annotations

from typing import NamedTuple

from arcwing.scenario.outputs import Dji


class DjiCodes(NamedTuple):
    aircraft: int
    variant: int
    camera: int
    lenses: str


# The aircraft, its variant and its usual camera.
_AIRCRAFT = {
    "m300": (60, 0, "h20"),
    "m350": (89, 0, "h20"),
    "m400": (103, 0, "h30"),
    "m30": (67, 0, "m30"),
    "m30t": (67, 1, "m30t"),
    "m3e": (77, 0, "m3e"),
    "m3t": (77, 1, "m3t"),
    "m3d": (91, 0, "m3d"),
    "m3td": (91, 1, "m3td"),
    "m4e": (99, 0, "m4e"),
    "m4t": (99, 1, "m4t"),
    "m4d": (100, 0, "m4d"),
    "m4td": (100, 1, "m4td"),
}
_VISUAL = {"h20": 42, "h30": 82, "m30": 52, "m3e": 66, "m3d": 80, "m4e": 88, "m4d": 98}
_THERMAL = {"h20t": 43, "h30t": 83, "m30t": 53, "m3t": 67, "m3td": 81, "m4t": 89, "m4td": 99}


def codes_of(settings: Dji) -> DjiCodes:
    aircraft, variant, usual = _AIRCRAFT[settings.aircraft]
    camera = settings.camera or usual
    lenses = "wide,ir" if camera in _THERMAL else "wide"
    return DjiCodes(aircraft, variant, (_VISUAL | _THERMAL)[camera], lenses)
