"""The arcs and Bézier curves of Esri JSON as short straight pieces. GDAL drops them."""

from __future__ import annotations

import cmath
import json
import math
from typing import Any

import numpy as np

# A chord over this angle strays 4 cm from an arc for each kilometre of its radius.
ARC_STEP_DEGREES = 1.0
BEZIER_STEPS = 128

_STRAIGHT = {"curveRings": "rings", "curvePaths": "paths"}


def straightened(content: str) -> str:
    """The same document without curves. One that makes no sense is left as it is."""
    if not any(f'"{key}"' in content for key in _STRAIGHT):
        return content
    return json.dumps(json.loads(content, object_hook=_geometry))


def _geometry(value: dict[str, Any]) -> dict[str, Any]:
    for key in _STRAIGHT.keys() & value.keys():
        try:
            value[_STRAIGHT[key]] = [_path(steps) for steps in value[key]]
        except (ArithmeticError, LookupError, TypeError, ValueError):
            continue
        del value[key]
    return value


def _path(steps: list[Any]) -> list[list[float]]:
    points: list[complex] = []
    for step in steps:
        if isinstance(step, list):
            points.append(_point(step))
            continue
        ((kind, (last, *terms)),) = step.items()
        curve: Any = {"a": _arc, "b": _bezier, "c": _arc_through}[kind]
        points += [*curve(points[-1], _point(last), *terms), _point(last)]
    return [[point.real, point.imag] for point in points]


def _point(position: list[float]) -> complex:
    return complex(position[0], position[1])


def _bezier(start: complex, end: complex, first: list[float], second: list[float]) -> list[complex]:
    t = np.linspace(0, 1, BEZIER_STEPS + 1)[1:-1]
    pull = 3 * t * (1 - t) * ((1 - t) * _point(first) + t * _point(second))
    return list((1 - t) ** 3 * start + pull + t**3 * end)


def _arc_through(start: complex, end: complex, between: list[float]) -> list[complex]:
    middle, chord = _point(between) - start, end - start
    turn = (middle.conjugate() * chord).imag
    if not chord:  # a whole circle, clockwise like an outer ring
        centre = start + middle / 2
    elif turn:
        centre = start + (abs(middle) ** 2 * chord - abs(chord) ** 2 * middle) / (2j * turn)
    else:
        return []
    return _arc(start, end, [centre.real, centre.imag], 0, turn <= 0)


def _arc(
    start: complex,
    end: complex,
    around: list[float],
    minor: int,
    clockwise: int,
    rotation: float = 0.0,
    _axis: float = 0.0,
    ratio: float = 1.0,
) -> list[complex]:
    centre, tilt = _point(around), cmath.rect(1, rotation)
    # Turned and stretched like this, the ellipse is a circle.
    first, last = (
        complex(z.real, z.imag / ratio) for z in ((start - centre) / tilt, (end - centre) / tilt)
    )
    if not math.isclose(abs(first), abs(last), rel_tol=0.01):
        raise ValueError("the ends are not on one ellipse")
    sign = -1 if clockwise else 1
    sweep = (sign * cmath.phase(last / first)) % math.tau
    if start == end:
        sweep = 0 if minor else math.tau
    angles = np.linspace(0, sign * sweep, math.ceil(math.degrees(sweep) / ARC_STEP_DEGREES) + 1)
    circle = first * np.exp(1j * angles[1:-1])
    return list(centre + tilt * (circle.real + 1j * ratio * circle.imag))
