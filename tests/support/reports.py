"""Small solved runs, built by hand, for the tests of pages and mission files."""

import math
from dataclasses import replace
from itertools import pairwise

import geopandas as gpd
import shapely
from pyproj import Transformer

from arcwing.geopackage import write_geopackage
from arcwing.model.flights import (
    Apart,
    Approach,
    Failsafe,
    Fence,
    Flights,
    Leg,
    Meeting,
    Pad,
    PadRange,
    Rally,
    Sortie,
    Vehicle,
    Waypoint,
)
from arcwing.model.site import Depot, Gap, Region, Site, StopPlace
from arcwing.outputs.report import Report
from arcwing.scenario import scenario_from_dict

ALL_FORMATS = ["qgc", "ardupilot", "dji", "litchi", "gpx", "kml"]
HEIGHT_M, UP_S, DOWN_S = 50.0, 15.0, 20.0
SPEEDS_MPS = {"inspect": 8.0, "transit": 14.0, "deliver": 0.0, "drive": 12.0}
HOSTILE = '=`${alert(1)}` \\ O\'Né & "Ü" </script><img src=x onerror=alert(1)> {{7*7}} ]]>\x08'


class Land:
    """A plane in metres with its ground, on which sorties are laid out."""

    def __init__(self, ground=lambda x, y: 0.0, lon=11.5, lat=50.0):
        self.ground = ground
        self.crs = f"+proj=tmerc +lon_0={lon} +lat_0={lat} +datum=WGS84"
        self.lonlat = Transformer.from_crs(self.crs, "EPSG:4326", always_xy=True).transform
        self.plane = Transformer.from_crs("EPSG:4326", self.crs, always_xy=True).transform

    def pad(self, name, at):
        lon, lat = self.lonlat(*at)
        return Pad(name=name, lon=lon, lat=lat, ground_m=self.ground(*at))

    def waypoint(self, at, height_m, time_s, speed_mps=0.0):
        ground_m = self.ground(*at)
        return Waypoint(*self.lonlat(*at), ground_m, ground_m + height_m, time_s, speed_mps)

    def leg(self, kind, points, start_s, height_m=HEIGHT_M, hold_s=0.0, **fields):
        speed_mps = fields.pop("speed_mps", SPEEDS_MPS[kind])
        times_s = [start_s]
        for a, b in pairwise(points):
            times_s.append(times_s[-1] + (hold_s or math.dist(a, b) / speed_mps))
        length_m = shapely.LineString(points).length
        return Leg(
            kind=kind,
            start_s=start_s,
            end_s=times_s[-1],
            length_m=length_m,
            inspected_m=length_m if kind == "inspect" else 0.0,
            hold_s=hold_s,
            waypoints=[
                self.waypoint(at, height_m, time_s, speed_mps)
                for at, time_s in zip(points, times_s, strict=True)
            ],
            **fields,
        )

    def sortie(self, origin, steps, number=1, start_s=0.0, names=("West", "West"), hover_s=0.0):
        """`steps` are (kind, the points after the one before[, fields of the leg])."""
        legs, path, time_s = [], [origin], start_s + UP_S
        for kind, points, *fields in steps:
            legs.append(self.leg(kind, [path[-1], *points], time_s, **dict(*fields)))
            path, time_s = path + points, legs[-1].end_s
        end_s = time_s + hover_s + DOWN_S
        take_off, landing = self.waypoint(origin, 0, start_s), self.waypoint(path[-1], 0, end_s)
        legs[0] = legs[0].replace(start_s=start_s, waypoints=(take_off, *legs[0].waypoints))
        legs[-1] = legs[-1].replace(end_s=end_s, waypoints=(*legs[-1].waypoints, landing))
        line = shapely.LineString(path)
        along_m = [line.length * step / 40 for step in range(41)]
        grounds_m = [self.ground(*line.interpolate(d).coords[0]) for d in along_m]
        return Sortie(
            number=number,
            origin=self.pad(names[0], origin),
            destination=self.pad(names[1], path[-1]),
            legs=legs,
            battery_used_s=end_s - start_s,
            battery_usable_s=1440,
            battery_full_s=1800,
            hover_s=hover_s,
            profile=[(d, g, g + HEIGHT_M) for d, g in zip(along_m, grounds_m, strict=True)],
        )

    def report(self, vehicles, depots=(("West", (0, 0)),), site=(), flights=(), **keys):
        pads = [self.pad(*depot) for depot in depots]
        flights = Flights(
            objective="makespan",
            lower_bound_s=100,
            has_terrain=bool(self.ground(0, 0)),
            vehicles=vehicles,
            **dict(flights),
        )
        legs = [leg for v in vehicles for sortie in v.sorties for leg in sortie.legs]
        planned_m = sum(leg.inspected_m for leg in legs)
        site = Site(
            crs=self.crs,
            depots=[Depot(name=p.name, node=i, lon=p.lon, lat=p.lat) for i, p in enumerate(pads)],
            required_m=planned_m + flights.done_m + sum(gap.length_m for gap in flights.gaps),
            **{"name": "Test valley"} | dict(site),
        )
        return Report(scenario(**keys), site, flights)

    def stop(self, name, kind, at, **fields):
        lon, lat = self.lonlat(*at)
        return StopPlace(name=name, kind=kind, lon=lon, lat=lat, **fields)


