"""What a sortie's card says of the air, on the map and in the briefing alike."""

from __future__ import annotations

from arcwing.outputs.batteries import afterwards
from arcwing.outputs.report import Report, SortieFacts
from arcwing.outputs.shots import photo_count
from arcwing.outputs.text import distance, duration
from arcwing.scenario.root import USUAL_CEILING_M


def air_details(report: Report, facts: SortieFacts) -> dict[str, str]:
    """Texts by their label. What does not apply is left out."""
    sortie, failsafe = facts.sortie, facts.sortie.failsafe
    energy_wh = report.scenario.drones.energy_wh(sortie.battery_used_s)
    climbs = facts.highest_m > report.scenario.drones.height + sortie.lift_m + 1
    awaited = "the truck and other drones" if report.flights.apart else "the truck"
    waits_s = {
        "a full battery": sortie.battery_wait_s,
        "a pad to land on": sortie.pad_wait_s,
        "other drones": sortie.wait_s,
    }
    details = {
        "Battery": sortie.battery
        and f"no. {sortie.battery}, which then {afterwards(report, facts)}",
        "Shots": facts.shots and f"{len(facts.shots)}, of {', '.join(facts.towers)}",
        "Photos": report.scenario.drones.camera and f"about {photo_count(report, facts):,}",
        "Energy": energy_wh and f"{energy_wh:.1f} Wh",
        "Farthest": f"{distance(facts.farthest_m)} from the nearer pad",
        "Highest": (report.flights.has_terrain or climbs)
        and f"{facts.highest_m:.0f} m above the ground",
        "Transit": sortie.lift_m and f"{sortie.lift_m:.0f} m higher, to pass over other drones",
        "Waits": "; ".join(
            f"{duration(time_s)} on the ground for {cause}"
            for cause, time_s in waits_s.items()
            if round(time_s)
        ),
        "Hovers": round(sortie.hover_s) and f"{duration(sortie.hover_s)} for {awaited}",
        "Lost link": _lost_link(report, facts),
    }
    if failsafe and report.takes_fences:
        details |= {
            "Rally points": ", ".join(point.pad.name for point in failsafe.rally),
            "Fence": ", ".join(dict.fromkeys(fence.name for fence in failsafe.fences)),
            "Left out": " ".join(failsafe.left_out),
        }
    return {label: text for label, text in details.items() if isinstance(text, str) and text}


def _lost_link(report: Report, facts: SortieFacts) -> str:
    sortie, failsafe = facts.sortie, facts.sortie.failsafe
    if not failsafe:
        return ""
    if failsafe.fault:
        return f"Fly on, and land at {sortie.destination.name}. A straight return {failsafe.fault}."
    nearer = " or a nearer rally point" if failsafe.rally and report.takes_fences else ""
    text = (
        f"Return to {sortie.origin.name}{nearer}, "
        f"at least {failsafe.height_m:,.0f} m above take-off."
    )
    if not report.scenario.drones.ceiling and failsafe.highest_m > USUAL_CEILING_M:
        text += (
            f" That passes above {USUAL_CEILING_M:.0f} m: "
            f"up to {failsafe.highest_m:,.0f} m over the ground."
        )
    return text


def closest_text(report: Report) -> str:
    """Where two drones are nearest; empty if the plan does not say."""
    if not (closest := report.flights.closest):
        return ""
    return (
        f"{' and '.join(closest.sorties)}, at {report.clock.label(closest.time_s)}: "
        f"{distance(closest.horizontal_m)} apart over the ground and "
        f"{closest.vertical_m:.0f} m in height"
    )
