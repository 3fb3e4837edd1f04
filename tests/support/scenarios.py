"""Small scenarios and the files that they name."""

import json

import shapely

from arcwing.scenario import scenario_from_dict

DRONES = {"speed": "15 m/s", "endurance": "20 min"}
MINIMAL = {
    "area": {"bbox": [11.0, 50.0, 11.1, 50.1]},
    "inspect": [{"osm": {"power": "line"}}],
    "depots": [{"name": "Yard", "lat": 50.05, "lon": 11.05}],
    "drones": DRONES,
}


def minimal_scenario(overrides=None, folder="."):
    return scenario_from_dict(MINIMAL, folder, overrides)


def geojson_text(geometries, **columns):
    """A feature collection of WKT or GeoJSON geometries, with a list of values for each column."""
    features = [
        {
            "type": "Feature",
            "properties": {name: values[index] for name, values in columns.items()},
            "geometry": shapely.from_wkt(shape).__geo_interface__
            if isinstance(shape, str)
            else shape,
        }
        for index, shape in enumerate(geometries)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False)


def write_geojson(path, geometries, **columns):
    path.write_text(geojson_text(geometries, **columns), encoding="utf-8")
    return path