def scenario(**keys):
    data = {
        "deliver": [{"name": "Farm", "lat": 50, "lon": 11.5, "weight": "1 kg"}],
        "depots": [{"name": "West", "lat": 50, "lon": 11.5}],
        "drones": {"speed": "14 m/s", "endurance": "30 min", "height": "50 m"},
        "export": ALL_FORMATS,
    }
    return scenario_from_dict(data, overrides=keys)


def drone(*sorties, name="drone-1", truck=None):
    return Vehicle(name=name, kind="drone", sorties=sorties, truck=truck)


def hillside():
    """A 10% slope, with the first depot at 1500 m."""
    return Land(lambda x, y: 1500 + 0.1 * x)


def square(x, y, side):
    return [[(x, y), (x + side, y), (x + side, y + side), (x, y + side)]]


def valley(name=None, **keys):
    """Three drones, one of them idle, with stops, a zone, an area, gaps and work already done.

    With a `name`, everything that has one bears it.
    """
    land = hillside()
    west, east, line = name or "West", name or "East", {"name": name or "Ridge line"}
    farm, tower = name or "Farm", name or "Tower"
    out = [
        ("transit", [(200, 300)]),
        ("inspect", [(500, 700), (900, 700), (1300, 1100)], line),
        ("transit", [(1500, 0)]),
    ]
    back = [
        ("transit", [(1200, -400)], {"load_kg": 1.5}),
        ("deliver", [(1200, -400)], {"stop": 0, "hold_s": 70.0, "name": farm, "load_kg": 1.5}),
        ("transit", [(700, -600)]),
        ("inspect", [(700, -600)], {"stop": 1, "hold_s": 10.0, "name": tower}),
        ("transit", [(0, 0)]),
    ]
    loop = [
        ("transit", [(1800, 300)]),
        ("inspect", [(1800, 900), (2000, 900), (2000, 300)], line),
        ("transit", [(1500, 0)]),
    ]
    vehicles = [
        drone(
            land.sortie((0, 0), out, names=(west, east)),
            land.sortie((1500, 0), back, 2, 660.0, names=(east, west)),
            name=name or "drone-1",
        ),
        drone(land.sortie((1500, 0), loop, names=(east, east)), name=name or "drone-2"),
        drone(name="drone-3"),
    ]
    site = {
        "name": name or "Test valley",
        "stops": [
            land.stop(farm, "deliver", (1200, -400), weight_kg=1.5, service_s=70),
            land.stop(tower, "inspect", (700, -600), service_s=10),
            land.stop(name or "Mill", "deliver", (-300, -300), weight_kg=1),
        ],
        "zones": [Region(name=name or "Airfield", rings=square(650, 50, 400))],
        "areas": [Region(name=name or "Meadow", rings=square(1700, 300, 400))],
        "notes": [name or "One line crosses a void of the ice grid."],
    }
    reason = name or "inside Airfield"
    flights = {
        "gaps": [
            Gap(name=name or "Spur", reason=reason, points=[(700, 99), (1000, 99)], length_m=300),
            Gap(name=name or "Hut", reason=reason, points=[(850, 300)], length_m=0),
        ],
        "done": [[land.lonlat(-300, 100), land.lonlat(-300, 900)]],
        "done_m": 800,
        "done_stops": [2],
    }
    return land.report(vehicles, [(west, (0, 0)), (east, (1500, 0))], site, flights, **keys)


