"""A log as flights, each in steps of about a second with their speed, climb and power."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from pyproj import Geod
from scipy.integrate import cumulative_trapezoid
from scipy.ndimage import median_filter

from arcwing.errors import InputError
from arcwing.geo.flown import GAP_INTERVALS, GAP_S, LONGEST_INTERVAL_S
from arcwing.geo.readers.tracks import read_recordings
from arcwing.geo.readers.tracks.recording import Flags, Recording, between
from arcwing.model.geometry import Floats
from arcwing.scenario.aircraft_file import AircraftFile

# A step that differs by this much from those around it is a false fix, or a reset of the height.
SPIKE_MPS = 5.0
# Positions and a logged speed that differ by this factor cannot both be right.
DISAGREEMENT = 1.3
FASTEST_MPS = 70.0
# A shorter time on the ground, by the log's word, is part of taking off or landing.
TOUCH_S = 8
# Without that word, an aircraft is down if it stays this still and close to its pad's height.
STANDING_S, STILL_MPS, PAD_M = 10, 0.7, 1.0
# The first or last height is a pad's only if it is within this of the lowest; heights drift.
DRIFT_M = 15.0
# A flight lasts this long, and rises this far or reaches this speed.
SHORTEST_S, RISE_M, MOVING_MPS = 10, 2.0, 1.5
# An aircraft that draws less than this share of its usual power is not being held up by it.
IDLE_SHARE = 0.3

_GEOD = Geod(ellps="WGS84")


@dataclass(frozen=True)
class LoggedFlight:
    """From take-off to landing, in equal steps."""

    step_s: float
    speed_mps: Floats
    climb_mps: Floats
    power_w: Floats  # NaN where it was not measured
    in_gap: Flags  # where the log is silent, and the way is taken to be straight
    start: tuple[float, float]
    name: str = ""
    payload_kg: float = 0.0

    @property
    def time_s(self) -> float:
        return self.step_s * len(self.speed_mps)

    @property
    def metered(self) -> Flags:
        return np.isfinite(self.power_w)

    def predicted_w(self, aircraft: AircraftFile) -> Floats:
        return aircraft.power_w(self.speed_mps, self.climb_mps, self.payload_kg)

    def held(self, for_s: int, counted: Flags) -> tuple[float, float, float]:
        """The highest speed, climb and descent that `counted` steps keep up for so long."""
        speed, climb = (
            median_filter(np.where(counted, values, 0.0), 2 * for_s - 1, mode="constant")
            for values in (self.speed_mps, self.climb_mps)
        )
        return float(speed.max()), max(float(climb.max()), 0.0), max(float(-climb.min()), 0.0)


def read_flights(path: Path, notices: list[str], *, with_power: bool) -> list[LoggedFlight]:
    """The flights in a log. Without `with_power`, its battery data have no effect at all."""
    recordings = [r for r in read_recordings(path, None, notices) if r.has_fix.any()]
    if not recordings:
        raise InputError(f"{path} holds no recorded track with a position")
    if not any(np.isfinite(r.time_s).any() for r in recordings):
        raise InputError(f"{path} has no times, so it tells no speeds")
    if not with_power:
        recordings = [replace(r, power_w=r.power_w * np.nan, batteries=0) for r in recordings]
    elif not any(np.isfinite(r.power_w).any() for r in recordings):
        raise InputError(f"{path} has no battery data: it needs voltage and current, or power")
    flights, own = list[LoggedFlight](), list[str]()
    for recording in recordings:
        own += recording.doubts
        if lost := (~recording.has_fix | np.isnan(recording.time_s)).sum():
            own.append(f"left out {lost:,} samples without a fix or a time")
        if recording.batteries > 1:
            own.append(f"the power of its {recording.batteries} batteries is added up")
        if not np.isfinite(recording.height_m).any():
            own.append("it has no heights, so all of it is taken as level flight")
        for rows in _sessions(recording):
            flights += _flights_in(recording, rows, path, own)
    if not flights:
        raise InputError(f"{path} shows no flight of {SHORTEST_S} s or more")
    if len(flights) > 1:
        own.append(f"it holds {len(flights)} flights")
    if gaps_s := sum(flight.step_s * flight.in_gap.sum() for flight in flights):
        treated = "are left out" if with_power else "are taken as flown straight"
        own.append(f"gaps of {gaps_s:.0f} s in all {treated}")
    notices += dict.fromkeys(own)
    return [
        replace(flight, name=path.name + (f", flight {number}" if flights[1:] else ""))
        for number, flight in enumerate(flights, 1)
    ]


def _sessions(recording: Recording) -> Iterator[np.ndarray]:
    """The usable rows in rising time, split where the clock starts again or long stands still."""
    rows = np.flatnonzero(recording.has_fix & np.isfinite(recording.time_s))
    waits_s = np.diff(recording.time_s[rows])
    for part in np.split(rows, 1 + np.flatnonzero((waits_s < -1) | (waits_s > LONGEST_INTERVAL_S))):
        latest_s = np.maximum.accumulate(recording.time_s[part])
        rising = part[np.diff(latest_s, prepend=-np.inf) > 0]
        if len(rising) > 1 and np.ptp(latest_s) >= 2:
            yield rising


def _flights_in(
    recording: Recording, rows: np.ndarray, path: Path, notices: list[str]
) -> Iterator[LoggedFlight]:
    time_s = recording.time_s[rows]
    edges_s = np.linspace(time_s[0], time_s[-1], round(time_s[-1] - time_s[0]) + 1)
    step_s, waits_s = float(edges_s[1] - edges_s[0]), np.diff(time_s)
    before = np.searchsorted(time_s, edges_s[:-1] + step_s / 2) - 1
    in_gap = (waits_s > max(GAP_S, GAP_INTERVALS * np.median(waits_s)))[before]

    lon, lat = recording.lonlat[rows].T
    lon, lat = (np.interp(edges_s, time_s, x) for x in (np.unwrap(lon, period=360), lat))
    speed_mps = _despiked(_GEOD.inv(lon[:-1], lat[:-1], lon[1:], lat[1:])[2] / step_s)
    logged_mps = np.where(in_gap, np.nan, _means(edges_s, time_s, recording.speed_mps[rows]))
    speed_mps = _agreed(speed_mps, logged_mps, path)

    # Logged rates of climb differ in sign, and some are along the tilted aircraft's own axis.
    height_m = recording.height_m[rows]
    known = np.isfinite(height_m)
    height_m = np.interp(edges_s, time_s[known], height_m[known]) if known.any() else 0 * edges_s
    climb_mps = _despiked(np.diff(height_m) / step_s)
    power_w = np.where(in_gap, np.nan, _means(edges_s, time_s, recording.power_w[rows]))

    down = _on_the_ground(~recording.airborne[rows][before], speed_mps, height_m[1:], power_w)
    for run in _runs(~down):
        rises = np.ptp(np.cumsum(climb_mps[run])) >= RISE_M
        if not rises and median_filter(speed_mps[run], 5).max() < MOVING_MPS:
            notices.append(f"left out {run.stop - run.start} s in which it neither rose nor moved")
        elif run.stop - run.start < SHORTEST_S:
            notices.append(f"left out a hop of {run.stop - run.start} s")
        else:
            start = float(lon[run.start]), float(lat[run.start])
            yield LoggedFlight(
                step_s, speed_mps[run], climb_mps[run], power_w[run], in_gap[run], start
            )


def _means(edges_s: Floats, time_s: Floats, values: Floats) -> Floats:
    """The mean over each step; NaN where the log has no value for some seconds."""
    known = np.isfinite(values)
    if known.sum() < 2:
        return np.full(len(edges_s) - 1, np.nan)
    filled = np.interp(time_s, time_s[known], values[known])
    filled_s = np.interp(edges_s, time_s, cumulative_trapezoid(filled, time_s, initial=0))
    absent = np.isnan(between(time_s, time_s[known], values[known]))
    stale = np.interp(edges_s[1:], time_s, absent) > 0
    return np.where(stale, np.nan, np.diff(filled_s) / np.diff(edges_s))


def _despiked(rates_mps: Floats) -> Floats:
    usual = median_filter(rates_mps, 7, mode="mirror")
    return np.where(np.abs(rates_mps - usual) > SPIKE_MPS, usual, rates_mps)


def _agreed(moved_mps: Floats, logged_mps: Floats, path: Path) -> Floats:
    """The logged speed where there is one, as it is steadier than that between positions."""
    telling = (moved_mps > 2 * MOVING_MPS) & np.isfinite(logged_mps)
    if telling.sum() >= SHORTEST_S:
        moved, logged = np.median(moved_mps[telling]), np.median(logged_mps[telling])
        if not moved / DISAGREEMENT <= logged <= moved * DISAGREEMENT:
            raise InputError(
                f"{path} gives a speed of {logged:.1f} m/s where its positions and times give "
                f"{moved:.1f} m/s; check the units in its header"
            )
    speed_mps = _despiked(np.where(np.isfinite(logged_mps), np.abs(logged_mps), moved_mps))
    if (usual := np.median(speed_mps)) > FASTEST_MPS:
        raise InputError(f"{path} shows a speed of {usual:.0f} m/s; check the unit of its time")
    return speed_mps


def _on_the_ground(said: Flags, speed_mps: Floats, height_m: Floats, power_w: Floats) -> Flags:
    down = np.zeros(len(said), dtype=bool)
    for run in _runs(said):
        # Over a valley, an aircraft may fly at the height of its pad, which a table calls down.
        passing = speed_mps[run].min() > MOVING_MPS and 0 < run.start < run.stop < len(said)
        down[run] = run.stop - run.start >= min(TOUCH_S, len(said)) and not passing
    low = np.zeros(len(said), dtype=bool)
    for pad_m in height_m[[0, -1]]:
        if pad_m <= min(height_m.min() + DRIFT_M, height_m.max() - RISE_M):
            low |= np.abs(height_m - pad_m) < PAD_M
    standing = low & (median_filter(speed_mps, 5) < STILL_MPS)
    if len(flying_w := power_w[~standing & ~down & np.isfinite(power_w)]):
        standing &= ~(power_w > 2 * IDLE_SHARE * np.median(flying_w))
    for run in _runs(standing):
        down[run] |= run.stop - run.start >= STANDING_S
    return down


def _runs(flags: Flags) -> list[slice]:
    changes = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return [slice(first, after) for first, after in changes.reshape(-1, 2).tolist()]
