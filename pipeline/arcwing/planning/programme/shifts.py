"""The shifts of a plan, in seconds from its start."""

from __future__ import annotations

import datetime as dt
import logging
import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import count, groupby, islice, product
from statistics import median

import numpy as np
from astral import Observer
from astral.sun import elevation

from arcwing.errors import InfeasibleError
from arcwing.geo.local_time import local_start
from arcwing.geo.projection import Frame
from arcwing.model.flights import WorkDay
from arcwing.model.instance import Instance
from arcwing.model.site import Site
from arcwing.scenario import Scenario, ShiftSettings

logger = logging.getLogger(__name__)

SUNRISE_DEG = -0.833  # of the sun's centre, when refraction shows its upper edge
MINUTE_S, SUN_STEP_S, YEAR_DAYS = 60, 600, 370
SPARE_S = 1.0  # before the end, for rounded times
SHIFTS_COMPARED = 15
LONGEST_NIGHT = dt.timedelta(hours=16)
ANY_DATE = dt.date(2001, 1, 1)


class Shifts:
    """They are worked out as far as they are asked for. `places` must all have daylight."""

    def __init__(
        self,
        shift: ShiftSettings,
        start: dt.datetime,
        places: Sequence[Sequence[float]],
        *,
        dated: bool,
    ) -> None:
        self._shift, self._start, self._dated = shift, start, dated
        self.time_zone: str = getattr(start.tzinfo, "key", "")
        self._observers = [Observer(lat, lon) for lon, lat in places]
        self._known: list[WorkDay] = []
        self._coming = self._all()

    @classmethod
    def of(cls, scenario: Scenario, site: Site, instance: Instance) -> Shifts | None:
        if not scenario.shift:
            return None
        begin, end = scenario.shift.hours
        if end > dt.timedelta(days=1) and end - begin > LONGEST_NIGHT:
            hours = (end - begin) / dt.timedelta(hours=1)
            logger.warning("shift: it lasts %g h, into the next day; 4 pm is written 16:00", hours)
        points = np.array(instance.points)
        box = product(*zip(points.min(axis=0), points.max(axis=0), strict=True))
        corners = Frame(site.crs).unproject(list(box)).tolist()
        start = local_start(scenario, site)
        assert start is not None
        if isinstance(start, dt.time):
            start = dt.datetime.combine(ANY_DATE, start, dt.UTC)
            return cls(scenario.shift, start, corners, dated=False)
        return cls(scenario.shift, start, corners, dated=True)

    def after(self, time_s: float) -> Iterator[WorkDay]:
        """Those that are not over by some time."""
        for index in count(bisect_right(self._known, time_s, key=lambda day: day.end_s)):
            if index == len(self._known):
                self._known.append(next(self._coming))
            if self._known[index].end_s > time_s:
                yield self._known[index]

    def at(self, time_s: float) -> WorkDay:
        """The shift at some time, or else the next."""
        return next(self.after(time_s))

    def until(self, time_s: float) -> tuple[WorkDay, ...]:
        return tuple(islice(self.after(-1.0), self.at(time_s).number))

    def earliest_s(self, time_s: float, lasting_s: float) -> float:
        """When something that must end in its shift can begin."""
        for day in islice(self.after(time_s), YEAR_DAYS):
            if (start_s := max(time_s, day.start_s)) + lasting_s + SPARE_S <= day.end_s:
                return start_s
        raise InfeasibleError(f"shift: none is long enough for {lasting_s / 60:.1f} min")

    def off_s(self, time_s: float) -> float:
        """How much of the time until some moment lies in no shift."""
        days = self.until(time_s)
        return time_s - sum(max(min(day.end_s, time_s) - day.start_s, 0.0) for day in days)

    def usual_s(self, time_s: float) -> float:
        """The time that a whole shift has, in the weeks after some moment."""
        days = islice(self.after(time_s), 1, 1 + SHIFTS_COMPARED)
        return max(median(day.end_s - day.start_s for day in days) - 2 * SPARE_S, SPARE_S)

    def _all(self) -> Iterator[WorkDay]:
        zero_s, number, last = self._start.timestamp(), 0, 0
        for days in count(-1):  # a night shift may have begun the day before
            if days - last > YEAR_DAYS:
                raise InfeasibleError("shift: its hours have no daylight here all year")
            date = self._start.date() + dt.timedelta(days)
            if not self._shift.is_on(date):
                continue
            midnight = dt.datetime.combine(date, dt.time(), self._start.tzinfo)
            begin_s, end_s = ((midnight + hours).timestamp() for hours in self._shift.hours)
            if self._shift.daylight:
                begin_s, end_s = self._daylight(int(begin_s), int(end_s))
            if end_s > max(begin_s, zero_s):
                number, last = number + 1, days
                yield WorkDay(
                    number=number,
                    date=date.isoformat() if self._dated else "",
                    start_s=max(begin_s - zero_s, 0.0),
                    end_s=end_s - zero_s,
                )

    def _daylight(self, begin_s: int, end_s: int) -> tuple[int, int]:
        """The longest span with the sun up, in whole minutes. It may never rise, or never set."""
        steps = [*range(begin_s, end_s, SUN_STEP_S), end_s]
        spans = (list(span) for is_light, span in groupby(steps, self._is_light) if is_light)
        if not (span := max(spans, key=len, default=None)):
            return begin_s, begin_s
        first_s, last_s = span[0], span[-1]
        while first_s - MINUTE_S >= begin_s and self._is_light(first_s - MINUTE_S):
            first_s -= MINUTE_S
        while last_s + MINUTE_S <= end_s and self._is_light(last_s + MINUTE_S):
            last_s += MINUTE_S
        return first_s, last_s

    def _is_light(self, timestamp: int) -> bool:
        moment = dt.datetime.fromtimestamp(timestamp, dt.UTC)
        return all(elevation(at, moment, False) > SUNRISE_DEG for at in self._observers)


def even_sortie_s(shift_s: float, longest_s: float, recharge_s: float) -> float:
    """How long sorties may be if one more is to fit a shift than of the longest."""
    sorties = math.floor((shift_s + recharge_s) / (longest_s + recharge_s)) + 1
    return (shift_s + recharge_s) / sorties - recharge_s
