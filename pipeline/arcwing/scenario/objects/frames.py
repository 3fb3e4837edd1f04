"""A GeoDataFrame as a GeoPackage, and a DataFrame as a CSV table."""

from __future__ import annotations

import logging
import tempfile
import warnings
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from arcwing.geopackage import write_geopackage
from arcwing.scenario.objects.graphs import PARTLY_HIDDEN, in_tunnel, values_of

logger = logging.getLogger(__name__)

# As in OpenStreetMap, so that a graph's edges lie exactly on its roads.
DEGREE_DECIMALS = 7
# A GeoPackage has columns of its own by these names.
_RESERVED = ("fid", "geom", "geometry")


def shapes_of(value: Any) -> Any:
    """The geometries of an object; None for a plain table."""
    frame = _as_frame(value)
    return frame.geometry.to_numpy() if isinstance(frame, gpd.GeoDataFrame) else None


def as_file(value: Any, key: str) -> tuple[str, bytes]:
    """The suffix and the content of a file that holds the object."""
    frame = _as_frame(value)
    if not len(frame):
        raise ValueError("the table has no rows")
    if not isinstance(frame, gpd.GeoDataFrame):
        return ".csv", _attributes(frame).to_csv(index=False, lineterminator="\n").encode()
    if key.startswith("inspect") and {"u", "v", "osmid"} <= {*frame.index.names, *frame.columns}:
        frame = _visible_edges(frame, key)
    shapes = gpd.GeoSeries(frame.geometry.to_numpy(), crs=frame.crs)
    table = _attributes(pd.DataFrame(frame.drop(columns=frame.geometry.name)))
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")  # the reader says so
        path = Path(folder, "layer.gpkg")
        try:
            write_geopackage(path, {"features": gpd.GeoDataFrame(table, geometry=shapes)})
        except (DataLayerError, DataSourceError) as error:
            raise ValueError(f"cannot save the table as a GeoPackage: {error}") from None
        return ".gpkg", path.read_bytes()


def _as_frame(value: Any) -> pd.DataFrame:
    if isinstance(value, shapely.Geometry):
        return gpd.GeoDataFrame(geometry=[value], crs="EPSG:4326")
    if isinstance(value, gpd.GeoSeries):
        return gpd.GeoDataFrame(geometry=value.rename("geometry"))
    if isinstance(value, gpd.GeoDataFrame) and value.active_geometry_name in value.columns:
        return value
    if "geometry" in value.columns and any(map(shapely.is_geometry, value["geometry"])):
        return gpd.GeoDataFrame(pd.DataFrame(value), geometry="geometry")
    return pd.DataFrame(value)


def _attributes(frame: pd.DataFrame) -> pd.DataFrame:
    """Columns of numbers or text under distinct names. A named index counts as columns."""
    levels = [name for name in frame.index.names if name is not None and name not in frame]
    pairs = [*frame.items(), *((name, frame.index.get_level_values(name)) for name in levels)]
    columns: dict[str, Any] = {}
    for label, values in pairs:
        name = str(label)
        while name.lower() in (*_RESERVED, *map(str.lower, columns)):
            name += "_"
        numeric = isinstance(values.dtype, np.dtype) and values.dtype.kind in "if"
        cells = values.to_numpy() if numeric else [_text(value) for value in values]
        columns[name] = pd.Series(cells, dtype=None if numeric else object)
    return pd.DataFrame(columns, index=range(len(frame)))


def _text(value: Any) -> str | None:
    if isinstance(value, pd.Timedelta):
        return f"{value.total_seconds()} s"
    return ";".join(values_of(value)) or None


def _visible_edges(edges: gpd.GeoDataFrame, key: str) -> gpd.GeoDataFrame:
    """The edges of an osmnx graph once each, less the tunnels."""
    if edges.crs is not None:
        edges = edges.to_crs("EPSG:4326")
        rounded = shapely.transform(edges.geometry.to_numpy(), lambda p: p.round(DEGREE_DECIMALS))
        edges[edges.geometry.name] = gpd.GeoSeries(rounded, edges.index, edges.crs)
    edges = edges[~edges.geometry.normalize().to_wkb().duplicated().to_numpy()]
    tunnels = np.array([in_tunnel(row) for row in pd.DataFrame(edges).to_dict("records")])
    if partly := (tunnels == "partly").sum():
        logger.warning("%s: %s", key, PARTLY_HIDDEN.format(count=partly))
    if (hidden := tunnels == "wholly").all():
        raise ValueError("every edge is in a tunnel")
    if hidden.any():
        logger.warning("%s: %d edges in tunnels are left out.", key, hidden.sum())
    return edges[~hidden]
