"""Seconds of the plan as the times that a crew reads."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta

DAY_S = 86_400
QUARTER_S = 900  # clocks change on a quarter of an hour


@dataclass(frozen=True)
class Clock:
    """Tells the time of day if the start is known, else the time since the start.

    Days count from that of the moment `today_s`.
    """

    start: datetime | time | None
    today_s: float = 0.0

    @property
    def start_of_day_s(self) -> int | None:
        if self.start is None:
            return None
        return 3600 * self.start.hour + 60 * self.start.minute + self.start.second

    @property
    def days_before(self) -> int:
        return self.shown_s(self.today_s) // DAY_S if self.today_s else 0

    def shown_s(self, time_s: float) -> int:
        """What the clock shows, in seconds from the midnight before the start."""
        return round(time_s) + (self.start_of_day_s or 0) + self._ahead_s(round(time_s))

    def changes(self, until_s: float) -> list[tuple[int, int]]:
        """From when on the clock is how far ahead of the start's, for daylight saving."""
        found = [(0, 0)]
        for time_s in range(-(self.start_of_day_s or 0) % QUARTER_S, int(until_s) + 1, QUARTER_S):
            if (ahead_s := self._ahead_s(time_s)) != found[-1][1]:
                found.append((time_s, ahead_s))
        return found

    def _ahead_s(self, time_s: int) -> int:
        if not isinstance(self.start, datetime) or self.start.tzinfo is None:
            return 0
        then = datetime.fromtimestamp(self.start.timestamp() + time_s, self.start.tzinfo)
        return (
            round((then.replace(tzinfo=None) - self.start.replace(tzinfo=None)).total_seconds())
            - time_s
        )

    def label(self, time_s: float) -> str:
        """`0:12:30` after the start, or `08:42:30` and, past midnight, `01:10:00 (+1 d)`."""
        total = self.shown_s(time_s)
        rest = f"{total // 60 % 60:02}:{total % 60:02}"
        if self.start is None:
            return f"{total // 3600}:{rest}"
        days = total // DAY_S - self.days_before
        return f"{total % DAY_S // 3600:02}:{rest}" + (f" ({days:+} d)" if days else "")

    def utc(self, time_s: float) -> str | None:
        """The moment in ISO 8601, if the start has both a date and a time zone."""
        if not isinstance(self.start, datetime) or self.start.tzinfo is None:
            return None
        moment = self.start.astimezone(UTC) + timedelta(seconds=round(time_s))
        return f"{moment:%Y-%m-%dT%H:%M:%SZ}"
