"""`separation`: how far the drones keep from each other."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Discriminator, Tag

from arcwing.scenario.section import Section
from arcwing.scenario.units import PositiveLength, Time


class Separation(Section):
    """Any two drones in the air keep one of the two distances."""

    horizontal: PositiveLength = 30.0
    """The distance over the ground."""
    vertical: PositiveLength = 10.0
    """The difference in altitude."""
    time: Time = 30.0
    """By how much either drone may be late."""


def _switched(value: Any) -> Any:
    """YAML reads `off` and `on` as truth values."""
    word = str(value).strip().lower() if isinstance(value, bool | str) else None
    if word in ("off", "false"):
        return "off"
    if word in ("on", "true"):
        return {}
    if word is not None:
        raise ValueError(f"expected off, or horizontal, vertical and time, but found {value!r:.60}")
    return value


SeparationOrOff = Annotated[
    Annotated[Separation, Tag("<on>")] | Annotated[Literal["off"], Tag("<off>")],
    Discriminator(lambda value: "<off>" if value == "off" else "<on>"),
    BeforeValidator(_switched),
]
