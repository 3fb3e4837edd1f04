"""A lower bound on the objective of timed sorties. docs/bounds.md gives the arguments."""

from __future__ import annotations

from arcwing.flight.timing import Conditions
from arcwing.model.instance import Instance
from arcwing.planning.bound.easier import fastest_mps, relaxed
from arcwing.planning.bound.pads import least_up_and_down_s
from arcwing.planning.bound.segments import in_segments
from arcwing.solvers.options import Options

# Too many for the linear program, but each with its own heading in the wind.
MOST_SEGMENTS = 50_000


def timed_bound(instance: Instance, conditions: Conditions, effort: float) -> float:
    easier = relaxed(instance, conditions)
    if instance.trucks:
        return general_bound(easier)
    from arcwing.solvers.fleet.bounds import lower_bound
    from arcwing.solvers.fleet.bounds.pieces import MOST_PIECES

    bound_s, drones = 0.0, instance.drones
    segments = sum(len(line.via) + 1 for line in instance.lines)
    most = MOST_PIECES if conditions.wind.calm else MOST_SEGMENTS
    if instance.split_lines and drones.travel == "direct" and 0 < segments <= most:
        # Whole lines lose less where the vertices jitter.
        bound_s = lower_bound(easier)
        fastest = max(map(drones.speed_of, range(len(drones.starts))))
        pacings = (conditions.pacing(line.view) for line in instance.lines)
        speeds_mps = [fastest_mps(pacing, fastest / drones.speed, conditions) for pacing in pacings]
        easier = in_segments(easier, speeds_mps, conditions)
    tight_s = lower_bound(
        easier,
        Options(effort=effort),
        top_ground_speed=conditions.max_speed_mps,
        landings=least_up_and_down_s(instance, conditions),
    )
    return max(bound_s, tight_s)


def general_bound(instance: Instance) -> float:
    if instance.trucks:
        from arcwing.solvers.tandem.bounds import lower_bound
    else:
        from arcwing.solvers.fleet.bounds import lower_bound
    return lower_bound(instance)
