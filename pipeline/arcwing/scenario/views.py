"""The height and the photo spacing that follow from a rule, the drones and their camera."""

from __future__ import annotations

import math

from arcwing.scenario.section import KeyFaultError
from arcwing.scenario.vehicles import MOST_OVERLAP, DroneSettings
from arcwing.scenario.work import Inspect

LOWEST_M = 5.0


def own_height_m(entry: Inspect, drones: DroneSettings) -> float | None:
    """None where a rule is flown at `drones.height`."""
    gsd_m = entry.gsd or (drones.gsd if entry.offset else None)
    if entry.height or not gsd_m or not drones.camera:
        return entry.height
    if not entry.offset:
        return drones.height_for(gsd_m)
    return round(math.sqrt(max(drones.camera.optics.range_m(gsd_m) ** 2 - entry.offset**2, 0)), 2)


def overlap_of(entry: Inspect, drones: DroneSettings) -> float | None:
    """Of one photo with the next. None where `drones.photo_spacing` holds."""
    return (
        entry.overlap if drones.camera and "overlap" in entry.model_fields_set else drones.overlap
    )


def sweep_spacing_m(entry: Inspect, drones: DroneSettings) -> float:
    if entry.spacing:
        return entry.spacing
    if entry.footprint or not drones.camera:
        return (entry.footprint or 0.0) * (1 - entry.overlap)
    width_m = drones.camera.optics.covers_m(own_height_m(entry, drones) or drones.height)[0]
    overlap = overlap_of(entry, drones)
    return width_m * (1 - (entry.overlap if overlap is None else overlap))


def heights_m(entry: Inspect, drones: DroneSettings) -> dict[str, float]:
    """Each height that a rule asks for, by the key that it comes from."""
    shots = entry.shots if isinstance(entry.shots, tuple) else ()
    heights = {f"shots.{n}.height": shot.height for n, shot in enumerate(shots)}
    heights["height" if entry.height else "gsd"] = own_height_m(entry, drones)
    return {key: height_m for key, height_m in heights.items() if height_m is not None}


def require_viewable(key: str, entry: Inspect, drones: DroneSettings, tolerance_m: float) -> None:
    """Refuse what a rule asks of an aircraft or a camera that cannot give it."""

    def fault(own: str, message: str) -> KeyFaultError:
        return KeyFaultError(f"{key}.{own}", message)

    if not drones.camera:
        if entry.gsd:
            raise fault("gsd", "needs drones.camera")
        if entry.areas and not entry.spacing and not entry.footprint:
            raise KeyFaultError(key, "give one of spacing, footprint, or drones.camera")
        if "overlap" in entry.model_fields_set and not entry.footprint:
            raise fault("overlap", "goes with drones.camera, or with an area's footprint")
    if entry.overlap > MOST_OVERLAP:
        raise fault("overlap", f"must be {MOST_OVERLAP:.0%} at most")
    if entry.speed and entry.speed > max(drones.speed, drones.inspection_speed_mps):
        raise fault("speed", f"is above drones.speed ({drones.speed:.3g} m/s)")
    for own, height_m in heights_m(entry, drones).items():
        said = f"means a height of {height_m:.3g} m, which" if own == "gsd" else f"{height_m:g} m"
        if height_m < tolerance_m + LOWEST_M:
            dip = f" once it dips by terrain.tolerance ({tolerance_m:g} m)" if tolerance_m else ""
            raise fault(own, f"{said} leaves less than {LOWEST_M:g} m above the ground{dip}")
        if drones.ceiling and height_m > drones.ceiling:
            raise fault(own, f"{said} is above drones.ceiling ({drones.ceiling:g} m)")
