"""A sortie's height profile, drawn the same on the map and in the briefing."""

from __future__ import annotations

import numpy as np
import shapely
from markupsafe import Markup

from arcwing.model.geometry import Floats
from arcwing.outputs.pages import fill
from arcwing.outputs.report import SortieFacts

WIDTH, HEIGHT = 600, 120


def height_profile(facts: SortieFacts, colour: str, *, has_terrain: bool) -> Markup:
    """The ground and the flight above it, as HTML; nothing if the sortie has no profile."""
    if not len(facts.profile):
        return Markup()
    along_m, ground_m, altitude_m = facts.profile.T
    # A profile may hold only the part in the air.
    pads = (facts.sortie.origin.ground_m, facts.sortie.destination.ground_m)
    flight = np.column_stack([np.r_[0, along_m, along_m[-1]], np.r_[pads[0], altitude_m, pads[1]]])
    low_m, high_m = ground_m.min(), altitude_m.max()
    margin_m = 0.15 * max(high_m - low_m, 1)

    def drawn(points: Floats) -> str:
        x = WIDTH * points[:, 0] / max(along_m[-1], 1)
        y = np.interp(points[:, 1], (low_m - margin_m, high_m + margin_m), (HEIGHT, 0))
        line = shapely.LineString(np.column_stack([x, y])).simplify(0.7, preserve_topology=False)
        return " ".join(f"{x:.0f},{y:.0f}" for x, y in line.coords)

    return fill(
        "profile.html",
        width=WIDTH,
        height=HEIGHT,
        colour=colour,
        ground=drawn(facts.profile[:, :2]),
        flight=drawn(flight),
        low_m=low_m,
        high_m=high_m,
        top_m=max(w.altitude_m for leg in facts.sortie.legs for w in leg.waypoints) - pads[0],
        has_terrain=has_terrain,
    )
