"""fetch: OpenStreetMap data from a server or a file, to `raw/`."""

from __future__ import annotations

import logging
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from arcwing.errors import InputError
from arcwing.geo.osm.store import Raw, obtain
from arcwing.scenario import Scenario

logger = logging.getLogger(__name__)


def fetch(scenario: Scenario, folder: Path, *, earlier: Iterable[Path] = ()) -> None:
    """Data in an `earlier` raw folder is kept while it serves, and if a download fails."""
    stored = []
    for place in earlier:
        with suppress(InputError):
            stored.append(Raw.read(place))
    raw = _from_graph(scenario, stored) if scenario.area.is_graph else obtain(scenario, stored)
    if raw.source.warning:
        logger.warning("%s", raw.source.warning)
    raw.write(folder / "raw")


def _from_graph(scenario: Scenario, stored: list[Raw]) -> Raw:
    from arcwing.geo.osm.graphs import write_as_osm

    graph = Path(scenario.area.osm_file or "")
    with tempfile.TemporaryDirectory() as scratch:
        extract = Path(scratch, f"{graph.name}.osm")
        write_as_osm(graph, extract)
        return obtain(scenario.with_files({graph: extract}), stored)
