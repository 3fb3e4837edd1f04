"""`briefing.html`: the plan on A4, with a section for each vehicle."""

from __future__ import annotations

from collections import Counter
from functools import partial
from typing import NamedTuple

from arcwing.flight.aircraft import LEVEL_M
from arcwing.outputs.backdrop import Backdrop
from arcwing.outputs.batteries import equipment
from arcwing.outputs.cards import air_details, closest_text
from arcwing.outputs.metrics import metrics
from arcwing.outputs.missions.folder import endings
from arcwing.outputs.pages import fill
from arcwing.outputs.profile import height_profile
from arcwing.outputs.report import Report, describe
from arcwing.outputs.shots import resolutions_cm
from arcwing.outputs.sketch import sketch

MOST_DAYS_DRAWN = 31  # each day has its own briefing too


class Supply(NamedTuple):
    """What a depot or a truck must have ready."""

    name: str
    place: tuple[float, float] | None  # latitude and longitude
    take_offs: int
    batteries: int
    parcels_kg: float


def briefing(report: Report, backdrop: Backdrop) -> str:
    pads = [(facts.sortie.origin, facts.sortie.destination) for facts in report.sorties]
    return fill(
        "briefing.html",
        report=report,
        metrics=metrics(report),
        supplies=_truck_supplies(report) if report.trucks else _depot_supplies(report),
        endings=partial(endings, report.scenario),
        air_details=air_details,
        closest=closest_text(report),
        lands_higher=any(end.ground_m >= start.ground_m + LEVEL_M for start, end in pads),
        lands_elsewhere=any(start != end for start, end in pads),
        sketch=lambda part, only=None: sketch(part, backdrop, only),
        draws_days=len(report.days) <= MOST_DAYS_DRAWN,
        equipment=equipment(report),
        height_profile=partial(height_profile, has_terrain=report.flights.has_terrain),
        describe=describe,
        resolutions=resolutions_cm(report),
    )


def _depot_supplies(report: Report) -> list[Supply]:
    """Every take-off needs a full battery. A re-planned drone may start away from any depot."""
    take_offs = Counter({(d.name, round(d.lat, 5), round(d.lon, 5)): 0 for d in report.site.depots})
    parcels_kg = dict.fromkeys(take_offs, 0.0)
    for facts in report.sorties:
        pad = facts.sortie.origin
        key = (pad.name, round(pad.lat, 5), round(pad.lon, 5))
        take_offs[key] += 1
        parcels_kg[key] = parcels_kg.get(key, 0) + facts.load_kg
    return [Supply(key[0], key[1:], n, n, parcels_kg[key]) for key, n in take_offs.items()]


def _truck_supplies(report: Report) -> list[Supply]:
    supplies = []
    for truck in report.trucks:
        drones = [v for v in report.vehicles if v.vehicle.truck == truck.vehicle.name and v.sorties]
        sorties = [sortie for drone in drones for sortie in drone.sorties]
        batteries = len(sorties if report.scenario.drones.charging == "swap" else drones)
        own = [report.site.stops[leg.stop] for leg in truck.legs if leg.stop is not None]
        parcels_kg = sum(s.load_kg for s in sorties) + sum(stop.weight_kg for stop in own)
        supplies.append(Supply(truck.vehicle.name, None, len(sorties), batteries, parcels_kg))
    return supplies
