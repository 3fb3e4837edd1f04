"""No drone or truck is out beyond its shift."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from arcwing.model.flights import Vehicle
from arcwing.model.geometry import Floats
from arcwing.scenario import ShiftSettings
from arcwing.verify.evidence import ROUNDED_S, Evidence
from arcwing.verify.findings import Finding, fault, ok
from arcwing.verify.rules.pads import ON_THE_PAD_M
from arcwing.verify.trace import TIME

# The sun's centre at sunrise, and what a detour of some kilometres or a simpler formula may take.
HORIZON_DEG, SPARE_DEG = -0.833, 0.2
J2000_S, DAY_S = 946_728_000, 86_400


def shifts(run: Evidence) -> Iterator[Finding]:
    if not (shift := run.scenario.shift):
        return
    for trace in run.distinct:
        rows = trace.rows[:, [0, 1, TIME]]
        late = np.vstack([rows, rows[-1] + (0, 0, trace.late_s)])
        yield from _judged(run, shift, trace.joint_label, late)
    yard = run.frame.project((run.site.depots[0].lon, run.site.depots[0].lat))
    for truck in (vehicle for vehicle in run.flights.vehicles if vehicle.kind == "truck"):
        rows = _course(run, truck)
        # At home it may stand for any time. Between two visits there, it is out.
        away = np.hypot(*(rows[:, :2] - yard).T) > ON_THE_PAD_M
        if away[-1:].any():
            yield fault(f"{truck.name} ends at {run.place(rows[-1])}, and not at its yard")
        for is_away, group in groupby(range(len(rows)), away.__getitem__):
            if is_away:
                out = list(group)
                yield from _judged(run, shift, truck.name, rows[max(out[0] - 1, 0) : out[-1] + 2])
    yield ok(f"every vehicle is back within its shift{', in daylight' if shift.daylight else ''}")


def _course(run: Evidence, truck: Vehicle) -> Floats:
    """Rows of x, y and time."""
    points = [(p.lon, p.lat, p.time_s) for leg in truck.legs for p in leg.waypoints]
    points += [(m.pad.lon, m.pad.lat, t) for m in truck.meetings for t in (m.arrive_s, m.leave_s)]
    rows = np.reshape(sorted(points, key=lambda point: point[2]), (-1, 3))
    return np.column_stack([run.frame.project(rows[:, :2]), rows[:, 2]]) if points else rows


def _judged(run: Evidence, shift: ShiftSettings, who: str, rows: Floats) -> Iterator[Finding]:
    first_s, last_s = float(rows[0, 2]), float(rows[-1, 2])
    out = f"{who} is out from {run.clock(first_s)} to {run.clock(last_s)}"
    zero_s, begins = run.start.timestamp(), run.wall(first_s + ROUNDED_S)
    for date in (begins.date(), begins.date() - dt.timedelta(days=1)):
        midnight = dt.datetime.combine(date, dt.time(), begins.tzinfo)
        from_s, to_s = ((midnight + hours).timestamp() - zero_s for hours in shift.hours)
        if shift.is_on(date) and max(from_s, 0) - ROUNDED_S <= first_s <= to_s:
            if last_s > to_s + ROUNDED_S:
                yield fault(f"{out}, and its shift ends at {run.clock(to_s)}")
            break
    else:
        yield fault(f"{out}, and sets out in no shift")
    if shift.daylight:
        sun_deg = sun_height_deg(run.frame.unproject(rows[:, :2]), zero_s + rows[:, 2])
        if sun_deg.min() < HORIZON_DEG - SPARE_DEG:
            row = rows[sun_deg.argmin()]
            yield fault(f"{out}, and the sun is down at {run.place(row)}, {run.clock(row[2])}")


def sun_height_deg(lonlat: Floats, timestamp_s: Floats) -> Floats:
    """From the sun's mean orbit, which is good to a few hundredths of a degree."""
    days = (timestamp_s - J2000_S) / DAY_S
    anomaly = np.radians(357.528 + 0.9856003 * days)
    along = np.radians(
        280.460 + 0.9856474 * days + 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly)
    )
    tilt, lat = np.radians(23.439 - 4e-7 * days), np.radians(lonlat[:, 1])
    sidereal = np.radians(280.46062 + 360.98564737 * days + lonlat[:, 0])
    sun = np.cos(along), np.cos(tilt) * np.sin(along), np.sin(tilt) * np.sin(along)
    up = np.cos(lat) * np.cos(sidereal), np.cos(lat) * np.sin(sidereal), np.sin(lat)
    return np.degrees(np.arcsin(np.clip((np.array(sun) * np.array(up)).sum(axis=0), -1, 1)))
