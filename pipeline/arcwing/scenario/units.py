"""Quantities as people type them, held in metres, seconds, kilograms and degrees Celsius."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer, WithJsonSchema

from arcwing.text import parse_number

LARGEST = 1e9
SMALLEST = 1e-3

_TERM = re.compile(r"([+\-\u2212]?[\d.,](?:[\d.,]|[ '](?=\d{3})|e[+-]?\d)*)\s*([^\d\s][^\d]*)?")


@dataclass(frozen=True)
class Dimension:
    name: str
    examples: str
    units: Mapping[str, float]

    def parse(self, value: Any) -> float:
        """Read `31 min`, or a sum such as `1 h 30 min`. Only zero needs no unit."""
        terms = _terms(value, f"a {self.name} such as {self.examples}")
        total = 0.0
        for number, unit in terms:
            if not unit and (number or len(terms) > 1):
                raise ValueError(f"{value!r} has no unit; write it like {self.examples}")
            if unit and unit not in self.units:
                raise ValueError(
                    f"{unit!r} is not a unit of {self.name}; write it like {self.examples}"
                )
            if number < 0:
                raise ValueError(f"must not be negative, but is {value!r}")
            total += number * self.units.get(unit, 0.0)
        if total > LARGEST:
            raise ValueError(f"{value!r} is too large a {self.name}")
        return total


def _spellings(table: Mapping[str, float]) -> dict[str, float]:
    return {unit: factor for units, factor in table.items() for unit in units.split()}


def _terms(value: Any, expected: str) -> list[tuple[float, str]]:
    text = unicodedata.normalize("NFKC", str(value)).strip().lower()
    found = list(_TERM.finditer(text))
    if not found or "".join("".join(m[0] for m in found).split()) != "".join(text.split()):
        raise ValueError(f"expected {expected}, but found {value!r:.60}")
    return [(parse_number(m[1]), re.sub(r"[\s.]", "", m[2] or "")) for m in found]


LENGTH = Dimension(
    "length",
    "60 m or 200 ft",
    _spellings(
        {
            "m metre metres meter meters": 1,
            "km kilometre kilometres kilometer kilometers": 1000,
            "ft foot feet ' \u2032": 0.3048,
            "yd yard yards": 0.9144,
            "mi mile miles": 1609.344,
            "nm nmi": 1852,
        }
    ),
)
# Apart from LENGTH, where `60 mm` is a slip of the finger.
FINE_LENGTH = Dimension(
    "length",
    "2 cm or 12.3 mm",
    {
        f"{unit}{per}": size
        for unit, size in {"mm": 0.001, "cm": 0.01, "m": 1.0, "in": 0.0254, "inch": 0.0254}.items()
        for per in ("", "/px", "/pixel")
    },
)
TIME = Dimension(
    "time",
    "31 min or 90 s",
    _spellings(
        {
            "s sec secs second seconds": 1,
            "min mins minute minutes m": 60,
            "h hr hrs hour hours": 3600,
            "d day days": 86_400,
            "w week weeks": 604_800,
        }
    ),
)
# Apart from TIME, where `m` is a minute.
CYCLE = Dimension(
    "time",
    "90 days or 6 months",
    {unit: seconds for unit, seconds in TIME.units.items() if unit != "m"}
    | _spellings({"month months": 30 * 86_400, "y yr year years": 365 * 86_400}),
)
SPEED = Dimension(
    "speed",
    "15 m/s, 50 km/h or 35 mph",
    _spellings(
        {
            "m/s mps m/sec": 1,
            "km/h kph kmh kmph km/hr": 1 / 3.6,
            "mph mi/h": 0.44704,
            "kn kt kts knot knots": 1852 / 3600,
            "ft/s fps": 0.3048,
            "ft/min fpm": 0.3048 / 60,
        }
    ),
)
MASS = Dimension(
    "weight",
    "2.5 kg or 4 lb",
    _spellings(
        {
            "kg kgs kilo kilos kilogram kilograms": 1,
            "g gram grams": 0.001,
            "lb lbs pound pounds": 0.45359237,
            "oz ounce ounces": 0.45359237 / 16,
        }
    ),
)

_COMPASS = (
    *("n", "nne", "ne", "ene", "e", "ese", "se", "sse"),
    *("s", "ssw", "sw", "wsw", "w", "wnw", "nw", "nnw"),
)


def _share(value: Any) -> float:
    [(number, unit), *rest] = _terms(value, "a share such as 20%")
    if rest or unit not in ("", "%", "percent") or (not unit and number > 1):
        raise ValueError(f"write a share with its sign, like 20%, not {value!r}")
    share = number / 100 if unit else number
    if not 0 <= share <= 1:
        raise ValueError(f"must be from 0% to 100%, but is {value!r}")
    return share


def _temperature(value: Any) -> float:
    [(number, unit), *rest] = _terms(value, "a temperature such as -5 C")
    scale = re.sub(r"^(°|o|degrees|deg)", "", unit)
    if rest or scale not in ("c", "celsius", "f", "fahrenheit"):
        raise ValueError(f"write a temperature like -5 C or 23 F, not {value!r}")
    celsius = number if scale.startswith("c") else (number - 32) / 1.8
    if not -90 <= celsius <= 70:
        raise ValueError(f"{value!r} is no air temperature; it must be from -90 C to 70 C")
    return celsius


def _bearing(value: Any) -> float:
    point = re.sub(r"orth|outh|ast|est|[\s-]", "", str(value).lower())
    if point in _COMPASS:
        return 22.5 * _COMPASS.index(point)
    [(number, unit), *rest] = _terms(value, "degrees from north, or a compass point such as SW")
    if rest or unit not in ("", "°", "deg", "degrees") or not 0 <= number <= 360:
        raise ValueError(f"give degrees from 0 to 360 or a compass point, not {value!r}")
    return number


def _angle(value: Any) -> float:
    [(number, unit), *rest] = _terms(value, "an angle in degrees")
    if rest or unit not in ("", "°", "deg", "degrees") or not -360 <= number <= 360:
        raise ValueError(f"give degrees from -360 to 360, not {value!r}")
    return number % 360


def _from_start(value: Any) -> float:
    if re.search(r"\d[:-]\d", str(value)):
        raise ValueError(f"counts from the start; write it like 40 min or 3 days, not {value}")
    return TIME.parse(value)


def _number(value: Any) -> Any:
    return parse_number(value) if isinstance(value, str) else value


def _above_zero(value: float) -> float:
    if value < SMALLEST:
        raise ValueError("must be more than zero")
    return value


def _typed(title: str, *types: str) -> WithJsonSchema:
    return WithJsonSchema({"title": title, "type": list(types)})


def _written_in(unit: str) -> PlainSerializer:
    def write(value: float) -> str:
        return f"{value!r} {unit}"

    return PlainSerializer(write, when_used="json")


Length = Annotated[
    float, BeforeValidator(LENGTH.parse), _written_in("m"), _typed("length", "string")
]
FineLength = Annotated[
    float,
    BeforeValidator(FINE_LENGTH.parse),
    Field(gt=0),
    _written_in("m"),
    _typed("length", "string"),
]
Time = Annotated[float, BeforeValidator(TIME.parse), _written_in("s"), _typed("time", "string")]
Speed = Annotated[
    float, BeforeValidator(SPEED.parse), _written_in("m/s"), _typed("speed", "string")
]
Mass = Annotated[float, BeforeValidator(MASS.parse), _written_in("kg"), _typed("weight", "string")]
Temperature = Annotated[
    float, BeforeValidator(_temperature), _written_in("C"), _typed("temperature", "string")
]
Share = Annotated[float, BeforeValidator(_share), _typed("share", "string", "number")]
Bearing = Annotated[float, BeforeValidator(_bearing), _typed("bearing", "string", "number")]
Angle = Annotated[float, BeforeValidator(_angle), _typed("angle", "string", "number")]
Number = Annotated[float, BeforeValidator(_number)]

ABOVE_ZERO = AfterValidator(_above_zero)
PositiveLength = Annotated[Length, ABOVE_ZERO]
PositiveTime = Annotated[Time, ABOVE_ZERO]
Cycle = Annotated[
    float, BeforeValidator(CYCLE.parse), _written_in("s"), _typed("time", "string"), ABOVE_ZERO
]
FromStart = Annotated[
    float, BeforeValidator(_from_start), _written_in("s"), _typed("time", "string"), ABOVE_ZERO
]
PositiveSpeed = Annotated[Speed, ABOVE_ZERO]
PositiveMass = Annotated[Mass, ABOVE_ZERO]
