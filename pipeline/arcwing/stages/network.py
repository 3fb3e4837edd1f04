"""network: `raw/` to projected roads and lines in `network.gpkg`."""

from __future__ import annotations

import logging
from pathlib import Path

from arcwing.geo.network import build_network
from arcwing.geo.osm.store import Raw
from arcwing.geo.strands import length_m
from arcwing.scenario import Scenario

logger = logging.getLogger(__name__)


def network(scenario: Scenario, folder: Path) -> None:
    """The raw data holds its area and its tags, so the scenario has no further say."""
    raw = Raw.read(folder / "raw")
    built = build_network(raw.body, raw.source.request)
    built.write(folder / "network.gpkg")
    logger.info("%.1f km of road in and near the area", length_m(built.roads) / 1000)
