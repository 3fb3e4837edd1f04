"""The stretches of a recording that the aircraft can be trusted to have flown."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from pyproj import Geod

from arcwing.geo.readers.tracks.recording import Flags, Recording
from arcwing.model.geometry import Floats

# A pause is a gap if it is longer than this, and than so many of the log's usual intervals.
GAP_S, GAP_INTERVALS, LONGEST_INTERVAL_S = 10.0, 3, 300.0
# Some loggers skip straight stretches. If long intervals are common, those up to this count.
UNEVEN_S = 30.0
# A step is a jump above so many times the log's usual speed, kept within these bounds.
JUMP_SPEEDS, JUMP_BOUNDS_MPS = 3, (30.0, 70.0)
# Without times, it is one above this and so many usual steps, if there are enough to tell.
JUMP_M, JUMP_STEPS, FEWEST_STEPS, LONGEST_STEP_M = 100.0, 10, 5, 50_000.0
# A line was drawn or thinned if its steps mostly differ from the next by more than this factor.
UNEVEN_STEPS = 1.5
# What follows a jump is a false fix, unless it goes on for this long and this far.
SETTLED_S, SETTLED_M = 30.0, 100.0
# Less than this between two samples is standing still.
STILL_M = 10.0
# An aircraft halts if it gets no farther than this in this time. A shot holds for longer.
HALT_M, HALT_S = 2.0, 2.0

_GEOD = Geod(ellps="WGS84")


@dataclass
class Flown:
    """Gathers the flown stretches of recordings, and what was left out."""

    stretches: list[Floats] = field(default_factory=list)
    halts: list[Floats] = field(default_factory=list)  # for each recording that has times
    without_fix: int = 0
    breaks_m: list[float] = field(default_factory=list)

    def add(self, recording: Recording) -> None:
        self.without_fix += int((~recording.has_fix).sum())
        usable, time_s = recording.has_fix & recording.airborne, recording.time_s
        known_s = time_s[np.isfinite(time_s)]
        timed = len(known_s) > len(time_s) / 2 and np.ptp(known_s) > 0
        rows = np.flatnonzero(usable & np.isfinite(time_s) if timed else usable)
        if len(rows) < 2:
            return
        lonlat = recording.lonlat[rows]
        if timed:
            pace = _Pace(lonlat, time_s[rows])
            kept = pace.true_fixes()
            lonlat, joined = lonlat[kept], pace.joins(kept[:-1], kept[1:])
            self.without_fix += len(rows) - len(kept)
            self.halts.append(_halts(lonlat, time_s[rows][kept]))
        else:
            joined = _plausible(_steps_m(lonlat)) & (np.diff(rows) == 1)
        self.breaks_m += [step for step in _steps_m(lonlat)[~joined] if step > STILL_M]
        pieces = np.split(lonlat, np.flatnonzero(~joined) + 1)
        if not timed and len(pieces) > 1:  # a stale position before the fix stands still
            pieces = [piece for piece in pieces if _reach_m(piece) > STILL_M]
        self.stretches += [piece for piece in pieces if len(piece) > 1]

    def notices(self) -> list[str]:
        notices = []
        if self.without_fix:
            notices.append(f"left out {self.without_fix:,} positions that have no true fix")
        if self.breaks_m:
            notices.append(
                f"{len(self.breaks_m)} gaps or jumps, {sum(self.breaks_m):,.0f} m in all, "
                "are no coverage"
            )
        return notices


class _Pace:
    """Judges the steps of a timed track by its usual interval and speed."""

    def __init__(self, lonlat: Floats, time_s: Floats) -> None:
        self._lonlat, self._time_s = lonlat, time_s
        waits_s = np.diff(time_s)
        speeds = _steps_m(lonlat) / np.maximum(waits_s, 1)
        self._gap_s = _longest_interval_s(waits_s[waits_s > 0])
        self._fastest_mps = np.clip(JUMP_SPEEDS * np.quantile(speeds, 0.75), *JUMP_BOUNDS_MPS)

    def joins(self, first: np.ndarray, second: np.ndarray) -> Flags:
        """Whether the aircraft flew straight between pairs of samples."""
        waits_s = self._time_s[second] - self._time_s[first]
        return self._reachable(first, second) & (waits_s >= -1) & (waits_s <= self._gap_s)

    def true_fixes(self) -> np.ndarray:
        """The samples less the false fixes, going outward from the run that reaches farthest."""
        rows = np.arange(len(self._lonlat))
        runs = np.split(rows, np.flatnonzero(~self._reachable(rows[:-1], rows[1:])) + 1)
        reaches = [_reach_m(self._lonlat[run]) for run in runs]
        main = int(np.argmax(reaches))
        kept = {main}
        for onward in (range(main + 1, len(runs)), range(main - 1, -1, -1)):
            last = main
            for number in onward:
                earlier, later = runs[min(last, number)], runs[max(last, number)]
                lasts = np.ptp(self._time_s[runs[number]]) >= SETTLED_S
                settled = lasts and reaches[number] >= SETTLED_M
                follows = self._reachable(earlier[-1:], later[:1])[0]
                if settled or follows:
                    kept.add(last := number)
        return np.concatenate([runs[number] for number in sorted(kept)])

    def _reachable(self, first: np.ndarray, second: np.ndarray) -> Flags:
        # Many logs have whole seconds, or repeat a position until the next fix.
        waits_s = np.maximum(np.abs(self._time_s[second] - self._time_s[first]), 1)
        return _apart_m(self._lonlat[first], self._lonlat[second]) <= self._fastest_mps * waits_s


def _halts(lonlat: Floats, time_s: Floats) -> Floats:
    later = np.searchsorted(np.maximum.accumulate(time_s), time_s + HALT_S)
    first = np.flatnonzero(later < len(time_s))
    first = first[later[first] > first]  # the clock of a log may be set back
    still = _apart_m(lonlat[first], lonlat[later[first]]) < HALT_M
    return lonlat[(first + later[first])[still] // 2]


def _longest_interval_s(waits_s: Floats) -> float:
    if not len(waits_s):
        return GAP_S
    usual_s, common_s = GAP_INTERVALS * np.quantile(waits_s, (0.5, 0.9), method="lower")
    return float(np.clip(max(usual_s, min(common_s, UNEVEN_S)), GAP_S, LONGEST_INTERVAL_S))


def _is_drawn(moves_m: Floats) -> bool:
    change = np.median(np.abs(np.diff(np.log(moves_m))))
    return bool(np.median(moves_m) > STILL_M and change > np.log(UNEVEN_STEPS))


def _plausible(steps_m: Floats) -> Flags:
    moves_m = steps_m[steps_m > 0]
    if len(moves_m) < FEWEST_STEPS or _is_drawn(moves_m):
        return steps_m <= LONGEST_STEP_M
    usual_m = np.quantile(moves_m, 0.75, method="lower")
    return steps_m <= np.clip(JUMP_STEPS * usual_m, JUMP_M, LONGEST_STEP_M)


def _apart_m(first: Floats, second: Floats) -> Floats:
    return np.array(_GEOD.inv(*first.T.tolist(), *second.T.tolist())[2])


def _steps_m(lonlat: Floats) -> Floats:
    return _apart_m(lonlat[:-1], lonlat[1:])


def _reach_m(lonlat: Floats) -> float:
    return float(_apart_m(lonlat.min(axis=0)[None], lonlat.max(axis=0)[None])[0])
