"""Writing a GeoPackage whole, with the same bytes for the same layers."""

from __future__ import annotations

import tempfile
import threading
from collections.abc import Mapping
from pathlib import Path

import pyogrio
from geopandas import GeoDataFrame

from arcwing.files import write_atomically

# GDAL's options belong to the whole process.
_OPTIONS_LOCK = threading.Lock()


def write_geopackage(path: Path, layers: Mapping[str, GeoDataFrame]) -> None:
    with _OPTIONS_LOCK, tempfile.TemporaryDirectory() as folder:
        draft = Path(folder) / "draft.gpkg"
        # A GeoPackage notes when it was written.
        pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": "2000-01-01T00:00:00.000Z"})
        try:
            for name, table in layers.items():
                pyogrio.write_dataframe(table, draft, name, driver="GPKG", promote_to_multi=False)
        finally:
            pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": None})
        write_atomically(path, draft.read_bytes())
