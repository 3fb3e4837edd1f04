"""Check a run's mission files for coverage, zones, ground clearance and battery.

    python -m benchmarks.check_exports RUN_DIR

Paths, heights and speeds come from the exported files alone, and times from `estimate`.
The run's other files only say what was asked for: the scenario, the lines, the zones.
Exits 1 if a check fails.
"""

from __future__ import annotations

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyproj
import rasterio
import shapely
from scipy.ndimage import map_coordinates

from arcwing.flight.estimate import estimate
from arcwing.runs.stored import stored_scenario
from arcwing.scenario import Scenario
from tests.support.missions import read_mission

SUFFIXES = {"qgc": ".plan", "ardupilot": ".waypoints", "dji": ".kmz", "litchi": ".csv"}
PARAMETERS = {".plan": ".params", ".waypoints": ".param"}
SAMPLE_M = 10.0
AT_A_STOP_M = 1.0
STEADY_M = 150.0  # a shorter leg may never reach the speed in force
AIRSPEED_SLACK = 1.02  # for rounded coordinates at the ends of short legs
EARTH = pyproj.Geod(ellps="WGS84")


class Finding(NamedTuple):
    passed: bool
    text: str


class Mission:
    """One file, as arrays over its points and legs."""

    def __init__(self, path: Path, scenario: Scenario) -> None:
        self.name, self.drone = f"{path.parent.name}/{path.name}", int(path.parent.name[6:]) - 1
        self.path = path
        self.points = points = read_mission(path)
        self.lonlat = np.array([(p.lon, p.lat) for p in points])
        self.height_m = np.array([p.height_m for p in points])
        self.speed_mps = np.array([p.speed_mps for p in points[:-1]])
        camera = [p.photo_spacing_m > 0 for p in points[:-1]]
        self.inspecting = np.array(camera) | (scenario.drones.photo_spacing == 0)
        azimuth, _, self.length_m = EARTH.inv(
            *self.lonlat[:-1].T.tolist(), *self.lonlat[1:].T.tolist()
        )
        self.length_m = np.array(self.length_m)
        self.heading = np.column_stack([np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))])

    def sampled(self) -> tuple[np.ndarray, np.ndarray]:
        """Positions and heights at the waypoints, and every 10 m."""
        along = np.concatenate([[0], np.cumsum(self.length_m)])
        at = np.union1d(np.arange(0, along[-1], SAMPLE_M), along)
        lons, lats = np.unwrap(self.lonlat[:, 0], period=360), self.lonlat[:, 1]
        lonlat = np.column_stack([np.interp(at, along, lons), np.interp(at, along, lats)])
        return lonlat, np.interp(at, along, self.height_m)


class Grid:
    """A raster band in memory, with voids as NaN."""

    def __init__(self, path: Path, band: int = 1, factor: float = 1.0) -> None:
        with rasterio.open(path) as file:
            values = file.read(band, masked=True).astype(float).filled(np.nan)
            self.values = (values * file.scales[band - 1] + file.offsets[band - 1]) * factor
            self.inverse = np.reshape((~file.transform)[:6], (2, 3))
            self.project = pyproj.Transformer.from_crs(4326, file.crs, always_xy=True).transform

    def at(self, lonlat: np.ndarray, *, interpolated: bool = True) -> np.ndarray:
        columns, rows = self.inverse @ [*self.project(*lonlat.T.tolist()), np.ones(len(lonlat))]
        grid = [rows - 0.5, columns - 0.5]
        return map_coordinates(self.values, grid, order=int(interpolated), mode="nearest")


class Run:
    def __init__(self, folder: Path) -> None:
        self.folder, self.scenario = folder, stored_scenario(folder, needs=["terrain", "wind"])
        self.site = self.read("site.json")
        self._project = pyproj.Transformer.from_crs(4326, self.site["crs"], always_xy=True)
        terrain = self.scenario.terrain
        self.dem = terrain and Grid(terrain.dem, factor=0.3048 if terrain.unit == "ft" else 1.0)

    def read(self, name: str) -> Any:
        return json.loads((self.folder / name).read_bytes())

    def planar(self, lonlat: Any) -> np.ndarray:
        return np.column_stack(self._project.transform(*np.array(lonlat).T[:2].tolist()))

    def ground_m(self, lonlat: np.ndarray, *, interpolated: bool = True) -> np.ndarray:
        return self.dem.at(lonlat, interpolated=interpolated) if self.dem else np.zeros(len(lonlat))

    def wind_mps(self, lonlat: np.ndarray) -> np.ndarray:
        wind = self.scenario.wind
        if wind and wind.raster:
            return np.column_stack([Grid(wind.raster, band).at(lonlat) for band in (1, 2)])
        return np.tile(wind.velocity if wind else (0, 0), (len(lonlat), 1))


