"""aircraft.yaml: the power that an aircraft draws, and the range in which that is known."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Final, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import (
    BeforeValidator,
    Field,
    PlainSerializer,
    ValidationError,
    WithJsonSchema,
    model_validator,
)

from arcwing import limits
from arcwing.errors import InputError
from arcwing.model.geometry import Floats
from arcwing.scenario.document import YamlText
from arcwing.scenario.section import ANY_CASE, KeyFaultError, Section, nearest
from arcwing.scenario.units import (
    ABOVE_ZERO,
    Dimension,
    Mass,
    Number,
    PositiveMass,
    PositiveSpeed,
    Share,
    Speed,
)
from arcwing.text import fold, read_text

FORMAT: Final = "arcwing-aircraft/1"

# How far beyond what was seen the power is still trusted. Power is nearly linear in the rate of
# climb and follows a known law in weight, but nothing tells where drag takes over.
SPEED_SHARE, SPEED_MPS = 0.1, 1.0  # whichever is more
RATE_MPS = 1.0
WEIGHT_SHARE = 0.15  # of the aircraft with its payload

LEAST_OF_HOVER = 0.3  # no mix of a thrifty speed and a descent comes out below this
# Wider than any aircraft, and narrower than a mistaken unit.
PLAUSIBLE_W_PER_KG = (25.0, 1000.0)

POWER = Dimension("power", "450 W or 1.2 kW", {"w": 1, "watt": 1, "watts": 1, "kw": 1000})
ENERGY = Dimension("energy", "99 Wh or 5700 mAh 22.8 V", {"wh": 1, "kwh": 1000})
_CHARGE = Dimension("charge", "5700 mAh", {"mah": 1e-3, "ah": 1})
_VOLTAGE = Dimension("voltage", "22.8 V", {"v": 1})
_PACK = re.compile(r"(.+?ah)\s*(?:at|[x×*@,/])?\s*(.+v)", re.IGNORECASE)


def parse_energy(value: Any) -> float:
    """Watt-hours, given as such or as a charge and a voltage."""
    if pack := _PACK.fullmatch(str(value).strip()):
        return _CHARGE.parse(pack[1]) * _VOLTAGE.parse(pack[2])
    return ENERGY.parse(value)


Energy = Annotated[
    float,
    BeforeValidator(parse_energy),
    ABOVE_ZERO,
    PlainSerializer(lambda value: f"{value!r} Wh", when_used="json"),
    WithJsonSchema({"title": "energy", "type": ["string"]}),
]
Power = Annotated[float, BeforeValidator(POWER.parse), ABOVE_ZERO]


class _AircraftSection(Section):
    @classmethod
    def expand(cls, data: Any) -> Any:
        """The advice on an unknown key must not point to the sections of a scenario."""
        known = cls.known_keys()
        for key in map(str, data if isinstance(data, Mapping) else ()):
            if fold(key) not in known and not nearest(key, known):
                raise KeyFaultError(key, f"unknown key; the keys here are {', '.join(known)}")
        return data


class PowerCurves(_AircraftSection):
    """Watts without payload: level by speed, and straight up or down by rate."""

    hover: Power
    cruise: dict[PositiveSpeed, Power]
    climb: dict[PositiveSpeed, Power]
    descent: dict[PositiveSpeed, Power]
    load_exponent: Annotated[Number, Field(ge=0, le=3)]

    @model_validator(mode="after")
    def _climbing_costs(self) -> Self:
        if not self.climb or min(self.climb.values()) < self.hover:
            raise KeyFaultError("climb", "needs a rate, and no less power than hover")
        return self

    def along(self, curve: Mapping[float, float], at_mps: Floats, *, onward: bool) -> Floats:
        """Straight lines from hover through the points. `onward` continues a last rise."""
        speeds, watts = np.array([(0.0, self.hover), *sorted(curve.items())]).T
        power_w = np.interp(at_mps, speeds, watts)
        if onward and curve:
            slope = max((watts[-1] - watts[-2]) / (speeds[-1] - speeds[-2]), 0.0)
            power_w = power_w + slope * np.maximum(at_mps - speeds[-1], 0.0)
        return power_w


class SeenRange(_AircraftSection):
    """The most that the logs held for some seconds, and their payloads."""

    speed: Speed
    climb: Speed
    descent: Speed
    least_payload: Mass
    most_payload: Mass

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.least_payload > self.most_payload:
            raise KeyFaultError("least_payload", "is more than most_payload")
        return self


class FitRecord(_AircraftSection):
    """How the figures came about. The errors are in the energy of flights left out."""

    method: Annotated[Literal["rule", "curves"], ANY_CASE]
    flights: Annotated[int, Field(ge=1)]
    mean_error: Share | None = None
    worst_error: Share | None = None


class AircraftFile(_AircraftSection):
    """What `arcwing calibrate` writes. docs/aircraft.md has the keys and the formula."""

    format: Annotated[Literal["arcwing-aircraft/1"], ANY_CASE]
    weight: PositiveMass
    battery: Energy | None = None
    power: PowerCurves
    seen: SeenRange
    fit: FitRecord | None = None

    @model_validator(mode="after")
    def _plausible(self) -> Self:
        (least, most), power = PLAUSIBLE_W_PER_KG, self.power
        for name in ("hover", "cruise", "climb", "descent"):
            for watts in [power.hover] if name == "hover" else getattr(power, name).values():
                if not least / 2 <= watts / self.weight <= 2 * most:
                    raise KeyFaultError(
                        f"power.{name}",
                        f"no aircraft of {self.weight:g} kg flies on {watts:g} W; check the units",
                    )
        return self

    @classmethod
    def read(cls, path: Path) -> Self:
        # The scenario's schema uses this module, and the explanations use that schema.
        from arcwing.scenario.faults import explain

        document = YamlText(read_text(path, limit=limits.SCENARIO_BYTES).content, str(path))
        if not isinstance(document.data, dict) or "format" not in map(fold, document.data):
            raise InputError(
                f"{path} lacks the line `format: {FORMAT}`; `arcwing calibrate` writes such a file"
            )
        try:
            return cls.model_validate(document.data)
        except ValidationError as error:
            message = explain(error, str(path), document.lines)
            raise InputError(message.replace("arcwing init", "arcwing calibrate")) from None

    def power_w(
        self, speed_mps: ArrayLike = 0.0, climb_mps: ArrayLike = 0.0, payload_kg: ArrayLike = 0.0
    ) -> Floats:
        """The power at a level airspeed and a rate of climb, which is negative in a descent."""
        power, climb = self.power, np.asarray(climb_mps, dtype=float)
        empty_w = (
            power.along(power.cruise, np.abs(speed_mps), onward=True)
            + power.along(power.climb, np.maximum(climb, 0.0), onward=True)
            + power.along(power.descent, np.maximum(-climb, 0.0), onward=False)
            - 2 * power.hover
        )
        load = (1 + np.asarray(payload_kg, dtype=float) / self.weight) ** power.load_exponent
        return np.maximum(empty_w, LEAST_OF_HOVER * power.hover) * load

    def beyond(
        self,
        speed_mps: ArrayLike = (),
        climb_mps: ArrayLike = (),
        payload_kg: ArrayLike = (),
    ) -> str | None:
        """Why the power is not known for some of these values; None if it is for all."""
        seen, climb = self.seen, np.asarray(climb_mps, dtype=float)
        for name, values, most, slack in (
            ("speed", speed_mps, seen.speed, max(SPEED_SHARE * seen.speed, SPEED_MPS)),
            ("climb", climb, seen.climb, RATE_MPS),
            ("descent", -climb, seen.descent, RATE_MPS),
        ):
            if (asked := np.max(values, initial=0)) > most + slack + 1e-9:
                return (
                    f"a {name} of {asked:.1f} m/s is beyond the {most:g} m/s that the aircraft's "
                    f"logs show (up to {most + slack:.1f} m/s is accepted)"
                )
        lightest = max((self.weight + seen.least_payload) * (1 - WEIGHT_SHARE) - self.weight, 0.0)
        heaviest = (self.weight + seen.most_payload) * (1 + WEIGHT_SHARE) - self.weight
        loads = np.ravel(payload_kg)
        if len(outside := loads[(loads < lightest) | (loads > heaviest)]):
            return (
                f"a payload of {outside.max():g} kg is beyond the {seen.least_payload:g} to "
                f"{seen.most_payload:g} kg that the aircraft's logs show "
                f"({lightest:.2f} to {heaviest:.2f} kg is accepted)"
            )
        return None
