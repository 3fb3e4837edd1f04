"""No-fly zones in the plane of a run."""

from arcwing.geo.zones.loading import load_zones, stray_m
from arcwing.geo.zones.outlines import Zones

__all__ = ["Zones", "load_zones", "stray_m"]
