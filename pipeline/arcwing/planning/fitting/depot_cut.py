"""Less work for drones at depots who would miss a deadline."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import takewhile

from arcwing.model.plan import Trip
from arcwing.planning.fitting.depot_crew import DepotCrew
from arcwing.planning.fitting.depot_repair import ending_by
from arcwing.planning.programme.shifts import SPARE_S
from arcwing.planning.timetable import Choice, Day
from arcwing.planning.timetable.placing import Placing, Remedies
from arcwing.planning.timetable.sky import Sky

# A sortie that is too short can wait for its turn to land, so coarse steps lose little.
LONGEST_STEP_S, STEP_GROWTH = 40.0, 1.25


def is_late(crew: DepotCrew, day: Day, deadline_s: float) -> bool:
    return bool(day.bookings) and _finish_s(crew, day) + SPARE_S > deadline_s


def trips_by(crew: DepotCrew, trips: Sequence[Trip], day: Day, by_s: float) -> tuple[Trip, ...]:
    return ending_by(crew.timer, crew.drone, trips, day, _finish_s(crew, day), by_s)


def among_the_others(
    crews: Sequence[DepotCrew],
    late: Sequence[Day],
    sky: Sky,
    remedies: Remedies,
    deadline_s: float,
    spare_s: float,
) -> list[Day]:
    """One late drone after the other is cut until it fits between the sorties that are in time.

    Those keep their places, since a new timetable would make others late.
    """
    remedies = remedies._replace(target_s=deadline_s - SPARE_S)
    days, placings = [], []
    for crew, old in zip(crews, late, strict=True):
        days.append(day := crew.day(crew.as_flown(old)))
        landed = sum(b.start_s + b.timed.time_s + SPARE_S <= deadline_s for b in day.bookings)
        placings.append(Placing(sky, crew.drone, crew, day, remedies))
        placings[-1].begin_with(day.choices[:landed], day.choices[landed:])
    for crew in sorted(crews, key=lambda crew: late[crew.drone].finish_s):
        if is_late(crew, days[crew.drone], deadline_s):
            days[crew.drone] = _fitted(crew, placings[crew.drone], deadline_s, spare_s)
    return days


def _fitted(crew: DepotCrew, placing: Placing, deadline_s: float, spare_s: float) -> Day:
    hoped, booked = placing.day, placing.day.choices[: placing.placed]
    trips = [crew.trips[choice.trip] for choice in hoped.choices]
    by_s, step_s, longest_s = deadline_s - spare_s, 0.0, LONGEST_STEP_S
    while True:
        fewer = trips_by(crew, trips, hoped, by_s)
        same = takewhile(lambda at: at[1] == at[2], zip(booked, trips, fewer, strict=False))
        kept = [choice for choice, *_ in same]
        placing.begin_with(kept, [Choice(crew.add(trip)) for trip in fewer[len(kept) :]])
        while not placing.is_done:
            placing.advance()
        if not is_late(crew, placing.day, deadline_s) or not any(trip.visits for trip in fewer):
            return placing.day
        missed_s = _finish_s(crew, placing.day) - deadline_s + spare_s
        step_s, longest_s = min(max(2 * step_s, missed_s), longest_s), STEP_GROWTH * longest_s
        by_s = min(by_s, _finish_s(crew, hoped)) - step_s


def _finish_s(crew: DepotCrew, day: Day) -> float:
    """By the timetable or, if later, by the estimates that a plan's own check goes by."""
    drones, estimates_s = crew.timer.instance.drones, [b.timed.estimate_s for b in day.bookings]
    estimate_s = sum(estimates_s) + drones.recharge * (len(estimates_s) - 1)
    return max(day.finish_s, drones.ready_of(crew.drone) + estimate_s)
