"""Tower lists drawn in metres, and small runs on them."""

import csv

import numpy as np
import shapely

from arcwing.geo.projection import Frame
from arcwing.model.geometry import curve
from arcwing.model.instance import Instance
from arcwing.model.site import Site
from arcwing.runs.chain import run_stages
from arcwing.scenario import scenario_from_dict
from tests.support.ground import FRAME, place

DRONES = {"speed": "12 m/s", "inspection_speed": "8 m/s", "endurance": "30 min"}
# Eastwards, and then to the north-east. The third is tall.
TOWERS = [("1", 200, 100, 35), ("2", 500, 100, 40), ("2A", 800, 100, 72), ("10", 1000, 300, 40)]


def write_towers(folder, towers=TOWERS, line="L1", name="towers.csv"):
    with (folder / name).open("w", newline="", encoding="utf-8") as file:
        rows = [(line, n, *FRAME.unproject((x, y)).round(8)[::-1], h) for n, x, y, h in towers]
        csv.writer(file).writerows([("line", "number", "lat", "lon", "height_m"), *rows])
    return str(folder / name)


def tower_keys(folder, towers=TOWERS, drones=None, **rule):
    return {
        "inspect": [{"towers": write_towers(folder, towers), **rule}],
        "depots": [place("Yard", 0, 0)],
        "drones": DRONES | (drones or {}),
    }


class Marked:
    """What the mark stage makes of some keys, in the plane of the tests."""

    def __init__(self, folder, keys):
        run_stages(scenario_from_dict(keys, folder), folder / "run", last="mark")
        self.instance = Instance.read(folder / "run/instance.json")
        self.site = Site.read(folder / "run/site.json")
        self.notes = " ".join(self.site.notes)
        self.paths = [
            shapely.LineString(self.planar(curve(self.instance, line)))
            for line in self.instance.lines
        ]
        self.stops = FRAME.project(np.reshape([(s.lon, s.lat) for s in self.site.stops], (-1, 2)))

    def planar(self, points):
        return FRAME.project(Frame(self.site.crs).unproject(points))


def track_of(flights, step_m=2.0):
    """Rows of x, y and altitude along all sorties, without take-off and landing."""
    rows = []
    for sortie in (sortie for vehicle in flights.vehicles for sortie in vehicle.sorties):
        points = np.array([point[:4] for leg in sortie.legs for point in leg.waypoints])[1:-1]
        path = np.column_stack([FRAME.project(points[:, :2]), points[:, 3]])
        along_m = np.cumsum([0, *np.linalg.norm(np.diff(path, axis=0), axis=1)])
        at_m = np.union1d(along_m, np.arange(0, along_m[-1], step_m))
        rows.append(np.column_stack([np.interp(at_m, along_m, axis) for axis in path.T]))
    return np.vstack(rows)
