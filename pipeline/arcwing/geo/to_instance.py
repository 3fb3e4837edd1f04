"""Numbering the strands and places of a layout as the nodes and edges of an instance."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from arcwing.errors import InputError
from arcwing.geo.strands import Strand, Vertex
from arcwing.geo.work import Call, MarkedWork
from arcwing.model.instance import Instance, Polygon
from arcwing.scenario import Scenario, Siting
from arcwing.scenario.section import nearest
from arcwing.scenario.vehicles import TRUCK_KEYS


class Placement(NamedTuple):
    work: MarkedWork
    depots: Sequence[Vertex]
    depot_names: Sequence[str]
    roads: Sequence[Strand] = ()
    no_stop: Collection[Vertex] = ()


class _Numbers(dict[Vertex, int]):
    def __missing__(self, point: Vertex) -> int:
        return self.setdefault(point, len(self))


def to_instance(
    scenario: Scenario, layout: Placement, obstacles: tuple[Polygon, ...]
) -> tuple[Instance, dict[Vertex, int]]:
    """Drones' costs are metres, trucks' costs are seconds, and loads are kilograms."""
    nodes, trucks, direct = _Numbers(), scenario.trucks, scenario.drones.travel == "direct"
    depots = [nodes[place] for place in layout.depots]
    lines = [
        _edge(line, nodes) | {"name": line.name, "within": line.within_m, "view": line.view}
        for line in layout.work.lines
    ]
    stops = [
        {"node": nodes[at], "name": spot.name, "demand": spot.weight_kg, "time": time_s}
        | ({"by": by} if trucks else {})
        for at, spot, _, time_s, by, *_ in layout.work.calls
    ]
    tasks: list[Strand | Call] = [*layout.work.lines, *layout.work.calls]
    worths = [t.worth if isinstance(t, Call) else t.priority * t.length_m for t in tasks]
    if scenario.is_ranked:
        for task, worth in zip((*lines, *stops), worths, strict=True):
            task["worth"] = round(worth, 6)
    roads = [_edge(road, nodes) for road in layout.roads]
    body: dict[str, Any] = {
        "name": scenario.name,
        "objective": scenario.objective,
        "deadline": scenario.deadline,
        "nodes": len(nodes),
        "points": list(nodes),
        "depots": list(dict.fromkeys(depots)),
        "roads": roads,
        "lines": lines,
        "stops": stops,
        "split_lines": direct,
        "obstacles": obstacles if direct else (),
        "drones": _drones(scenario, dict(zip(layout.depot_names, depots, strict=True))),
    }
    if trucks:
        for edge, road in zip(roads, layout.roads, strict=True):
            edge |= _driven(road, "cost")
        for edge, line in zip(lines, layout.work.lines, strict=True):
            edge |= {"by": line.by} | ({} if line.by == "drone" else _driven(line, "truck_cost"))
        no_stop = sorted(nodes[point] for point in layout.no_stop)
        body["trucks"] = {"count": trucks.count, "travel": "roads", "speed": 1, "no_stop": no_stop}
    return Instance.from_dict(body), nodes


def _edge(strand: Strand, nodes: _Numbers) -> dict[str, Any]:
    tail, head = strand.ends
    via = strand.points[1:-1].tolist()
    return {"from": nodes[tail], "to": nodes[head], "cost": strand.length_m, "via": via}


def _driven(strand: Strand, key: str) -> dict[str, float | None]:
    cost = {key: round(strand.length_m / strand.tags.speed_mps, 6)}
    return cost | ({f"{key}_back": None} if strand.tags.one_way else {})


def _drones(scenario: Scenario, depots: dict[str, int]) -> dict[str, Any]:
    drones = scenario.drones
    shared = {
        "travel": "direct" if drones.travel == "direct" else "roads",
        "speed": drones.speed,
        "recharge": drones.recharge,
        "capacity": drones.payload,
        "max_trips": drones.max_sorties,
        "max_visits": drones.max_tasks,
    }
    if scenario.trucks:
        return shared | {key: getattr(drones, key) for key in TRUCK_KEYS}
    return shared | {"end": drones.end, "starts": _starts(scenario, depots)}


def _starts(scenario: Scenario, depots: dict[str, int]) -> list[int]:
    """Drones are dealt out to the depots in turn, unless they name their own."""
    nodes = list(depots.values())
    starts = [nodes[drone % len(nodes)] for drone in range(scenario.drones.count)]
    for drone, own in enumerate(scenario.drones.each):
        if own.depot in depots:
            starts[drone] = depots[own.depot]
        elif own.depot:
            near = nearest(own.depot, depots)
            remedy = f"did you mean {near!r}?" if near else f"the first is {next(iter(depots))!r}"
            if isinstance(scenario.depots, Siting):
                remedy = "with choose, name one of depots.keep"
            raise InputError(f"drones.each.{drone}.depot: there is no {own.depot!r}; {remedy}")
    return starts
