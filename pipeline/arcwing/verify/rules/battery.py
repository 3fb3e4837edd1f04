"""No sortie uses the reserve, or counts on more airspeed than the drone has."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from arcwing.geo.readers.rasters.raster import bilinear
from arcwing.geo.readers.rasters.wind_field import WindField
from arcwing.model.geometry import Floats
from arcwing.model.steps import subdivide
from arcwing.scenario.vehicles import Drone
from arcwing.verify.evidence import Evidence
from arcwing.verify.findings import Finding, fault, note, ok
from arcwing.verify.trace import ALTITUDE, TIME, Trace

# What the model may exceed the plan by, and how far its differences are doubted.
MODEL_SHARE, MODEL_S, CHANGE_SHARE = 0.2, 30.0, 0.1
POWER_SHARE, ROUNDING_S = 0.02, 0.05
AIRSPEED_SHARE, AIRSPEED_S, WIND_STEP_M = 0.05, 1.0, 100.0


def battery(run: Evidence) -> Iterator[Finding]:
    drones = run.scenario.drones
    fullest: tuple[float, str] = 0.0, ""
    for traces in run.traces.values():
        added_s = dict[str, float]()  # by changes to a drone's sorties on one battery
        for trace in traces:
            sortie, name = trace.sortie, trace.drone.name
            plan_s = sortie.legs[-1].end_s - sortie.legs[0].start_s
            if run.flights.autopilots and trace.model_s > plan_s * (1 + MODEL_SHARE) + MODEL_S:
                yield fault(
                    f"{trace.label} is planned to take {plan_s:,.0f} s, but its path and speeds "
                    f"take about {trace.model_s:,.0f} s"
                )
            if (
                drones.power
                and (own_s := _powered_s(run, trace))
                > sortie.battery_used_s * (1 + POWER_SHARE) + MODEL_S
                and not trace.edited
            ):
                yield fault(
                    f"{trace.label} is planned to use "
                    f"{drones.energy_wh(sortie.battery_used_s):.1f} Wh, but its path and speeds "
                    f"take about {drones.energy_wh(own_s):.1f} Wh"
                )
            earlier_s = 0.0 if drones.charging == "swap" else added_s.get(name, 0.0)
            change_s = earlier_s + _drain_s(run, trace, trace.landing_s - trace.take_off_s - plan_s)
            added_s[name] = max(change_s, 0.0)
            # The plan's figure holds what a load and earlier sorties take beyond the time.
            used_s = max(sortie.battery_used_s, plan_s) + change_s
            usable_s = full_s(run, trace) * (1 - drones.reserve)
            if used_s > usable_s + ROUNDING_S:
                empty_s = max(trace.landing_s - (used_s - usable_s), trace.take_off_s)
                yield fault(
                    f"{trace.label} needs {used_s:,.0f} s of {usable_s:,.0f}, and reaches the "
                    f"reserve {run.at(trace.at(np.array([empty_s]))[0])}"
                )
            fullest = max(fullest, (used_s / usable_s, trace.label))
    if fullest[1]:
        yield ok(f"at most {fullest[0]:.1%} of the endurance less the reserve, on {fullest[1]}")


def _powered_s(run: Evidence, trace: Trace) -> float:
    """The endurance that the aircraft's power takes along a trace."""
    steps, legs = np.diff(trace.rows, axis=0), trace.sortie.legs
    time_s, middles = np.maximum(steps[:, TIME], 1e-9), trace.rows[:-1] + steps / 2
    air_mps = np.abs(steps[:, :2] @ (1, 1j) / time_s - _wind(run)(middles[:, :2]))
    ends_s = [leg.end_s - legs[0].start_s for leg in legs[:-1]]
    on = np.searchsorted(ends_s, middles[:, TIME] - trace.take_off_s)
    load_kg = np.array([leg.load_kg for leg in legs])[on]
    return float(run.scenario.drones.drain(air_mps, steps[:, ALTITUDE] / time_s, load_kg) @ time_s)


