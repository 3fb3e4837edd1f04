"""The battery that a sortie takes from a calibrated aircraft, in seconds of its least power."""

from __future__ import annotations

import numpy as np

from arcwing.flight.wind import Wind
from arcwing.model.geometry import Floats
from arcwing.scenario import DroneSettings


def drained_s(
    drones: DroneSettings, wind: Wind, points: Floats, time_s: Floats, load_kg: Floats
) -> float:
    """`points` have an altitude, and run from the ground to the ground. Legs have a load each.

    No sortie counts as less than its time, on which the search and the timetable rely.
    """
    legs_s = np.diff(time_s)
    velocity = np.diff(points, axis=0) / np.maximum(legs_s, 1e-9)[:, None]
    air_mps = np.hypot(*(velocity[:, :2] - wind.at((points[:-1, :2] + points[1:, :2]) / 2)).T)
    return float(max(drones.drain(air_mps, velocity[:, 2], load_kg) @ legs_s, legs_s.sum()))
