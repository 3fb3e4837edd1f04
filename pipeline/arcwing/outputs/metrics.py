"""The figures of `metrics.json`. docs/outputs.md defines them."""

from __future__ import annotations

from arcwing.outputs.report import Report
from arcwing.outputs.shots import photo_count


def metrics(report: Report) -> dict[str, float]:
    """Every run has every key, so that runs can be compared."""
    flights, sorties = report.flights, report.sorties
    legs = [leg for vehicle in report.vehicles for leg in vehicle.legs]
    meetings = [meeting for truck in report.trucks for meeting in truck.vehicle.meetings]
    stops = [report.site.stops[leg.stop] for leg in legs if leg.stop is not None]
    worth = sum((leg.worth for leg in legs), 0.0)
    figures = {
        "makespan_s": report.finish_s,
        "flight_s": sum((sortie.flight_s for sortie in sorties), 0.0),
        "lower_bound_s": flights.lower_bound_s,
        "sorties": len(sorties),
        "drones_flying": sum(bool(vehicle.sorties) for vehicle in report.vehicles),
        "least_battery_left_percent": min((s.battery_left_percent for s in sorties), default=100.0),
        "required_m": report.site.required_m,
        "inspected_m": report.inspected_m,
        "done_m": flights.done_m,
        "skipped_m": sum((gap.length_m for gap in flights.gaps), 0.0),
        "later_m": sum((gap.length_m for gap in flights.later), 0.0),
        "worth": worth,
        "worth_percent": 100 * worth / flights.all_worth if flights.all_worth else 0.0,
        "transit_m": sum((leg.length_m for leg in legs if leg.kind == "transit"), 0.0),
        "stops": len(stops),
        "shots": sum(leg.shot is not None for leg in legs),
        "photos": sum(photo_count(report, sortie) for sortie in sorties),
        "done_stops": len(flights.done_stops),
        "skipped_stops": sum(len(gap.points) == 1 for gap in flights.gaps),
        "later_stops": sum(len(gap.points) == 1 for gap in flights.later),
        "delivered_kg": sum((stop.weight_kg for stop in stops), 0.0),
        "drive_m": sum((leg.length_m for t in report.trucks for leg in t.vehicle.legs), 0.0),
        "truck_wait_s": sum((meeting.leave_s - meeting.arrive_s for meeting in meetings), 0.0),
        "hover_s": sum((sortie.sortie.hover_s for sortie in sorties), 0.0),
        "farthest_m": max((sortie.farthest_m for sortie in sorties), default=0.0),
        "highest_m": max((sortie.highest_m for sortie in sorties), default=0.0),
        "separation_cost_s": flights.apart.cost_s if flights.apart else 0.0,
        "separation_wait_s": sum((sortie.sortie.wait_s for sortie in sorties), 0.0),
        "days": len(report.days) or 1,
        "battery_wait_s": sum((sortie.sortie.battery_wait_s for sortie in sorties), 0.0),
        "lifted_sorties": sum(sortie.sortie.lift_m > 0 for sortie in sorties),
        "safe_returns": sum(not failsafe.fault for failsafe in report.failsafes),
    }
    return {key: round(value, 3) for key, value in figures.items()}
