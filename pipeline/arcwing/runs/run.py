"""A finished run as objects of geopandas and osmnx."""

from __future__ import annotations

import html
import json
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from arcwing.errors import InputError
from arcwing.model.instance import Instance
from arcwing.model.plan import Plan
from arcwing.runs.table import content_hash

if TYPE_CHECKING:
    import networkx

MAP_HEIGHT_PX = 680
# plan.gpkg has no layer without features. These columns stand in, so that code need not ask.
_COLUMNS = {
    "legs": "vehicle sortie kind start_s end_s length_m load_kg name",
    "sorties": "vehicle sortie origin destination start_s end_s length_m inspected_m "
    "battery_left_percent",
    "depots": "name",
    "stops": "name kind weight_kg service_s",
    "zones": "name",
    "skipped": "name reason",
    "later": "name reason",
}


def load(folder: str | PathLike[str]) -> Run:
    """Open the folder of a run or a re-plan. It needs none of the scenario's files.

    Raises
    ------
    InputError
        If the folder holds no finished run.
    """
    return Run(folder)


class Run:
    """A finished run. As the last value of a notebook's cell it shows the crew map.

    The tables are in WGS 84, with the columns of the layers of `plan.gpkg`.

    Attributes
    ----------
    folder : Path
        Where it lies. A `Run` can stand wherever this path can.
    metrics : dict
        The content of `metrics.json`.
    legs, sorties, depots, stops, zones : GeoDataFrame
        One row for each.
    skipped : GeoDataFrame
        The lines and points that the plan leaves out, each with its reason.
    later : GeoDataFrame
        Those that are within reach, but not by the deadline.
    """

    def __init__(self, folder: str | PathLike[str]) -> None:
        self.folder = Path(folder).resolve()
        for name in ("metrics.json", "plan.gpkg", "map.html"):
            if not (self.folder / name).is_file():
                raise InputError(f"{folder} holds no finished run: it has no {name}")
        self._stamp = self._plan_stamp()
        try:
            self.metrics: dict[str, Any] = json.loads((self.folder / "metrics.json").read_bytes())
            layers = _layers(self.folder / "plan.gpkg")
        except (OSError, ValueError, DataSourceError, DataLayerError) as error:
            raise InputError(
                f"cannot read the run in {folder} ({error}); `arcwing render {folder}` renews it"
            ) from None
        self.legs: gpd.GeoDataFrame = layers["legs"].astype({"sortie": "Int64"})
        self.sorties: gpd.GeoDataFrame = layers["sorties"]
        self.depots: gpd.GeoDataFrame = layers["depots"]
        self.stops: gpd.GeoDataFrame = layers["stops"]
        self.zones: gpd.GeoDataFrame = layers["zones"]
        self.skipped: gpd.GeoDataFrame = _with_stops(layers, "skipped")
        self.later: gpd.GeoDataFrame = _with_stops(layers, "later")

    @cached_property
    def graph(self) -> networkx.MultiDiGraph:
        """The roads and the lines to inspect, as osmnx takes them. Edges say if `required`."""
        from arcwing.geo.network import Network
        from arcwing.model.site import Site
        from arcwing.runs.graph import to_graph

        network, site = Network.read(self._file("network.gpkg")), Site.read(self._file("site.json"))
        return to_graph(network.roads, Instance.read(self._file("instance.json")), site)

    @cached_property
    def instance(self) -> Instance:
        """The routing problem that `plan` answers."""
        return Instance.read(self._file("planned.json"))

    @cached_property
    def plan(self) -> Plan:
        """The trips of every vehicle."""
        return Plan.read(self._file("plan.json"))

    def __fspath__(self) -> str:
        return str(self.folder)

    def __repr__(self) -> str:
        sorties, minutes = len(self.sorties), self.metrics["makespan_s"] / 60
        return f"<Run {self.folder}: {sorties} sorties, finished after {minutes:,.0f} min>"

    def _repr_html_(self) -> str:
        page = html.escape(self._file("map.html").read_text(encoding="utf-8"))
        return (
            f'<div><iframe srcdoc="{page}" title="Crew map" width="100%" '
            f'height="{MAP_HEIGHT_PX}" style="border: 0"></iframe></div>'
        )

    def _file(self, name: str) -> Path:
        """A file that is read late must still belong to the tables that were read first."""
        if self._plan_stamp() != self._stamp:
            raise InputError(f"the run in {self.folder} has been replaced or moved; load it again")
        return self.folder / name

    def _plan_stamp(self) -> str | None:
        path = self.folder / "plan.gpkg"
        return content_hash(path) if path.exists() else None


def _with_stops(layers: dict[str, gpd.GeoDataFrame], name: str) -> gpd.GeoDataFrame:
    stops = layers.get(f"{name}_stops")
    return layers[name] if stops is None else pd.concat([layers[name], stops], ignore_index=True)


def _layers(path: Path) -> dict[str, gpd.GeoDataFrame]:
    empty = {
        name: gpd.GeoDataFrame(columns=columns.split(), geometry=[], crs="EPSG:4326")
        for name, columns in _COLUMNS.items()
    }
    names = [name for name, _ in pyogrio.list_layers(path)]
    return empty | {name: pyogrio.read_dataframe(path, layer=name) for name in names}
