"""mark: `network.gpkg` and the scenario's files to `instance.json` and `site.json`."""

from __future__ import annotations

import logging
from functools import partial
from pathlib import Path

from arcwing.flight.terrain import Terrain
from arcwing.flight.wind import Wind
from arcwing.geo.marking import Marking
from arcwing.geo.network import Network
from arcwing.geo.osm.request import Download
from arcwing.geo.readers.places import Spot
from arcwing.model.site import Site
from arcwing.planning.costs import conditions_of, with_costs
from arcwing.planning.due import due_work
from arcwing.scenario import Scenario, Siting
from arcwing.scenario.dates import is_recurring, plan_date

logger = logging.getLogger(__name__)


def mark(scenario: Scenario, folder: Path) -> None:
    source = Download.read(folder / "raw" / "source.json")
    marking = Marking(scenario, Network.read(folder / "network.gpkg"), partial(_terrain, scenario))
    depots = list(marking.files.depots)
    if isinstance(scenario.depots, Siting):
        depots = _sited(scenario, marking, depots)
    instance, site = marking.lay_out(depots)
    if scenario.history and is_recurring(scenario):
        cycles, date = marking.work.cycles, plan_date(scenario)
        instance, site = due_work(instance, site, cycles, scenario.history, date)
    site = with_assumptions(scenario, site)
    notes = (source.warning, *site.notes) if source.warning else site.notes
    with_costs(scenario, instance, site.crs).write(folder / "instance.json")
    site.replace(notes=notes, data_date=source.data_date).write(folder / "site.json")
    logger.info(
        "%.1f km to inspect in %d stretch(es), %d stop(s), %d depot(s)",
        *(site.required_m / 1000, len(instance.lines), len(instance.stops), len(site.depots)),
    )


def with_assumptions(scenario: Scenario, site: Site) -> Site:
    """The site with notes on how its terrain and wind are read, in place of any earlier ones."""
    wind = Wind(scenario.wind, site.crs, height_m=scenario.drones.height, start=scenario.start)
    terrain = _terrain(scenario, site.crs)
    said = {
        "terrain.dem: ": terrain.notes if terrain else [],
        "wind.raster: ": wind.notes,
    }
    notes = [f"{key}{'; '.join(parts)}." for key, parts in said.items() if parts]
    for note in notes:
        logger.warning("%s", note)
    others = (note for note in site.notes if not note.startswith(tuple(said)))
    return site.replace(notes=(*others, *notes))


def _terrain(scenario: Scenario, crs: str) -> Terrain | None:
    return Terrain(scenario.terrain, crs) if scenario.terrain else None


def _sited(scenario: Scenario, marking: Marking, kept: list[Spot]) -> list[Spot]:
    from arcwing.planning.permit import Permit
    from arcwing.planning.siting import choose_depots

    candidates = marking.candidates()
    # Numbered names keep the candidates apart until some are chosen.
    numbered = [spot._replace(name=spot.name or f"#{n}") for n, spot in enumerate(candidates)]
    instance, site = marking.lay_out(kept + numbered)
    nodes = [depot.node for depot in site.depots]
    spots = dict(zip(nodes, kept + candidates, strict=True))
    timed = with_costs(scenario, instance, site.crs).replace(deadline=None)  # for all the work
    permit = Permit(timed, conditions_of(scenario, site.crs)) if scenario.drones.range else None
    chosen = [spots[node] for node in choose_depots(scenario, timed, nodes[len(kept) :], permit)]
    return [spot._replace(name=spot.name or f"Site {n}") for n, spot in enumerate(chosen, 1)]
