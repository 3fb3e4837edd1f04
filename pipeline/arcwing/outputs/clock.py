"""Seconds of the plan as the times that a crew reads."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta

DAY_S = 86_400


@dataclass(frozen=True)
class Clock:
    """Tells the time of day if the start is known, else the time since the start."""

    start: datetime | time | None

    @property
    def start_of_day_s(self) -> int | None:
        if self.start is None:
            return None
        return 3600 * self.start.hour + 60 * self.start.minute + self.start.second

    def label(self, time_s: float) -> str:
        """`0:12:30` after the start, or `08:42:30` and, past midnight, `01:10:00 (+1 d)`."""
        total = round(time_s) + (self.start_of_day_s or 0)
        rest = f"{total // 60 % 60:02}:{total % 60:02}"
        if self.start is None:
            return f"{total // 3600}:{rest}"
        days = total // DAY_S
        return f"{total % DAY_S // 3600:02}:{rest}" + (f" (+{days} d)" if days else "")

    def utc(self, time_s: float) -> str | None:
        """The moment in ISO 8601, if the start has both a date and a time zone."""
        if not isinstance(self.start, datetime) or self.start.tzinfo is None:
            return None
        moment = self.start.astimezone(UTC) + timedelta(seconds=round(time_s))
        return f"{moment:%Y-%m-%dT%H:%M:%SZ}"
