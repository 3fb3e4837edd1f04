"""A plan as it is flown and driven, timed in three dimensions: `arcwing-flights/1`.

Times count from the start of the plan. Heights are above sea level; without terrain the
ground is at 0.
"""

from __future__ import annotations

from typing import Literal, NamedTuple

from arcwing.model.record import Document, Record
from arcwing.model.site import Gap


class Waypoint(NamedTuple):
    lon: float
    lat: float
    ground_m: float
    altitude_m: float
    time_s: float
    speed_mps: float  # commanded ground speed from here to the next waypoint


class Aim(NamedTuple):
    """Where the camera looks."""

    heading_deg: float  # of the aircraft, from true north
    pitch_deg: float  # of the gimbal; -90 is straight down
    range_m: float  # to what it looks at


class Leg(Record):
    """A stretch of one kind. It begins at the waypoint where the leg before it ends.

    A sortie's first leg begins on the ground and climbs straight up; its last leg ends with the
    descent to the ground. A leg at a stop stays in one place for `hold_s`.
    """

    kind: Literal["inspect", "transit", "deliver", "drive"]
    start_s: float
    end_s: float
    length_m: float
    waypoints: tuple[Waypoint, ...]
    name: str = ""
    stop: int | None = None
    hold_s: float = 0.0
    load_kg: float = 0.0  # on board when the leg begins
    inspected_m: float = 0.0  # of required lines; the waypoints keep within their room
    worth: float = 0.0  # of what it sees, where there are priorities or a deadline
    asset: str = ""  # the id of the tower or span
    shot: int | None = None  # its number at that tower
    photo_spacing_m: float | None = None  # where it is not drones.photo_spacing
    aims: tuple[Aim, ...] = ()  # of a shot, or from each waypoint to the next beside a line


class Pad(Record):
    """A depot, or the place where a truck stands."""

    name: str
    lon: float
    lat: float
    ground_m: float


Ring = tuple[tuple[float, float], ...]  # lon, lat


class Fence(Record):
    """A polygon that the aircraft must stay out of, or within if it is an `inclusion`."""

    name: str
    ring: Ring  # with the zone on its left
    inclusion: bool = False


class Rally(Record):
    """Another pad, to which ArduPilot and PX4 return where it is the nearest."""

    pad: Pad
    height_m: float  # above take-off; clears the ground on the ways there


class Failsafe(Record):
    """What the aircraft does without a link: return straight or, given a `fault`, fly on."""

    height_m: float  # above take-off; clears the ground on the ways home, where that is known
    speed_mps: float  # of a return, over the ground
    fault: str = ""  # why no straight return is safe
    highest_m: float = 0.0  # of a safe return, above the ground
    rally: tuple[Rally, ...] = ()
    fences: tuple[Fence, ...] = ()
    left_out: tuple[str, ...] = ()  # the pads and nearby zones that are neither, and why

    @property
    def return_height_m(self) -> float | None:
        return None if self.fault else self.height_m


class Sortie(Record):
    number: int  # from 1 for each drone
    origin: Pad
    destination: Pad
    legs: tuple[Leg, ...]
    battery_used_s: float
    battery_usable_s: float  # endurance less reserve
    battery_full_s: float
    hover_s: float = 0.0  # spent waiting for the truck, within the last leg
    profile: tuple[tuple[float, float, float], ...] = ()  # distance, ground, altitude
    lift_m: float = 0.0  # how much higher than usual its transit is, to pass over other drones
    wait_s: float = 0.0  # on the ground after it is ready, for other drones
    highest_m: float | None = None  # above the ground
    failsafe: Failsafe | None = None  # None in a plan that did not work it out
    battery: int | None = None  # its number, if a depot counts its batteries
    charge_s: float = 0.0  # what that battery needs afterwards
    charging_s: tuple[float, float] | None = None  # when it gets that, where the sortie lands
    battery_wait_s: float = 0.0  # on the ground within its shift, for a full battery
    pad_wait_s: float = 0.0  # the same, for a pad at the dock where it lands


class Meeting(Record):
    """A truck stands to launch or recover drones."""

    pad: Pad
    arrive_s: float
    leave_s: float
    launched: tuple[str, ...] = ()
    recovered: tuple[str, ...] = ()


class Vehicle(Record):
    """A drone with its sorties, or a truck with its legs and meetings."""

    name: str
    kind: Literal["drone", "truck"]
    truck: str | None = None  # the one that carries this drone
    sorties: tuple[Sortie, ...] = ()
    legs: tuple[Leg, ...] = ()
    meetings: tuple[Meeting, ...] = ()
    home_by_s: tuple[float, ...] = ()  # the end of each shift in which a truck is out


class WorkDay(Record):
    """One shift."""

    number: int  # from 1
    date: str  # on which it begins, as 2027-04-12; empty if the start has none
    start_s: float
    end_s: float


class Saving(Record):
    """How much sooner the same sorties would end with one more of each at a depot."""

    depot: str
    battery_s: float
    charger_s: float | None  # None without drones.charge_time


class Approach(Record):
    """Where two drones are nearest to each other, if both are on time."""

    sorties: tuple[str, str]  # as in "drone-1, sortie 2"
    time_s: float
    lon: float
    lat: float
    horizontal_m: float
    vertical_m: float


class Apart(Record):
    """The separation that the take-off times keep."""

    horizontal_m: float
    vertical_m: float
    time_s: float
    cost_s: float = 0.0  # what it adds to the latest finish


class PadRange(Record):
    """How far from a pad drones may fly."""

    pad: Pad
    range_m: float
    shadows: tuple[tuple[Ring, ...], ...] = ()  # polygons where the ground hides flying height


class Flights(Document):
    format: Literal["arcwing-flights/1"] = "arcwing-flights/1"
    objective: Literal["makespan", "total"]
    lower_bound_s: float
    has_terrain: bool
    vehicles: tuple[Vehicle, ...]
    gaps: tuple[Gap, ...] = ()  # all work that is out of reach, the site's gaps included
    deadline_s: float | None = None
    later: tuple[Gap, ...] = ()  # within reach, but not by the deadline
    all_worth: float = 0.0  # of the open work, where there are priorities or a deadline
    notes: tuple[str, ...] = ()
    autopilots: tuple[str, ...] = ()  # timed for; none in a plan that knew no autopilot
    advice: tuple[str, ...] = ()  # what other tuning would save
    apart: Apart | None = None  # None if the drones are not kept apart
    clearance_m: float | None = None  # above the known structures; None if none was looked for
    closest: Approach | None = None  # None if no two are in the air at once
    ranges: tuple[PadRange, ...] = ()  # of the depots, and of every other pad in use
    airborne: tuple[Vehicle, ...] = ()  # with the sorties of earlier plans that are not yet down
    shifts: tuple[WorkDay, ...] = ()  # from the start to the finish
    time_zone: str = ""  # of the shifts, as Europe/Berlin; empty if the clock never changes
    savings: tuple[Saving, ...] = ()
    done: tuple[tuple[tuple[float, float], ...], ...] = ()  # lon, lat; inspected before a re-plan
    done_m: float = 0.0
    done_stops: tuple[int, ...] = ()  # of the site's stops
