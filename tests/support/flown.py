"""A finished run as an outsider sees it: plan.geojson in the plane of a sketch."""

import json
from collections import defaultdict

import shapely

import arcwing


class Flown:
    def __init__(self, sketch, folder, keys):
        self.folder = folder / "run"
        self.metrics = arcwing.run(keys, self.folder, threads=1)
        features = json.loads((self.folder / "plan.geojson").read_bytes())["features"]
        self.legs = [
            (leg["properties"], sketch.frame.to_plane(shapely.geometry.shape(leg["geometry"])))
            for leg in features
        ]

    def paths(self, *kinds):
        return [path for leg, path in self.legs if leg["kind"] in kinds]

    def missed_m(self, *ways, within_m=5.0):
        """How much of some ways no inspection leg comes near."""
        seen = shapely.union_all(shapely.buffer(self.paths("inspect"), within_m))
        return shapely.union_all([shapely.LineString(way) for way in ways]).difference(seen).length

    def sortie_times_s(self):
        times = defaultdict(float)
        for leg, _ in self.legs:
            if leg["sortie"]:
                times[leg["vehicle"], leg["sortie"]] += leg["end_s"] - leg["start_s"]
        return list(times.values())
