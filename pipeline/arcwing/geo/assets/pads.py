"""Pads and structures. A take-off climbs straight up, so it cannot clear what stands beside it."""

from __future__ import annotations

import cmath
from collections.abc import Mapping, Sequence

import numpy as np

from arcwing.errors import InputError
from arcwing.geo.assets.structures import Structures
from arcwing.geo.strands import Vertex, as_vertex
from arcwing.model.site import BESIDE_M
from arcwing.scenario import Scenario

# Cross-arms reach about this far from the centre line.
UNDER_WIRES_M = 15.0
STEPS_ASIDE = [cmath.rect(1.5 * BESIDE_M, eighth * cmath.pi / 4) for eighth in range(8)]


def require_room(
    scenario: Scenario, standing: Structures, depots: Mapping[str, Vertex]
) -> list[str]:
    """Notes on the depots beside a structure.

    One under the wires stops a scenario that plans for towers. Others only get the note, since
    many put a depot on the line for a place nearby, and must keep running.
    """
    strict = "clearance" in scenario.drones.model_fields_set or any(
        entry.has_towers for entry in scenario.inspect
    )
    notes, names = [], list(depots)
    for index, (name, gap_m) in standing.nearest(np.array([*depots.values()]), BESIDE_M).items():
        said = f"{names[index]!r} is {gap_m:.0f} m from {name!r}"
        if strict and gap_m < UNDER_WIRES_M:
            raise InputError(
                f"depots: {said}, and a take-off climbs straight up; move it {BESIDE_M:g} m away"
            )
        notes.append(
            f"The depot {said}. Take-off and landing go straight up and down beside it, without "
            f"clearance: look before you fly, or move the depot {BESIDE_M:g} m away."
        )
    return notes


def clear_of_structures(standing: Structures, places: Sequence[Vertex]) -> list[Vertex]:
    """The places, with those beside a structure moved a little where that frees them."""
    moved = np.array(places, dtype=float).reshape(-1, 2)
    crowded = np.array(list(standing.nearest(moved, BESIDE_M)), dtype=int)
    for step in STEPS_ASIDE:
        tried = moved[crowded] + (step.real, step.imag)
        still = np.isin(np.arange(len(crowded)), list(standing.nearest(tried, BESIDE_M)))
        moved[crowded[~still]], crowded = tried[~still], crowded[still]
    return list(map(as_vertex, moved))