def full_s(run: Evidence, trace: Trace) -> float:
    rated_s = _own(run, trace).endurance or run.scenario.drones.endurance
    return rated_s * run.scenario.temperature_factor


def _drain_s(run: Evidence, trace: Trace, longer_s: float) -> float:
    """What it costs the battery that a sortie takes longer than planned, or shorter."""
    drones, load_kg = run.scenario.drones, trace.sortie.legs[0].load_kg
    if longer_s > 0:
        dearest = drones.drain((0.0, drones.speed, 0.0), (0.0, 0.0, trace.way.climb_mps), load_kg)
        return longer_s * (1 + CHANGE_SHARE) * float(np.max(dearest))
    load = drones.weight and load_kg
    return 0.0 if load else longer_s * (1 - CHANGE_SHARE)  # hurrying a load saves nothing


def speed(run: Evidence) -> Iterator[Finding]:
    """The endurance is known up to the drone's airspeed, and for no more."""
    drones, wind_at = run.scenario.drones, _wind(run)
    fastest_mps = max([drones.inspection_speed_mps, *(e.speed or 0 for e in run.scenario.inspect)])
    for trace in run.all_traces:
        pace, own_mps = trace.pace, _own(run, trace).speed or drones.speed
        offsets = np.diff(pace.points[:, :2], axis=0) @ (1, 1j)
        flat_m = np.abs(offsets)
        leg, begin, span = subdivide(flat_m, WIND_STEP_M if _has_field(run) else np.inf)
        places = (pace.points[:, :2] @ (1, 1j))[leg] + offsets[leg] * (begin + span / 2)
        wind = wind_at(np.column_stack([places.real, places.imag]))
        wind = wind * np.conj(offsets / np.maximum(flat_m, 1e-9))[leg]  # along and across
        filming = np.array([False, *(fix.camera for fix in trace.way.fixes[1:]), False])
        inspection_mps = fastest_mps * own_mps / drones.speed
        for report, limit_mps, what, legs in (
            (fault, max(own_mps, inspection_mps), "the drone's airspeed", True),
            (note, inspection_mps, "the inspection speed", filming),
        ):
            ground_mps = wind.real + np.sqrt(np.maximum(limit_mps**2 - wind.imag**2, 0))
            least_s = np.bincount(leg, flat_m[leg] * span / np.maximum(ground_mps, 1e-3))
            asked_s = pace.length_m / pace.peak_mps
            over = legs & ~(least_s <= asked_s * (1 + AIRSPEED_SHARE) + AIRSPEED_S)
            if over.any():
                first = int(over.argmax())
                row = trace.nearest(pace.points[first])
                cause = f"is above {what} of {limit_mps:.3g} m/s"
                yield report(
                    f"{trace.label} flies {flat_m[first] / asked_s[first]:.3g} m/s over the ground "
                    f"{run.at(row)}, "
                    + ("in an unknown wind" if np.isnan(least_s[first]) else f"which {cause}")
                )
                break
    yield ok("no leg asks for more than the drones' airspeed")


def _has_field(run: Evidence) -> bool:
    return bool(run.scenario.wind and run.scenario.wind.raster)


def _wind(run: Evidence) -> Callable[[Floats], np.ndarray]:
    """The air's velocity at some points, as east + i north."""
    scenario, wind = run.scenario, run.scenario.wind
    if not (wind and wind.raster):
        return lambda points: np.full(len(points), complex(*wind.velocity) if wind else 0j)
    field = WindField(wind.raster, wind, run.site.crs, scenario.drones.height, scenario.start)
    return lambda points: bilinear(field.cells, field.raster.grid(points))


def _own(run: Evidence, trace: Trace) -> Drone:
    each, number = run.scenario.drones.each, trace.drone.name.rpartition("-")[2]
    return each[(int(number) - 1) % len(each)] if each else Drone()