def guarded_valley(name=None, **keys):
    """The valley with all that keeps it safe in the air. Only drone-1's second sortie flies on."""
    land, report = hillside(), valley(name, **keys)
    (out, back), (loop,) = (vehicle.sorties for vehicle in report.flights.vehicles[:2])
    ring = [[round(degrees, 7) for degrees in land.lonlat(*at)] for at in square(640, 40, 420)[0]]
    plain = Failsafe(height_m=221, speed_mps=12.5, highest_m=110)
    guarded = plain.replace(
        highest_m=221,
        fences=(Fence(name=name or "Airfield", ring=ring),),
        rally=(Rally(pad=out.destination, height_m=230),),
    )
    unsafe = plain.replace(fault=name or "would cross Airfield", left_out=(name or "No West.",))
    first = (out.replace(failsafe=guarded), back.replace(failsafe=unsafe, lift_m=12, wait_s=45))
    one, two, idle = report.flights.vehicles
    lon, lat = land.lonlat(1500, 100)
    flights = report.flights.replace(
        vehicles=(
            one.replace(sorties=first),
            two.replace(sorties=(loop.replace(failsafe=plain),)),
            idle,
        ),
        apart=Apart(horizontal_m=30, vertical_m=10, time_s=30, cost_s=40),
        closest=Approach(
            sorties=(f"{one.name}, sortie 1", f"{two.name}, sortie 1"),
            **{"time_s": 250, "lon": lon, "lat": lat, "horizontal_m": 85, "vertical_m": 4},
        ),
        ranges=(
            PadRange(pad=out.origin, range_m=1400, shadows=((ring,),)),
            PadRange(pad=out.destination, range_m=1400),
        ),
    )
    return replace(report, flights=flights)


def convoy(**keys):
    """A truck launches its drone at one place, and recovers it late at another."""
    land = hillside()
    first = land.leg("drive", [(0, 0), (600, 0)], 0.0, height_m=0)
    second = land.leg("drive", [(600, 0), (600, -1200), (1800, -1200), (1800, 0)], 80.0, height_m=0)
    steps = [("transit", [(700, 300)]), ("inspect", [(1700, 300)]), ("transit", [(1800, 0)])]
    sortie = land.sortie((600, 0), steps, 1, 80.0, ("Mill Road", "Quarry"), hover_s=115.0)
    leave_s = sortie.legs[-1].end_s
    home = land.leg("drive", [(1800, 0), (0, 0)], leave_s, height_m=0)
    meetings = [
        Meeting(pad=sortie.origin, arrive_s=50, leave_s=80, launched=["drone-1"]),
        Meeting(pad=sortie.destination, arrive_s=380, leave_s=leave_s, recovered=["drone-1"]),
    ]
    truck = Vehicle(name="truck-1", kind="truck", legs=[first, second, home], meetings=meetings)
    return land.report([truck, drone(sortie, truck="truck-1")], trucks={"count": 1}, **keys)


def store(report, folder, roads=None):
    """Write the files that the render and export stages read."""
    if roads is None:
        roads = [shapely.LineString([(-600, y), (2400, y)]) for y in range(-1200, 1300, 300)]
    classes = [("primary", "residential")[index % 2] for index in range(len(roads))]
    table = gpd.GeoDataFrame({"highway": classes}, geometry=roads, crs=report.site.crs)
    write_geopackage(folder / "network.gpkg", {"roads": table})
    report.site.write(folder / "site.json")
    report.flights.write(folder / "flights.json")
    return folder
