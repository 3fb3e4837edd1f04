"""What a mission tells an aircraft to do, in the same terms for every format."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from arcwing.errors import InputError
from arcwing.geo.projection import wrap
from arcwing.model.flights import Pad
from arcwing.verify.files.tuning import Tuning

SAME_POINT_M = 0.75
FARTHEST_M, HIGHEST_M, LONGEST_HOLD_S, SLOWEST_MPS = 500_000, 10_000, 86_400, 0.01
METRES_PER_DEGREE = 111_200
NEAR_HOME_M = 5.0
RETURN, FLY_ON = "return", "fly on"


class Barrier(NamedTuple):
    """A polygon of a fence, or a circle around its one corner."""

    corners: list[tuple[float, float]]  # lon, lat
    inclusion: bool
    radius_m: float = 0.0


class RallyPoint(NamedTuple):
    lon: float
    lat: float
    height_m: float  # above take-off: to ArduPilot that of the way there, to PX4 that of its ground


@dataclass(slots=True)
class Fix:
    """A point in the air, with what holds on the leg that leads to it."""

    lon: float
    lat: float
    height_m: float  # above take-off
    speed_mps: float
    climb_mps: float
    descent_mps: float
    camera: bool
    follows_ground: bool = False
    radius_m: float = 0.0  # how early its turn may begin; 0 leaves that to the autopilot
    hold_s: float = 0.0
    photo: bool = False
    spacing_m: float = 0.0  # of the camera's photos, if they go by distance
    heading_deg: float = math.nan  # this and the pitch are those of its photo
    pitch_deg: float = math.nan
    travel_heading_deg: float = math.nan  # halfway along the leg


class Itinerary:
    """The aircraft climbs from its pad to the first fix, and lands below the last.

    `ground_at` gives the ground above sea level at a longitude and a latitude, and is None
    without terrain. `doubts` are faults that leave the path known.
    """

    def __init__(
        self, pad: Pad, tuning: Tuning, ground_at: Callable[[float, float], float] | None = None
    ) -> None:
        self.pad, self.tuning, self._ground_at = pad, tuning, ground_at
        self.fixes: list[Fix] = []
        self.doubts: list[str] = []
        self.fences: list[Barrier] = []
        self.rally: list[RallyPoint] = []
        self.on_lost_link: str | None = None  # RETURN, FLY_ON, or in words what else
        self.speed_mps, self.camera = tuning.speed_mps, False
        self.spacing_m, self.heading_deg, self.pitch_deg = 0.0, math.nan, math.nan
        self.climb_mps, self.descent_mps = tuning.climb_mps, tuning.descent_mps
        self._east_m = METRES_PER_DEGREE * math.cos(math.radians(pad.lat))

    @property
    def here(self) -> Fix:
        if not self.fixes:
            raise InputError("it comes before any take-off")
        return self.fixes[-1]

    def take_off(self, height_m: float) -> None:
        if height_m <= 0:
            raise InputError(f"the take-off climbs to {height_m:g} m, which is not above the pad")
        self._add(self.pad.lon, self.pad.lat, height_m)

    def fly_to(self, lon: float, lat: float, height_m: float) -> Fix:
        """Points that nearly coincide count as one, at the greater height."""
        here = self.here
        away_m = self._away_m(lon, lat, here)
        if abs(lat) > 90 or abs(lon) > 360 or away_m > FARTHEST_M:
            raise InputError(f"lat {lat:g}, lon {lon:g} is nowhere near the work")
        if math.hypot(away_m, height_m - here.height_m) >= SAME_POINT_M:
            return self._add(lon, lat, height_m)
        here.height_m = max(here.height_m, height_m)
        return here

    def hold(self, time_s: float) -> None:
        if not 0 <= time_s <= LONGEST_HOLD_S:
            raise InputError(f"it holds for {time_s:g} s")
        self.here.hold_s += time_s

    def take_photo(self) -> None:
        here = self.here
        here.photo, here.heading_deg, here.pitch_deg = True, self.heading_deg, self.pitch_deg

    def turn_evenly_to(self, heading_deg: float) -> None:
        """The heading of the next fix, for an aircraft that turns all along the leg."""
        turn_deg = (heading_deg - self.heading_deg + 180) % 360 - 180
        self.heading_deg = self.heading_deg + turn_deg / 2

    def rally_height_m(self, point: RallyPoint) -> float:
        """The least height of a return to a rally point, above take-off."""
        if self.tuning.autopilot == "px4":
            return point.height_m + self.tuning.return_height_m
        return max(point.height_m, self.tuning.return_height_m)

    def go_home(self) -> None:
        """Climb, and fly straight to above the pad of take-off or a nearer rally point."""
        here, tuning = self.here, self.tuning
        pads = [RallyPoint(self.pad.lon, self.pad.lat, 0.0), *self.rally]
        pad = min(pads, key=lambda point: self._away_m(point.lon, point.lat, here))
        height_m, away_m = self.rally_height_m(pad), self._away_m(pad.lon, pad.lat, here)
        if tuning.is_dji and away_m < NEAR_HOME_M:
            height_m = here.height_m
        elif cone := tuning.return_cone:
            slope = cone if tuning.autopilot == "ardupilot" else 1 / math.tan(math.radians(cone))
            height_m = min(height_m, slope * away_m)
        height_m = max(here.height_m, height_m)
        self.speed_mps, self.camera = tuning.return_speed_mps or tuning.speed_mps, False
        self.climb_mps, self.descent_mps = tuning.climb_mps, tuning.descent_mps
        self.fly_to(here.lon, here.lat, height_m)
        self.fly_to(pad.lon, pad.lat, height_m)
        if tuning.return_wait_s < 0:
            raise InputError("its parameters keep the aircraft in the air after the return")
        self.hold(tuning.return_wait_s)

    def rise_m(self, lon: float, lat: float) -> float:
        """How far the ground at a place lies above the pad."""
        ground_at = self._ground_at
        return ground_at(lon, lat) - ground_at(self.pad.lon, self.pad.lat) if ground_at else 0.0

    def from_sea_level(self, altitude_m: float, home_m: float) -> float:
        """An altitude as a height above take-off. Without terrain, the file's home must tell."""
        if self._ground_at:
            return altitude_m - self._ground_at(self.pad.lon, self.pad.lat)
        if not home_m:
            raise InputError(
                "its height is above sea level, but the run has no terrain and the file does not "
                "say how high home is; use heights above take-off"
            )
        return altitude_m - home_m

    def _add(self, lon: float, lat: float, height_m: float) -> Fix:
        if abs(height_m) > HIGHEST_M:
            raise InputError(f"its height is {height_m:g} m")
        rates = self.speed_mps, self.climb_mps, self.descent_mps
        if min(rates) < SLOWEST_MPS:
            raise InputError(f"it is flown to at {min(rates):g} m/s")
        self.fixes.append(Fix(lon, lat, height_m, *rates, self.camera))
        self.here.spacing_m, self.here.travel_heading_deg = self.spacing_m, self.heading_deg
        return self.fixes[-1]

    def _away_m(self, lon: float, lat: float, fix: Fix) -> float:
        east = lon - fix.lon
        east_m = (wrap(east) if abs(east) > 180 else east) * self._east_m
        return math.hypot(east_m, (lat - fix.lat) * METRES_PER_DEGREE)
