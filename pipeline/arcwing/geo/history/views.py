"""How a history knows the stops of a site."""

from __future__ import annotations

from typing import NamedTuple

from arcwing.model.site import Site, StopPlace


class Subject(NamedTuple):
    """What a stop looks at, and from where."""

    asset: str
    lonlat: tuple[float, float]
    view: str


def subject_of(stop: StopPlace, site: Site) -> Subject:
    """A shot is kept at its tower, since its viewpoint moves with the line's direction."""
    if not stop.shot:
        return Subject(stop.name, (stop.lon, stop.lat), "above")
    tower, view = site.towers[stop.shot.tower], f"shot {stop.shot.number}"
    return Subject(tower.asset, (tower.lon, tower.lat), f"{view} at {stop.shot.bearing_deg:.0f}")
