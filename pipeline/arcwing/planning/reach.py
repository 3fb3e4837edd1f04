"""Work that no sortie can do: refused by name, or left out and recorded."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial

from arcwing.errors import InfeasibleError
from arcwing.model.instance import Instance
from arcwing.model.plan import LineVisit, StopVisit, Visit
from arcwing.model.site import Gap, Site
from arcwing.model.travel import Travel
from arcwing.planning.work import Work, cut, pieces
from arcwing.scenario import Scenario

# Towards the edge of its range a sortie inspects ever less. This is the least that it may.
PIECE_M = 100.0
GAPS_SHOWN = 10
# The keys of an instance that a scenario knows by other names.
SCENARIO_KEYS = {
    "max_trips": "max_sorties",
    "allow more trips": "raise drones.max_sorties",
    " trips;": " sorties;",
    "max_visits": "max_tasks",
    "a range (pads, drones.pad_pairs)": "drones.range",
    "drones.capacity": "drones.payload",
}


class UnflyableError(InfeasibleError):
    """Some visits fit no sortie; `reasons` says why, for each."""

    def __init__(self, reasons: Mapping[Visit, str]) -> None:
        lines = {v.line: why for v, why in reasons.items() if isinstance(v, LineVisit)}
        stops = {v.stop: why for v, why in reasons.items() if isinstance(v, StopVisit)}
        super().__init__("some of the work fits no sortie", lines, stops)
        self.reasons = reasons


def in_scenario_words(message: str) -> str:
    return re.sub("|".join(map(re.escape, SCENARIO_KEYS)), lambda m: SCENARIO_KEYS[m[0]], message)


def with_limits_named(scenario: Scenario, reason: str, shift_s: float | None = None) -> str:
    """Where the way to some work is too long or lacking, say what ways had to keep to."""
    drones, keys = scenario.drones, ("range", "antenna", "ceiling")
    limits = [f"drones.travel: {drones.travel}"] * (drones.travel != "direct")
    if "no way leads" in reason:
        limits += [f"drones.{key}" for key in keys if getattr(drones, key) is not None]
    elif "range is missing" not in reason:
        return reason
    if shift_s and "range is missing" in reason:
        limits.append(f"a shift of {shift_s / 60:.0f} min, which is shorter than the battery")
    return f"{reason}, under {', '.join(limits)}" if limits else reason


def require_reachable(instance: Instance) -> None:
    if instance.trucks:
        from arcwing.solvers.tandem.reach import require_reachable as require
    else:
        from arcwing.solvers.fleet.reach import require_reachable as require
    require(instance)


def out_of_reach(scenario: Scenario, work: Work, site: Site) -> dict[Visit, str]:
    """The stops and the stretches of line that no trip can do, even on flat ground."""
    instance = work.instance
    try:
        require_reachable(instance)
    except InfeasibleError as error:
        if not error.lines and not error.stops:
            raise
        reasons: dict[Visit, str] = {}
        for stop, reason in error.stops.items():
            weight, payload = site.stops[work.stop_numbers[stop]].weight_kg, scenario.drones.payload
            if payload is not None and weight > payload:
                reason = f"it weighs {weight:g} kg, and drones.payload is {payload:g} kg"
            reasons[StopVisit(stop=stop)] = reason
        if scenario.unreachable == "skip":
            return reasons | _far_pieces(instance, error.lines)
        return reasons | {
            LineVisit(line=i, enter=0, leave=1): why for i, why in error.lines.items()
        }
    return {}


def from_depots(instance: Instance) -> Instance:
    """The same work, with each drone moved to the depot nearest to its start."""
    travel = Travel(instance)
    starts = tuple(
        min(instance.depots, key=partial(travel.time, start)) for start in instance.drones.starts
    )
    return instance.replace(drones=instance.drones.replace(starts=starts))


def refusal(gaps: Sequence[Gap], remedy: str) -> str:
    lengths_m: dict[tuple[str, str], float] = defaultdict(float)  # a line may come in pieces
    for gap in gaps:
        lengths_m[gap.name, gap.reason] += gap.length_m
    listed = [
        f"  {name}" + (f" ({length_m:,.0f} m)" if length_m else "") + f": {reason}"
        for (name, reason), length_m in lengths_m.items()
    ]
    if len(listed) > GAPS_SHOWN:
        listed[GAPS_SHOWN:] = [f"  and {len(listed) - GAPS_SHOWN} more"]
    return "\n".join(
        [
            "some of the work cannot be done (bare times are seconds, bare distances metres):",
            *listed,
            remedy,
        ]
    )


def _far_pieces(instance: Instance, lines: Mapping[int, str]) -> dict[Visit, str]:
    visits = [piece for index in lines for piece in pieces(instance, index, PIECE_M)]
    points = list(instance.points)
    parts = tuple(cut(instance, instance.lines[v.line], (v.enter, v.leave), points) for v in visits)
    finer = instance.replace(
        nodes=len(points), points=tuple(points), lines=parts, stops=(), split_lines=False
    )
    try:
        require_reachable(finer)
    except InfeasibleError as error:
        far = {visits[part]: reason for part, reason in error.lines.items()}
    else:
        far = {}
    # A line that is only too long for one trip would otherwise stay whole, and be refused again.
    whole = sorted(lines.keys() - {visit.line for visit in far})
    return dict([*far.items(), *((LineVisit(line=i, enter=0, leave=1), lines[i]) for i in whole)])
