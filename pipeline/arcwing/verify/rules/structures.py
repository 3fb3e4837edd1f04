"""Every sortie stays `drones.clearance` above the known towers and spans beside it."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import shapely

from arcwing.model.geometry import Floats
from arcwing.model.site import BESIDE_M
from arcwing.verify.evidence import Evidence
from arcwing.verify.findings import Finding, fault, note, ok
from arcwing.verify.trace import ALTITUDE, sampled

SAMPLE_M, ROUNDING_M = 3.0, 0.1


class Tops:
    """The supports of all structures, and the straight spans between them."""

    def __init__(self, run: Evidence) -> None:
        self._run, self.names, rows, reaches_m = run, [], [], []
        for each in run.site.structures:
            tops = [(*at, m) for at, m in zip(each.points, each.heights_m, strict=True)]
            own = [*((top, top) for top in tops), *(p for p in pairwise(tops) if p[0] != p[1])]
            rows += own
            self.names += [each.name] * len(own)
            reaches_m += [BESIDE_M + each.reach_m] * len(own)
        self._ends, self._reach_m = np.reshape(rows, (-1, 2, 3)), np.array(reaches_m)
        self.shapes = shapely.convex_hull(shapely.multipoints(self._ends[..., :2])) if rows else []
        self._tree = shapely.STRtree(self.shapes)

    def near(self, shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray, Floats]:
        """Pairs of a shape and a structure within reach, and the top where the two are nearest."""
        own, index = self._tree.query(shapes, "dwithin", self._reach_m.max())
        links = shapely.shortest_line(shapes[own], self._tree.geometries[index])
        kept = shapely.length(links) <= self._reach_m[index] - ROUNDING_M
        own, index, feet = own[kept], index[kept], shapely.get_coordinates(links[kept])[1::2]
        if not len(own):
            return own, index, np.empty(0)
        ends = self._ends[index]
        length_m = np.hypot(*(ends[:, 1, :2] - ends[:, 0, :2]).T)
        share = np.hypot(*(feet - ends[:, 0, :2]).T) / np.maximum(length_m, 1e-9)
        first_m, last_m = (self._run.ground_m(ends[:, n]) + ends[:, n, 2] for n in (0, 1))
        straight_m = first_m + share * (last_m - first_m)
        # Where a support stands off the terrain, the span keeps its height over the ground.
        draped_m = self._run.ground_m(feet) + ends[:, 0, 2] + share * np.diff(ends[..., 2])[:, 0]
        return own, index, np.nan_to_num(np.fmax(straight_m, draped_m), nan=-np.inf)


def structures(run: Evidence) -> Iterator[Finding]:
    if not run.site.structures:
        return
    tops, needed_m, least = Tops(run), run.scenario.drones.clearance, (np.inf, "")
    beside_pads = set()
    for trace in run.distinct:
        rows = sampled(trace.en_route, SAMPLE_M)
        own, index, tops_m = tops.near(shapely.points(rows[:, :2]))
        if len(own):
            above_m = rows[own, ALTITUDE] - tops_m
            worst = int(above_m.argmin())
            least = min(least, (above_m[worst], tops.names[index[worst]]))
            if above_m[worst] < needed_m - ROUNDING_M:
                yield fault(
                    f"{trace.joint_label} is {above_m[worst]:.1f} m above "
                    f"{tops.names[index[worst]]!r} {run.at(rows[own[worst]])}, and must keep "
                    f"{needed_m:g} m"
                )
        pads = trace.sortie.origin.name, trace.sortie.destination.name
        beside_pads |= {pads[end] for end in tops.near(shapely.points(trace.rows[[0, -1], :2]))[0]}
    if beside_pads:
        names = ", ".join(sorted(beside_pads)[:5])
        yield note(f"take-off and landing are within {BESIDE_M:g} m of a structure at {names}")
    if least[1]:
        yield ok(f"at least {least[0]:.1f} m above {least[1]!r}; {needed_m:g} m is needed")
    else:
        yield ok(f"no sortie comes within {BESIDE_M:g} m of a known one")
