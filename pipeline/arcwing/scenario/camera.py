"""`drones.camera`: what a photo covers, and how often one can be taken."""

from __future__ import annotations

import re
from typing import Annotated, Any, NamedTuple, Self

from pydantic import BeforeValidator, PlainSerializer, WithJsonSchema, model_validator

from arcwing.scenario.section import KeyFaultError, Section, nearest
from arcwing.scenario.units import FINE_LENGTH, FineLength, PositiveTime
from arcwing.text import fold

_BY = re.compile(r"\s*[x\u00d7*]\s*(?=[\d.])", re.IGNORECASE)
# Beyond these, a unit or a decimal mark was mistaken.
PIXEL_M, WIDTHS_A_LENS = (0.3e-6, 50e-6), (0.2, 100)


class Optics(NamedTuple):
    sensor_m: float  # its width
    lens_m: float
    pixels: tuple[int, int]
    interval_s: float

    def gsd_m(self, range_m: Any) -> Any:
        """What one pixel covers at some distance."""
        return range_m * self.sensor_m / self.lens_m / self.pixels[0]

    def range_m(self, gsd_m: float) -> float:
        return gsd_m / self.gsd_m(1.0)

    def covers_m(self, range_m: float) -> tuple[float, float]:
        """The width and the height of a photo at some distance."""
        return self.gsd_m(range_m) * self.pixels[0], self.gsd_m(range_m) * self.pixels[1]


# The wide lens of each, at its usual photo size.
_FAMILIES = {
    "m3e m3d m3m": Optics(0.0173, 0.01229, (5280, 3956), 0.7),
    "m4e m4d": Optics(0.0173, 0.01229, (5280, 3956), 0.5),
    "m3t": Optics(0.0064, 0.0044, (4000, 3000), 2.0),
    "m30 m30t": Optics(0.0064, 0.0045, (4000, 3000), 2.0),
    "h20 h20t": Optics(0.0063, 0.0045, (4056, 3040), 2.0),
    "m3td m4t m4td h30 h30t mini4pro": Optics(0.0097, 0.00672, (4032, 3024), 2.0),
    "p1": Optics(0.0359, 0.035, (8192, 5460), 0.7),
    "p4p p4rtk": Optics(0.0132, 0.0088, (5472, 3648), 2.5),
}
MODELS = {name: optics for names, optics in _FAMILIES.items() for name in names.split()}


def _model(value: Any) -> str:
    name = re.sub(r"^(dji)?(zenmuse)?", "", fold(str(value)).replace("_", ""))
    if name not in MODELS:
        near = nearest(name, MODELS)
        raise ValueError(
            f"{value!r:.40} is not a known camera; "
            + (f"did you mean {near!r}? " if near else "")
            + f"Known are {', '.join(MODELS)}; for another, give sensor, lens, pixels and interval"
        )
    return name


def _sides(value: Any) -> list[str]:
    return [str(v) for v in value] if isinstance(value, list | tuple) else _BY.split(str(value))


def _sensor_width(value: Any) -> str:
    """Of `17.3 x 13 mm`, the longer side."""
    sides = _sides(value)
    unit = re.sub(r"^[\d.,\s]*", "", sides[-1]) if sides else ""
    if not 1 <= len(sides) <= 2:
        raise ValueError(f"expected a size like 17.3 x 13 mm, but found {value!r:.60}")
    with_units = (side + unit if side.rstrip()[-1:].isdigit() else side for side in sides)
    return f"{max(map(FINE_LENGTH.parse, with_units))!r} m"


def _pixels(value: Any) -> tuple[int, int]:
    sides = [re.sub(r"[\s,.']|(px|pixels)$", "", side.lower()) for side in _sides(value)]
    if len(sides) != 2 or not all(side.isdecimal() and 0 < int(side) < 10**6 for side in sides):
        raise ValueError(f"expected a width and a height like 5280 x 3956, but found {value!r:.60}")
    return max(map(int, sides)), min(map(int, sides))


Pixels = Annotated[
    tuple[int, int],
    BeforeValidator(_pixels),
    PlainSerializer(list, when_used="json"),
    WithJsonSchema({"title": "width x height", "type": ["string", "array"]}),
]


class Camera(Section):
    """A known model, as in `camera: m3e`, or its figures. Those given replace the model's."""

    shorthand = "model"
    synonyms = {"focal_length": "lens", "sensor_width": "sensor", "min_interval": "interval"}  # noqa: RUF012

    model: Annotated[str, BeforeValidator(_model)] | None = None
    """One of the [known cameras](assets.md#camera)."""
    sensor: Annotated[FineLength, BeforeValidator(_sensor_width)] | None = None
    """The sensor's width or size, as `17.3 mm` or `17.3 x 13 mm`."""
    lens: FineLength | None = None
    """The true focal length, not its 35 mm equivalent."""
    pixels: Pixels | None = None
    """The size of a photo, as `5280 x 3956`."""
    interval: PositiveTime | None = None
    """The shortest time between two photos."""

    @property
    def optics(self) -> Optics:
        own: list[Any] = [self.sensor, self.lens, self.pixels, self.interval]
        usual = MODELS[self.model] if self.model else own
        return Optics._make(value or other for value, other in zip(own, usual, strict=True))

    @model_validator(mode="after")
    def _check_figures(self) -> Self:
        for key, value in zip(("sensor", "lens", "pixels", "interval"), self.optics, strict=True):
            if not value:
                raise KeyFaultError(key, "is missing; give it, or name a model")
        sensor_m, lens_m, (width, _), _ = self.optics
        if not PIXEL_M[0] <= sensor_m / width <= PIXEL_M[1]:
            raise KeyFaultError("sensor", f"{1000 * sensor_m:g} mm cannot hold {width} pixels")
        if not WIDTHS_A_LENS[0] <= lens_m / sensor_m <= WIDTHS_A_LENS[1]:
            raise KeyFaultError("lens", f"{1000 * lens_m:g} mm does not suit this sensor")
        return self
