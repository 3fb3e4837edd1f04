"""The start of a plan with shifts as a moment in its time zone."""

from __future__ import annotations

import datetime as dt
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from arcwing.errors import InputError
from arcwing.model.site import Site
from arcwing.scenario import Scenario


def local_start(scenario: Scenario, site: Site) -> dt.datetime | dt.time | None:
    """As given without a shift or a date. An offset that is not the place's own holds all year."""
    start, shift = scenario.start, scenario.shift
    if not shift or not isinstance(start, dt.datetime):
        return start
    zone = ZoneInfo(shift.time_zone) if shift.time_zone else _zone_of(site)
    if start.tzinfo:
        local = start.astimezone(zone) if zone else start
        return local if shift.time_zone or local.utcoffset() == start.utcoffset() else start
    if not zone:
        raise InputError("shift.time_zone: none is known for the first depot; give it")
    local = start.replace(tzinfo=zone)
    if local.astimezone(dt.UTC).astimezone(zone).replace(tzinfo=None) != start:
        raise InputError(f"start: the clocks of {zone} skip {start}; give another time")
    return local


def _zone_of(site: Site) -> ZoneInfo | None:
    from tzfpy import get_tz  # loads the world's borders

    try:
        return ZoneInfo(get_tz(site.depots[0].lon, site.depots[0].lat))
    except (ZoneInfoNotFoundError, ValueError):
        return None
