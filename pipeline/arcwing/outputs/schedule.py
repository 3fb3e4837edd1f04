"""`schedule.csv`: one row a sortie, in order of take-off."""

from __future__ import annotations

from dataclasses import replace

from arcwing.outputs.report import Report, SortieFacts
from arcwing.outputs.text import csv_table

COLUMNS = (
    *("vehicle", "sortie", "take_off", "landing", "start_s", "end_s"),
    *("from", "from_lat", "from_lon", "to", "to_lat", "to_lon"),
    *("length_m", "inspected_m", "battery_left_percent", "load_kg", "stops", "mission"),
    *("return_height_m", "shots"),
)
DAY_COLUMNS, BATTERY_COLUMNS = ("day", "date"), ("battery", "charge_start_s", "charge_end_s")


def schedule(report: Report) -> str:
    in_order = sorted(report.sorties, key=lambda facts: facts.take_off_s)
    columns = (
        COLUMNS
        + DAY_COLUMNS * bool(report.flights.shifts)
        + BATTERY_COLUMNS * report.counts_batteries
    )
    report = replace(report, day=None)  # a day's rows are those of the whole table
    return csv_table(columns, (_row(report, facts) for facts in in_order))


def _row(report: Report, facts: SortieFacts) -> tuple[object, ...]:
    sortie, times = facts.sortie, (facts.take_off_s, facts.landing_s)
    pads = (sortie.origin, sortie.destination)
    return_m = sortie.failsafe.return_height_m if sortie.failsafe else None
    day = report.shift_at(facts.take_off_s) if report.flights.shifts else None
    charging_s = [round(time_s, 1) for time_s in sortie.charging_s or ()]
    return (
        *(facts.vehicle, sortie.number),
        *(report.clock.label(time_s) for time_s in times),
        *(round(time_s, 1) for time_s in times),
        *(cell for pad in pads for cell in (pad.name, round(pad.lat, 6), round(pad.lon, 6))),
        *(round(facts.length_m), round(facts.inspected_m)),
        *(round(facts.battery_left_percent, 1), round(facts.load_kg, 3), len(facts.stops)),
        f"missions/{facts.file_stem}" if report.scenario.export.formats else "",
        "" if return_m is None else round(return_m),
        len(facts.shots),
        *((day.number, day.date) if day else ()),
        *((sortie.battery, *(charging_s or ("", ""))) if report.counts_batteries else ()),
    )
