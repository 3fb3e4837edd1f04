"""What the header of a column says that it holds."""

from __future__ import annotations

import re
from collections.abc import Sequence

from arcwing.scenario.units import MASS, TIME
from arcwing.text import fold


def _vocabulary(text: str) -> frozenset[str]:
    return frozenset(map(fold, text.split()))


# The best first.
_AXES = {
    "lat": (
        _vocabulary("lat latitude latitud latitudine breite breitengrad широта 纬度 緯度 위도"),
        _vocabulary("y northing north ycoord hochwert nordwert"),
    ),
    "lon": (
        _vocabulary(
            "lon lng long longitude longitud longitudine lange langengrad долгота довгота "
            "经度 経度 經度 경도"
        ),
        _vocabulary("x easting east xcoord rechtswert ostwert"),
    ),
}

_WEIGHTS = _vocabulary("weight mass gewicht poids peso вес масса 重量")
_LOADS = _vocabulary("payload load demand wt parcel package cargo order item gross net total in")
_NOT_PARCELS = _vocabulary(
    "max maximum min minimum limit capacity allowed rated class factor tare empty per "
    "truck vehicle drone battery tower pole"
)

_SPANS = _vocabulary("duration dwell hold hover loiter dauer time zeit")
_AT_A_STOP = _vocabulary(
    "service stop inspection inspect delivery drop dropoff off unload unloading handling wait "
    "waiting hovering holding photo visit work task on at per site tower point est estimated"
)
# Beside these, `min` is a minimum or part of an angle, and `sec` a section of land.
_BESIDE_NO_TIME = _vocabulary("max deg degrees twp township rng")
_HOLD_UNITS = {unit for unit, seconds in TIME.units.items() if seconds <= 3600}

_OWNED = {
    "batteries": _vocabulary("batteries battery akkus batterien baterias batterie"),
    "chargers": _vocabulary("chargers charger ladegeräte ladegeraete chargeurs cargadores"),
    "pads": _vocabulary("pads landeplätze landeplaetze"),
}
_COUNTING = _vocabulary("n no nr num number of count qty total anzahl landing")

_HEIGHT = re.compile(
    r"height|heigth|^hgh?t$|^agl$|^tall$|hoe?he$|hauteur|altura|altezza|hoogte|wysokosc|"
    r"vyska|hojd|hø[jy]de|korkeus|yukseklik|magassag|inaltime|visina|υψοσ|высота|висота|"
    rf"高度|高さ|[塔杆全呼总上柱]高|{fold('높이')}"
)
_ABOVE_GROUND = re.compile(
    r"\bagl\b|(above|from|over) (the )?(ground|base|terrain)|height (incl\w*|with) base"
    r"|\b(uber|ueber|u) (boden|gelande|grund)"
)
_LEVELS = re.compile(
    r"\b(a?msl|asl|sea|nn|nhn|ngf|nap|gps|gnss|base|ground(?! ?wire))\b"
    r"|\b(a (m )?s l|m s l|s l m|s n m|msnm|n p m|u m|моря)\b"
    r"|\b(elev|ellips|geoid|ortho|terrain|gelande|boden|meere|fuss)|海[拔抜]"
)
_NOT_STRUCTURES = re.compile(
    r"\b(flight|flying|fly|drone|hover|camera|units?|uom|source|accuracy|class|type|date|ref|datum"
    r"|text|font|label)\b|\bflug"
)


def words(header: str) -> list[str]:
    return re.findall(r"[^\W_]+", fold(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", header)))


def coordinate_columns(headers: Sequence[str], axis: str) -> list[str]:
    """The headers that may stand for `lat` or `lon`. One that is just the usual word wins."""
    for usual in _AXES[axis]:
        exact = [header for header in headers if re.sub(r"_\(\d+\)$", "", fold(header)) in usual]
        loose = [h for h in headers if len(words(h)) <= 4 and usual & set(words(h))]
        if exact or loose:
            return exact or loose
    return []


def weight_columns(headers: Sequence[str]) -> list[str]:
    """The headers that plainly say "the weight of a parcel", of the plainest kind among them."""
    said = {header: set(words(header)) for header in headers}
    named = [h for h, own in said.items() if own & _WEIGHTS and not own & _NOT_PARCELS]
    loads = [
        header
        for header, own in said.items()
        if own <= {*_LOADS, *MASS.units} and own & {"payload", "load", "demand", *MASS.units}
    ]
    return (
        [header for header in named if said[header] <= {*_WEIGHTS, *MASS.units}] or named or loads
    )


def time_columns(headers: Sequence[str]) -> list[str]:
    """The headers that plainly say "how long to stay", of the plainest kind among them."""
    bare = {fold(header) for header in headers}
    ranked: dict[int, list[str]] = {}
    for header in headers:
        own = words(header)
        unit = own.pop() if own and own[-1] in _HOLD_UNITS else None
        own = own[:-1] if unit and own[-1:] == ["in"] else own
        if not set(own) <= _SPANS | _AT_A_STOP:
            continue
        brief = unit is not None and TIME.units[unit] <= 60
        if own in (["time"], ["zeit"]) or (own == ["service"] and not unit):
            rank = 2  # which may as well hold dates or a status
        elif _SPANS & set(own) or (own and brief and unit != "m"):
            rank = 0
        elif not own and brief and len(unit or "") > 1 and not bare & _BESIDE_NO_TIME:
            rank = 1
        else:
            continue
        ranked.setdefault(rank, []).append(header)
    return ranked[min(ranked)] if ranked else []


def owned_columns(headers: Sequence[str], key: str) -> tuple[list[str], list[str]]:
    """The headers that plainly count batteries, chargers or pads, and others that name them."""
    said = {h: set(words(h)) for h in headers if _OWNED[key] & set(words(h))}
    if key == "batteries":
        said = {h: own for h, own in said.items() if not own & _OWNED["chargers"]}
    allowed = _OWNED[key] | _COUNTING | _OWNED["batteries"]
    plain = [header for header, own in said.items() if own <= allowed]
    return plain, [header for header in said if header not in plain]


def hints_at_time(header: str) -> bool:
    """Whether a header that is not plainly a time to stay might still be meant as one."""
    own = words(header)
    return bool({"duration", "dwell", "hold", "hover", "minutes", "seconds"} & set(own)) or (
        len(own) > 1 and own[-1] in ("min", "mins", "sec", "s")
    )


def height_columns(headers: Sequence[str]) -> list[str]:
    """The headers that may give a structure's height. Unlike a time, one in doubt is taken."""

    def fits(own: list[str]) -> bool:
        said = " ".join(own)
        short = ("ht" in own and len(own) > 1) or said in ("h m", "h ft")
        named = short or any(map(_HEIGHT.search, own))
        standing = _ABOVE_GROUND.search(said) or (named and not _LEVELS.search(said))
        return bool(standing) and not _NOT_STRUCTURES.search(said)

    return [header for header in headers if fits(words(header))]
