"""What a timetable decides for each sortie, and the day of a crew that follows from it."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from typing import NamedTuple, Protocol

from arcwing.model.plan import Visit
from arcwing.model.visits import reverse
from arcwing.planning.fitting.timer import TimedSortie


class Choice(NamedTuple):
    """How and when a trip is flown."""

    trip: int
    backwards: bool = False
    lift_m: float = 0.0  # of its transit
    not_before_s: float = 0.0
    hold_s: float = 0.0  # above a truck, even if that is there

    def visits(self, planned: tuple[Visit, ...]) -> tuple[Visit, ...]:
        return tuple(map(reverse, reversed(planned))) if self.backwards else planned


class Issued(NamedTuple):
    """The battery of a sortie."""

    number: int
    charge_s: float  # that it needs afterwards
    wait_s: float  # for it
    charge: tuple[float, float] | None = None  # when it is on a charger


class Booking(NamedTuple):
    drone: str
    timed: TimedSortie
    ready_s: float  # when it could take off
    start_s: float
    hold_s: float = 0.0  # above its pad, before it lands
    issued: Issued | None = None
    pad_wait_s: float = 0.0

    @property
    def wait_s(self) -> float:
        return self.start_s - self.ready_s


class Day(NamedTuple):
    """A booking for each choice, in their order."""

    choices: tuple[Choice, ...]
    bookings: tuple[Booking, ...]
    finish_s: float
    unfit: tuple[int, ...] = ()  # the trips that may not be flown like this
    blockers: tuple[int, ...] = ()  # the other crews that were in its way
    off_s: float = 0.0  # of the time until its finish, what lies in no shift

    @property
    def worked_s(self) -> float:
        return self.finish_s - self.off_s


class Crew(Protocol):
    """A drone, or a truck with its drones: what is put off when one of its sorties is."""

    has_truck: bool  # then its drones may meet each other

    @property
    def plain(self) -> tuple[Choice, ...]:
        """Every trip as planned and as early as can be, in the order of take-off."""

    def day(self, choices: tuple[Choice, ...]) -> Day: ...

    def is_reversible(self, trip: int) -> bool: ...

    def meets_truck(self, trip: int) -> bool:
        """Whether it lands where its truck has yet to come, so that it may hold there."""

    def kind_of(self, trip: int) -> Hashable:
        """Crews without a truck may trade trips of one kind."""

    def other_orders(self, choices: tuple[Choice, ...], at: int) -> Iterator[tuple[Choice, ...]]:
        """The same choices with a later trip in one position, and no change before it."""
