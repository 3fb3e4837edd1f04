"""The files of a finished run."""

from __future__ import annotations

from typing import NamedTuple

from arcwing.errors import InputError
from arcwing.model.flights import Flights
from arcwing.model.instance import Instance, Stop
from arcwing.model.plan import Plan
from arcwing.model.site import Site


class Earlier(NamedTuple):
    """`planned` is what `plan` answers, and `whole` the original job."""

    whole: Instance
    planned: Instance
    site: Site
    plan: Plan
    flights: Flights

    def stop_numbers(self) -> tuple[int, ...]:
        """The planned stops are those of the whole job that are neither done nor gaps, in order."""
        done = set(self.flights.done_stops)
        left = (pair for pair in enumerate(self.whole.stops) if pair[0] not in done)
        numbers = [
            next((n for n, stop in left if _is_planned_as(stop, own)), -1)
            for own in self.planned.stops
        ]
        if -1 in numbers:
            raise InputError(
                "planned.json does not belong to instance.json; run the scenario again"
            )
        return tuple(numbers)


def _is_planned_as(stop: Stop, planned: Stop) -> bool:
    return stop.replace(pads=planned.pads, by=planned.by, worth=planned.worth) == planned
