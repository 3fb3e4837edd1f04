"""The two bands of a weather file that give the wind of a flight, in metres a second."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from datetime import UTC, datetime, time, timedelta, timezone
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyproj import Transformer

from arcwing.errors import InputError
from arcwing.geo.readers.rasters.band import Band
from arcwing.geo.readers.rasters.raster import Cells, Raster
from arcwing.geo.readers.rasters.wind_labels import Label, follows_grid, read_labels
from arcwing.scenario import WindSettings

Pair = tuple[Label, Label]

FASTEST_WIND_MPS = 150.0  # larger values mark voids
MPS_IN = {"m/s": 1.0, "km/h": 1 / 3.6, "kt": 1852 / 3600, "mph": 0.44704, "ft/s": 0.3048}
MPS_IN["cm/s"] = 0.01
_SPELLINGS = {
    "m/s": r"m(et(er|re)s?)?(per|p)?s(ec(ond)?)?",
    "km/h": r"k(m|ilomet(er|re)s?)?(per|p)?h(r|our)?",
    "kt": r"kts?|kn|knots?",
    "mph": r"mph|mi(les?)?(per)?h(r|our)?",
    "ft/s": r"(ft?|feet)(per|p)?s(ec(ond)?)?",
    "cm/s": r"c(m|entimet(er|re)s?)(per)?s(ec(ond)?)?",
}
NOTICEABLE_GAP, LONGEST_GAP = timedelta(hours=3), timedelta(days=1)
BANDS_SHOWN = 12


class WindField:
    """The wind in each cell, at the level and the time nearest the flight."""

    def __init__(
        self,
        path: Path,
        settings: WindSettings,
        crs: Any,
        height_m: float,
        start: datetime | time | None,
    ) -> None:
        self.path, self.notes = path, list[str]()
        self._labels = read_labels(path)
        pairs = self._named(settings.bands) if settings.bands else self._labelled()
        pairs = self._nearest_time(pairs, start, settings, crs)
        first, second = self._nearest_level(pairs, height_m)
        bands = [Band(path, label.band, label.variable) for label in (first, second)]
        if len({(band.affine, band.width, band.height) for band in bands}) > 1:
            raise self._open_choice(f"has {first.name} and {second.name} on different grids")
        self.raster, self._second = (Raster(band, crs) for band in bands)
        polar = first.quantity == "speed" and second.quantity in ("from", "towards")
        self._sense = (-1 if second.quantity == "from" else 1) if polar else 0
        units = [settings.unit or self._unit(label) for label in (first, second)[: 2 - polar]]
        self._factors = [MPS_IN[unit or "m/s"] for unit in units]
        if polar:
            self._factors.append(1.0 if second.unit.lower().startswith("rad") else math.pi / 180)
        turned = not polar and follows_grid(path, first)
        self._turn = self.raster.north_at(np.zeros(2)) / 1j if turned else 1.0
        meaning = f"speed and direction {second.quantity}" if polar else "eastward and northward"
        said = (
            f"{first.name} and {second.name} of {path.name} are read as the wind",
            f"({'along its grid' if turned else meaning})",
            first.when_and_where,
            f"in {units[0]}" if units[0] else "in m/s, as it names no unit",
        )
        self.notes.insert(0, " ".join(filter(None, said)))

    def cells(self, columns: Cells, rows: Cells) -> NDArray[np.complex128]:
        """The air's velocity as east + i north; NaN where it is not known."""
        first = self.raster.cells(columns, rows) * self._factors[0]
        second = self._second.cells(columns, rows) * self._factors[1]
        if self._sense:
            known = (first >= 0) & (np.abs(second) < 2 * math.pi + 1e-3)
            speed = np.where(known, self._sense * first, np.nan)
            first, second = speed * np.sin(second), speed * np.cos(second)
        velocity = (first + 1j * second) * self._turn
        return np.where(np.abs(velocity) < FASTEST_WIND_MPS, velocity, np.nan)

    def _labelled(self) -> list[Pair]:
        labels = self._labels
        # Four bands or more could be several levels or times, in any order.
        if len(labels) in (2, 3) and all(label.quantity == "unlabelled" for label in labels):
            return [(labels[0], labels[1])]
        pairs = [
            pair
            for kinds in (("east", "north"), ("speed", "from"), ("speed", "towards"))
            for pair in _paired(*([b for b in labels if b.quantity == kind] for kind in kinds))
        ]
        if not pairs:
            raise self._open_choice("labels no two bands as the wind at one level and time")
        return pairs

    def _named(self, wanted: Sequence[int | str]) -> list[Pair]:
        first, second = (
            [
                b
                for b in self._labels
                if str(name).lower() in (str(b.number), *map(str.lower, b.names))
            ]
            for name in wanted
        )
        if not first or not second:
            raise self._open_choice(f"has no band {wanted[bool(first)]!r}")
        pairs = (
            [(first[0], second[0])] if len(first) == len(second) == 1 else _paired(first, second)
        )
        if not pairs or first == second:
            raise self._open_choice(f"has no pair of {wanted[0]!r} and {wanted[1]!r}")
        return pairs

    def _nearest_time(
        self, pairs: list[Pair], start: datetime | time | None, settings: WindSettings, crs: Any
    ) -> list[Pair]:
        times = sorted({label.time for label, _ in pairs if label.time})
        if not times:
            return pairs
        if start is None:
            wanted = times[0] + timedelta(seconds=settings.after)
            if times[1:]:
                self.notes.append("the plan is taken to begin at the file's first time; set start")
        else:
            wanted = self._moment(start, settings.after, times, crs)
        chosen = min(times, key=lambda moment: abs(moment - wanted))
        if abs(chosen - wanted) > LONGEST_GAP and times[1:] and not times[0] < wanted < times[-1]:
            raise self._open_choice(
                f"runs from {times[0]:%Y-%m-%d %H:%M} to {times[-1]:%Y-%m-%d %H:%M} UTC, far from "
                f"start ({wanted:%Y-%m-%d %H:%M}), so check both"
            )
        if start is not None and (gap := abs(chosen - wanted)) > NOTICEABLE_GAP:
            self.notes.append(f"that is {gap / timedelta(hours=1):,.0f} h away from start")
        return [pair for pair in pairs if pair[0].time == chosen]

    def _moment(
        self, start: datetime | time, after_s: float, times: list[datetime], crs: Any
    ) -> datetime:
        if start.tzinfo is None:
            lon, _ = Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform(0, 0)
            start = start.replace(tzinfo=timezone(timedelta(hours=round(lon / 15))))
            if times[1:]:
                self.notes.append(
                    f"start names no time zone, so {start.tzname()} is taken from the longitude; "
                    "write it as in 2027-01-15 07:30+01:00"
                )
        after = timedelta(seconds=after_s)
        if isinstance(start, datetime):
            return (start + after).astimezone(UTC)
        # The first day on which the file holds that hour, or else comes nearest to it.
        days = [times[0].date() + timedelta(days=n) for n in range(-2 - after.days, 2)]
        moments = [(datetime.combine(day, start) + after).astimezone(UTC) for day in days]
        return min(moments, key=lambda at: max(times[0] - at, at - times[-1], timedelta(0)))

    def _nearest_level(self, pairs: list[Pair], height_m: float) -> Pair:
        def rank(pair: Pair) -> tuple[float, float, bool]:
            own = pair[0].height_m
            if own is None:
                return math.inf, bool(pair[0].layer), pair[0].quantity == "speed"
            return abs(own - height_m), -own, pair[0].quantity == "speed"

        best = min(map(rank, pairs))
        nearest = [pair for pair in pairs if rank(pair) == best]
        if nearest[1:]:
            raise self._open_choice("has several winds, and none is plainly nearest the flight")
        return nearest[0]

    def _unit(self, label: Label) -> str | None:
        """The unit that a band declares, or has in its name, as in `u (km/h)` or `speed_kt`."""
        words = re.findall(r"[a-z/]{2,}", label.name.lower())
        for text in [label.unit] if label.unit else words:
            letters = re.sub(r"[^a-z]", "", text.lower())
            for unit, spelt in _SPELLINGS.items():
                if re.fullmatch(spelt, letters):
                    return unit
        if label.unit:
            raise InputError(
                f"wind.raster: {self.path} gives the unit of {label.name} as {label.unit!r}; "
                f"if it is a speed, set wind.unit to one of {', '.join(MPS_IN)}"
            )
        return None

    def _open_choice(self, fault: str) -> InputError:
        shown = self._labels[:BANDS_SHOWN]
        bands = "; ".join(f"{b.number}: {b.name:.50} {b.when_and_where}".strip() for b in shown)
        more = f"; and {rest} more" if (rest := len(self._labels) - len(shown)) else ""
        return InputError(
            f"wind.raster: {self.path} {fault}; name the eastward and the northward band, as in "
            f"wind.bands: [1, 2]. It has {bands or 'none'}{more}"
        )


def _paired(firsts: list[Label], seconds: list[Label]) -> list[Pair]:
    partners = defaultdict(list)
    for label in seconds:
        partners[label.when_and_where].append(label)
    return [(label, other) for label in firsts for other in partners[label.when_and_where]]
