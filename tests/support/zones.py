"""Zone files in each format, and what is made of them."""

import json

import shapely

from arcwing.flight.terrain import Terrain
from arcwing.geo.zones import load_zones
from tests.support.ground import FRAME
from tests.support.scenarios import minimal_scenario

WORK = shapely.box(-2000, -2000, 2000, 2000)


def restrictions_of(path, margin="0 m", frame=FRAME, more=None, **options):
    entry = {"file": str(path), "margin": margin, **options}
    scenario = minimal_scenario({"no_fly": [entry], "drones.height": "70 m", **(more or {})})
    terrain = scenario.terrain and Terrain(scenario.terrain, frame.crs)
    return load_zones(scenario, frame.crs, WORK, None, terrain)


def zones_of(*arguments, **options):
    return restrictions_of(*arguments, **options).flight


def ed269(radius=500, unit="M", restriction="PROHIBITED", name="Strip", **volume):
    circle = {"type": "Circle", "center": [11, 50], "radius": radius}
    geometry = [{"uomDimensions": unit, "horizontalProjection": circle} | volume]
    return {"name": name, "restriction": restriction, "geometry": geometry}


def ed318(kind="PROHIBITED", **geometry):
    circle = {"type": "Point", "coordinates": [11, 50], "extent": {"radius": 500}, "layer": {}}
    name = [{"text": "Piste", "lang": "fr-FR"}, {"text": "Strip", "lang": "en-GB"}]
    properties = {"name": name, "identifier": "A1", "variant": "COMMON", "type": kind}
    geometry = geometry if "type" in geometry else circle | geometry
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def saved(folder, *zones, encoding="utf-8", **header):
    (folder / "zones.json").write_text(json.dumps({"features": zones, **header}), encoding=encoding)
    return folder / "zones.json"


def openair_position(x, y):
    lon, lat = FRAME.unproject((x, y))
    return f"{int(lat)}:{lat % 1 * 60:.5f} N {int(lon):03}:{lon % 1 * 60:.5f} E"
