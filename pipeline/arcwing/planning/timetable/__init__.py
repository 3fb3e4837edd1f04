"""From timed sorties to the moments when they take off, so that no two drones meet."""

from arcwing.planning.timetable.closest import closest_approach
from arcwing.planning.timetable.days import Booking, Choice, Crew, Day, Issued
from arcwing.planning.timetable.placing import NoTimetableError, StuckError
from arcwing.planning.timetable.scheduled import Scheduled
from arcwing.planning.timetable.step import Timetabler

__all__ = [
    "Booking",
    "Choice",
    "Crew",
    "Day",
    "Issued",
    "NoTimetableError",
    "Scheduled",
    "StuckError",
    "Timetabler",
    "closest_approach",
]
