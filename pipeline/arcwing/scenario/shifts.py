"""`shift`: the hours and the days in which vehicles may be out."""

from __future__ import annotations

import datetime as dt
import re
from typing import Annotated, Any, Self
from zoneinfo import available_timezones

from pydantic import AfterValidator, BeforeValidator, Field, WithJsonSchema, model_validator

from arcwing.scenario.section import KeyFaultError, Section, as_list, nearest

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_THROUGH = r"\s*[-\u2013]\s*|\s+to\s+"


def clock_time(value: Any) -> dt.datetime | dt.time:
    text = re.sub(r"(?<![\d:])(\d):", r"0\1:", str(value).strip().upper())
    try:
        if text.endswith("M"):
            return dt.datetime.strptime(text.replace(" ", ""), "%I:%M%p").time()
        if ":" in text:
            return (dt.time if text[2:3] == ":" else dt.datetime).fromisoformat(text)
    except ValueError:
        pass
    raise ValueError(f"expected a time like 07:30 or 2027-01-15 07:30, but found {value!r:.60}")


def _time_of_day(value: Any) -> dt.time:
    try:
        time = clock_time(re.sub(r"^24:00(:00)?$", "00:00", str(value).strip()))
    except ValueError:
        time = None
    if not isinstance(time, dt.time) or time.tzinfo:
        raise ValueError(f'expected a time of day like "08:00", but found {value!r:.60}')
    return time


def _weekday(word: str) -> int:
    for number, name in enumerate(WEEKDAYS):
        if len(word) > 1 and name.startswith(word):
            return number
    raise ValueError(f"expected days like mon-fri or [mon, wed], but found {word!r:.60}")


def _weekdays(value: Any) -> tuple[str, ...]:
    numbers: set[int] = set()
    for part in re.split("[,;]", ",".join(map(str, as_list(value))).lower()):
        ends = [_weekday(word.strip(" .")) for word in re.split(_THROUGH, part, maxsplit=1)]
        numbers |= {(ends[0] + n) % 7 for n in range((ends[-1] - ends[0]) % 7 + 1)}
    return tuple(WEEKDAYS[number] for number in sorted(numbers))


def _zone_name(typed: str) -> str:
    known = {name.lower(): name for name in sorted(available_timezones())}
    if name := known.get(typed.lower().replace(" ", "_")):
        return name
    near = nearest(typed, known.values())
    raise ValueError(f"{typed!r:.60} is no time zone; write it like {near or 'Europe/Berlin'}")


TimeOfDay = Annotated[
    dt.time,
    BeforeValidator(_time_of_day),
    WithJsonSchema({"title": "clock time", "type": "string"}),
]
Weekdays = Annotated[
    tuple[str, ...],
    BeforeValidator(_weekdays),
    WithJsonSchema({"title": "days", "type": ["string", "array"]}),
]


class ShiftSettings(Section):
    """When drones and trucks may be out. `shift: daylight` is short for `{daylight: true}`."""

    shorthand = "daylight"
    synonyms = {"days": "weekdays", "timezone": "time_zone", "until": "to"}  # noqa: RUF012

    begin: TimeOfDay | None = Field(default=None, alias="from")
    """When each shift begins, by the local clock."""
    to: TimeOfDay | None = None
    """When all are back. A time before `from` is on the next day."""
    daylight: bool = False
    """Only from sunrise to sunset. With `from` or `to`, both limits hold."""
    weekdays: Weekdays = ()
    """The days on which a shift begins, as `mon-fri` or `[mon, wed]`; every day by default."""
    time_zone: Annotated[str, AfterValidator(_zone_name)] | None = None
    """The clock's zone, as `Europe/Berlin`; by default that of the first depot."""

    @property
    def hours(self) -> tuple[dt.timedelta, dt.timedelta]:
        """What the clock shows at its beginning and its end, counted from one midnight."""
        begin, end = (
            dt.datetime.combine(dt.date.min, time or dt.time()) - dt.datetime.min
            for time in (self.begin, self.to)
        )
        return begin, end if end > begin else end + dt.timedelta(days=1)

    def is_on(self, date: dt.date) -> bool:
        return not self.weekdays or WEEKDAYS[date.weekday()] in self.weekdays

    @classmethod
    def expand(cls, data: Any) -> Any:
        if not isinstance(data, str):
            return data
        if data.strip().lower() == "daylight":
            return {"daylight": True}
        if len(ends := re.split(_THROUGH, data)) == 2:
            return {"from": ends[0], "to": ends[1]}
        raise ValueError(f"expected daylight or {{from: 08:00, to: 16:00}}, but found {data!r:.60}")

    @model_validator(mode="after")
    def _check_hours(self) -> Self:
        if not self.daylight and (self.begin is None or self.to is None):
            raise KeyFaultError(
                "from" if self.begin is None else "to", "is missing; give from and to, or daylight"
            )
        if self.begin == self.to and self.to not in (None, dt.time()):
            raise KeyFaultError("to", "is the same as from; for whole days write 00:00 to 24:00")
        if self.daylight and self.hours[1] > dt.timedelta(days=1):
            raise KeyFaultError("to", "lies before from, but a shift in daylight ends on its day")
        return self
