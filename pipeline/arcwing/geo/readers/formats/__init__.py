"""What single vector formats need beyond GDAL."""

from __future__ import annotations

from enum import StrEnum

# The column in which a reader says why a feature has no geometry.
FAULT = "arcwing:fault"


class Fault(StrEnum):
    """Why a feature was not read. The value ends the phrase "left out 2 that"."""

    NO_GEOMETRY = "have no geometry"
    MALFORMED = "have a geometry that cannot be read"
    PICTURE = "are pictures"
