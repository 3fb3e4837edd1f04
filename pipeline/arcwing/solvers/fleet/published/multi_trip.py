"""The multi-trip algorithm of Sathyamurthy, Herrmann and Azarm."""

from __future__ import annotations

import numpy as np

from arcwing.model.instance import Instance
from arcwing.model.plan import Plan
from arcwing.solvers.fleet.published.pilot import finished, pilots_of, tasks_for
from arcwing.solvers.options import Options


def solve(instance: Instance, options: Options) -> Plan:
    """The drone that is free first takes the closest task that fits its battery.

    If none fits, it moves to a depot nearer the closest task. The paper takes one greedy step,
    which can stall; here it takes the quickest chain of ferry trips.
    """
    tasks = tasks_for("multi-trip", instance)
    pilots, wanted = pilots_of(tasks), tasks.distinct
    active = list(pilots)
    while active and wanted.any():
        pilot = min(active, key=lambda pilot: pilot.clock)
        fitting = np.flatnonzero(pilot.fitting(wanted))
        if len(fitting):
            distances = tasks.time[pilot.here, tasks.enter[fitting]]
            pilot.serve(int(fitting[np.lexsort((tasks.work[fitting], distances))[0]]), wanted)
        elif not pilot.move_on(wanted):
            active.remove(pilot)
    return finished("multi-trip", pilots, wanted)
