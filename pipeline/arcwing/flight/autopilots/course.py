"""What an autopilot is told to fly, and what every model of one can say about it."""

from __future__ import annotations

from typing import NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from arcwing.model.geometry import Floats

Flags = NDArray[np.bool_]


class Course(NamedTuple):
    """Waypoints in the air. The speeds and rates are those commanded for each leg."""

    points: Floats  # east, north, and up from take-off
    stops: Flags  # where the aircraft comes to rest
    radius_m: Floats  # of each waypoint; 0 leaves it to the autopilot
    speed_mps: Floats  # over the ground
    climb_mps: Floats
    descent_mps: Floats


class LegTimes(NamedTuple):
    """The legs of a course as they are flown. A rounded corner is shared by its two legs."""

    time_s: Floats
    peak_mps: Floats  # along the path


class Landing(NamedTuple):
    time_s: float
    touchdown_mps: float


class Autopilot(Protocol):
    """How one kind of aircraft flies, with one tuning."""

    @property
    def name(self) -> str: ...
    @property
    def title(self) -> str: ...
    @property
    def climb_mps(self) -> float: ...
    @property
    def descent_mps(self) -> float: ...
    @property
    def accel_mps2(self) -> float: ...
    @property
    def jerk_mps3(self) -> float: ...
    @property
    def radius_m(self) -> float: ...
    @property
    def return_wait_s(self) -> float: ...
    @property
    def highest_return_m(self) -> float: ...
    @property
    def fastest_return_mps(self) -> float: ...
    @property
    def takes_fences(self) -> bool:
        """Whether its files hold fences and rally points."""

    @property
    def senses_ground(self) -> bool:
        """Whether a landing slows by the height above the pad, and not above take-off."""

    def take_off_s(self, height_m: float) -> float:
        """From arming to rest at a height."""

    def legs(self, course: Course) -> LegTimes: ...

    def landing(self, height_m: float, pad_m: float) -> Landing:
        """From rest at a height down to a pad. Both count from take-off."""

    def set_up(self, needs: Needs) -> Self:
        """The same aircraft once it has the parameters that are written beside a mission."""


class Needs(NamedTuple):
    """What a sortie asks of the aircraft."""

    speed_mps: float  # the greatest that is commanded
    climb_mps: float | None  # None leaves the autopilot's own
    descent_mps: float | None
    cut_m: float  # the most by which a corner may be cut
    approach_m: float | None  # the height above take-off from which the landing must be slow