def coverage(run: Run, missions: list[Mission]) -> Finding:
    """Every line lies under a leg with the camera on, and every stop under a waypoint."""
    job, metrics = run.read("planned.json"), run.read("metrics.json")
    seen, visited = [], []
    for mission in missions:
        points = run.planar(mission.lonlat)
        seen += [shapely.LineString(points[i : i + 2]) for i in np.flatnonzero(mission.inspecting)]
        visited += list(shapely.points(points))
    for feature in run.read("plan.geojson")["features"]:
        leg = feature["properties"]
        if leg["sortie"] is None and leg["kind"] != "drive":  # a truck's own work
            points = run.planar(
                shapely.get_coordinates(shapely.geometry.shape(feature["geometry"]))
            )
            seen += [shapely.LineString(points)] if len(points) > 1 else []
            visited += list(shapely.points(points))
    nodes = job["points"]
    lines = [
        shapely.LineString([nodes[line["from"]], *line.get("via", []), nodes[line["to"]]])
        for line in job.get("lines", [])
    ]
    places, owners = shapely.get_coordinates(shapely.segmentize(lines, SAMPLE_M), return_index=True)
    samples = shapely.points(places)
    within_m = np.array([line.get("within", 5.0) for line in job.get("lines", [])])[owners]
    stops = [shapely.Point(nodes[stop["node"]]) for stop in job.get("stops", [])]
    missed = _far_from(samples, seen, within_m) + _far_from(stops, visited, AT_A_STOP_M)
    length_m = sum(line.length for line in lines)
    lost_m = metrics["required_m"] - length_m - metrics["skipped_m"] - metrics["done_m"]
    return Finding(
        not missed and abs(lost_m) < 1 + 1e-5 * length_m,
        f"{length_m / 1000:.2f} of {metrics['required_m'] / 1000:.2f} km and {len(stops)} stops; "
        f"{missed} of {len(samples) + len(stops)} samples missed",
    )


def _far_from(points: Any, shapes: list[shapely.Geometry], within_m: Any) -> int:
    if not len(points):
        return 0
    near = shapely.STRtree(shapes).query(points, "dwithin", within_m)[0]
    return len(points) - len(set(near))


def zones(run: Run, missions: list[Mission]) -> Finding:
    areas = [shapely.Polygon(z["rings"][0], z["rings"][1:]) for z in run.site.get("zones", [])]
    if not areas:
        return Finding(True, "there are none")
    paths = [shapely.LineString(run.planar(mission.sampled()[0])) for mission in missions]
    nearest_m = shapely.distance(shapely.union_all(areas), paths).min()
    return Finding(nearest_m > 0, f"the nearest flight is {nearest_m:.1f} m outside the margin")


def clearance(run: Run, missions: list[Mission]) -> Finding:
    """Against the ground both as a slope and as flat cells, with the pad's own height as zero."""
    terrain, sloped, stepped = run.scenario.terrain, [], []
    for mission in missions:
        lonlat, height_m = mission.sampled()
        altitude_m = height_m + run.ground_m(lonlat[:1])
        sloped.append(altitude_m - run.ground_m(lonlat))
        stepped.append(altitude_m - run.ground_m(lonlat, interpolated=False))
    above_m = np.concatenate(sloped)
    least_m = min(np.nanmin(above_m), np.nanmin(np.concatenate(stepped)))
    height_m, tolerance_m = run.scenario.drones.height, terrain.tolerance if terrain else 0.01
    return Finding(
        least_m >= height_m - tolerance_m,
        f"{least_m:.1f} to {np.nanmax(above_m):.1f} m; "
        f"{np.mean(above_m > height_m + tolerance_m):.2%} "
        f"of samples above the tolerance, {np.isnan(above_m).mean():.2%} at voids",
    )


def battery(run: Run, missions: list[Mission]) -> Finding:
    """The time that the commanded speeds take, and the airspeed that they need in the wind."""
    drones, shares, strains = run.scenario.drones, [], []
    for mission in missions:
        own = drones.each[mission.drone % len(drones.each)] if drones.each else None
        # No autopilot beats the commanded speeds. Only MAVLink files can be timed as flown.
        time_s = (mission.length_m / mission.speed_mps).sum() + drones.takeoff + drones.landing
        time_s += sum(point.hold_s for point in mission.points)
        if ending := PARAMETERS.get(mission.path.suffix):
            time_s = estimate(mission.path, mission.path.with_suffix(ending)).time_s
        rated_s = (own and own.endurance) or drones.endurance
        shares.append(time_s / (rated_s * run.scenario.temperature_factor * (1 - drones.reserve)))

        wind = run.wind_mps((mission.lonlat[:-1] + mission.lonlat[1:]) / 2)
        airspeed = np.hypot(*(mission.heading * mission.speed_mps[:, None] - wind).T)
        inspecting = mission.inspecting & (drones.photo_spacing > 0)
        allowed = np.where(inspecting, drones.inspection_speed_mps, drones.speed)
        allowed = allowed * ((own and own.speed) or drones.speed) / drones.speed
        strains.append((airspeed / allowed)[mission.length_m > STEADY_M].max(initial=0))
    return Finding(
        np.max(shares) <= 1 and max(strains) <= AIRSPEED_SLACK,
        f"the fullest sortie takes {np.max(shares):.2%} of endurance less reserve "
        f"({missions[int(np.argmax(shares))].name}), at up to {max(strains):.1%} of the airspeed",
    )


def check_run(folder: Path) -> Iterator[Finding]:
    run = Run(folder)
    formats = [name for name in run.scenario.export.formats if name in SUFFIXES]
    if not formats:
        yield Finding(False, "the scenario exports no flyable format")
    for name in formats:
        paths = sorted(folder.glob(f"missions/drone-*/sortie-*{SUFFIXES[name]}"))
        missions, sorties = (
            [Mission(path, run.scenario) for path in paths],
            run.read("metrics.json")["sorties"],
        )
        yield Finding(len(paths) == sorties, f"{name}: {len(paths)} files for {sorties} sorties")
        for check in (coverage, zones, clearance, battery) if missions else ():
            passed, text = check(run, missions)
            yield Finding(bool(passed), f"{name} {check.__name__}: {text}")


def main() -> int:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    findings = list(check_run(Path(sys.argv[1])))
    for passed, text in findings:
        print("ok  " if passed else "FAIL", text)
    return int(not all(finding.passed for finding in findings))


if __name__ == "__main__":
    sys.exit(main())
