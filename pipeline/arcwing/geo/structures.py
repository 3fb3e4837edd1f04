"""Structures that reach the flight: they stop a plan that passes over them, or are flown around."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from arcwing.errors import InfeasibleError
from arcwing.geo.network import Network
from arcwing.geo.osm.tags import STRUCTURES, Selection, label, matches
from arcwing.geo.readers.heights import Structure, height_in
from arcwing.geo.strands import Strand, Vertex, shapes
from arcwing.model.geometry import Floats
from arcwing.scenario import Scenario

# The least room above a structure, and beside its centre, where its arms and stays are.
ABOVE_M, BESIDE_M = 5.0, 20.0
# Structures count this far beyond the work and the depots, for flights that take a detour.
DETOUR_M = 1000.0
NAMES_SHOWN = 5

_GRID: Selection = {"power": ("line", "minor_line", "tower", "pole", "portal")}


def mapped_structures(scenario: Scenario, network: Network) -> Iterator[Structure]:
    """What OpenStreetMap gives a height for: masts and the like, and all that is inspected."""
    inspected = [_GRID, *(entry.tags for entry in scenario.inspect if entry.tags)]
    wanted = [STRUCTURES, *inspected]
    lines = zip(network.lines, shapes(network.lines), strict=True)
    for reference, tags, shape in [*network.shapes, *((w.name, w.tags, at) for w, at in lines)]:
        top_m, hub_m, rotor_m = (
            max(height_in(tags.get(key, "")) for key in keys)
            for keys in (("height", "est_height"), ("height:hub",), ("rotor:diameter",))
        )
        height_m = max(top_m, hub_m and hub_m + rotor_m / 2)
        if height_m and (chosen := next((s for s in wanted if matches(tags, s)), None)):
            origin = "The height is from OpenStreetMap"
            if is_bystander := not any(matches(tags, own) for own in inspected):
                origin += ". With unreachable: skip, the work beside it is left out"
            name = label(tags, chosen, reference)
            yield Structure(name, shape, height_m, origin, rotor_m / 2, is_bystander)


def too_tall(scenario: Scenario, structures: Sequence[Structure]) -> list[Structure]:
    """Those that the flight may not pass over, the tallest first."""
    tall = [s for s in structures if _needed_m(scenario, s) > scenario.drones.height + 1e-6]
    return sorted(tall, key=lambda structure: -structure.height_m)


def require_clear(
    scenario: Scenario, tall: Sequence[Structure], lines: Sequence[Strand], stops: Sequence[Vertex]
) -> None:
    """Stop if a drone's work lies over or close beside one of some tall, planar structures."""
    work = np.array([*shapes(lines), *map(shapely.Point, stops)], dtype=object)
    if scenario.unreachable == "skip":  # they become obstacles, and the work there a gap
        tall = [structure for structure in tall if not structure.is_bystander]
    if not tall or not len(work):
        return
    aside_m = max((line.within_m for line in lines if math.isfinite(line.within_m)), default=0.0)
    reaches = [structure.reach_m + BESIDE_M + aside_m for structure in tall]
    near = shapely.STRtree(work).query([s.shape for s in tall], "dwithin", reaches)[0]
    if in_the_way := [tall[index] for index in np.unique(near)]:
        names = list(dict.fromkeys(f"{s.name!r} ({s.height_m:.4g} m)" for s in in_the_way))
        more = f" and {len(names) - NAMES_SHOWN} more" if names[NAMES_SHOWN:] else ""
        dip = " and terrain.tolerance" if scenario.terrain else ""
        raise InfeasibleError(
            f"drones.height: at {scenario.drones.height:.4g} m the flight does not clear "
            f"{', '.join(names[:NAMES_SHOWN])}{more}. With {ABOVE_M:g} m of room{dip}, it needs "
            f"drones.height: {math.ceil(_needed_m(scenario, in_the_way[0]) - 1e-6)} m. "
            f"{in_the_way[0].origin}"
        )


def as_obstacles(tall: Sequence[Structure], places: Floats) -> list[tuple[str, shapely.Geometry]]:
    """Named outlines to go around between some places. Few corners keep that quick."""
    ground = shapely.multipoints(places).convex_hull if tall else None
    return [
        (
            f"{structure.name} ({structure.height_m:.4g} m high)",
            structure.shape.buffer(
                structure.reach_m + BESIDE_M, cap_style="square", join_style="mitre"
            ),
        )
        for structure in tall
        if structure.shape.dwithin(ground, DETOUR_M)
    ]


def _needed_m(scenario: Scenario, structure: Structure) -> float:
    return structure.height_m + ABOVE_M + (scenario.terrain.tolerance if scenario.terrain else 0)
