"""Tower lists: a line, a number, a position and a height for each tower."""

from __future__ import annotations

import logging
import math
import re
from collections import Counter, defaultdict
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from arcwing import limits
from arcwing.errors import InputError
from arcwing.geo.projection import KM_PER_DEGREE
from arcwing.geo.readers.attributes import cell_text, column_named, filtered, listed
from arcwing.geo.readers.coordinates import stray_notices
from arcwing.geo.readers.headers import words
from arcwing.geo.readers.heights import require_height_column, row_heights
from arcwing.geo.readers.places import STRAY_M, place_table
from arcwing.geo.readers.priorities import priorities
from arcwing.geo.readers.rows import Rows
from arcwing.geo.readers.vectors import Unread, announce, read_vectors
from arcwing.geo.readers.voltages import voltage_columns, voltages_kv
from arcwing.model.geometry import Floats
from arcwing.scenario import Source
from arcwing.text import fold, tidy_name

logger = logging.getLogger(__name__)

SAME_TOWER_M = 1.0

_LINE = "line|circuit|ckt|feeder|leitung|stromkreis|ligne|linea|linha|lijn|линия|лэп|вл|线路"
_TOWER = "tower|twr|pole|pylon|pylone|mast|structure|struct|str|support|torre|apoyo|опора|杆?塔"
_NUMBER = "no|nr|num|number|nummer|numero|n|номер|编号|号|番号"
_ID = "id|ref|code|name|tag|nom|nombre|nome|名称"
# Whole headers with their words joined, the best first.
_HEADERS = {
    "line": (f"({_LINE})s?({_NUMBER}|{_ID})?|({_NUMBER}|{_ID})(de|of)?({_LINE})", "route|section"),
    "number": (
        f"({_TOWER})({_NUMBER})|({_NUMBER})(de|of)?({_TOWER}|опоры)",
        f"{_TOWER}",
        f"({_TOWER})({_ID})",
        f"{_NUMBER}|seq|sequence",
        "ref",
        "name",
        "id",
    ),
}


class ListedTower(NamedTuple):
    line: str
    number: str
    lon: float
    lat: float
    height_m: float  # 0 if the list has none
    voltage_kv: float  # likewise
    wanted: bool  # it passes the filter; the others stand all the same
    row: str
    priority: float


class TowerList(NamedTuple):
    lines: list[list[ListedTower]]  # each in the order of its numbers
    origin: str  # of the heights
    notices: tuple[str, ...]


def read_towers(source: Source, priority: float | str = 1.0) -> TowerList:
    notices: list[str] = []
    whole = source.model_copy(update={"filter": {}})
    frame, word, told = place_table(whole, notices), "row", tuple[str, ...]()
    if frame is None:
        unread: list[Unread] = []
        frame, told = read_vectors(whole, "points", unread)
        for name, why in unread[:1]:
            raise InputError(f"{source.file}: towers such as {name!r} {why}; mend or remove them")
        frame, word = frame.set_axis(frame.index + 1), "point"
    if len(frame) > limits.PLACES:
        raise InputError(f"{source.file} has more than the limit of {limits.PLACES:,} towers")
    kept, said = filtered(frame, source)
    notices += said
    wanted = frame.index.isin(kept.index)
    lonlat, decimal = _positions(frame, wanted, source, word, notices)
    if (source.columns.height or "").lower() != "none":
        require_height_column([frame], source)
    heights_m, origin = row_heights(frame, source, decimal, notices)
    lines, numbers = _labels(frame, source, notices)
    voltages = voltages_kv(frame, voltage_columns(frame, source))
    rows = [f"{word} {number}" for number in frame.index]
    worths = np.ones(len(frame))
    worths[wanted] = priorities(kept, source, priority, np.array(rows)[wanted].tolist())
    columns = (
        lines,
        numbers,
        *lonlat.T.tolist(),
        heights_m.tolist(),
        voltages,
        wanted.tolist(),
        rows,
        worths.tolist(),
    )
    by_line, unusable = defaultdict(list), []
    for tower in map(ListedTower._make, zip(*columns, strict=True)):
        if fault := _fault(tower):
            if tower.wanted:
                raise InputError(f"{source.file}, {tower.row}: {fault}")
            unusable.append(tower.row)
        else:
            by_line[_line_key(tower.line)].append(tower)
    if unusable:
        notices.append(f"outside the filter, {listed(unusable, 3)} cannot be read or cleared")
    notices += stray_notices(lonlat[wanted], np.array(rows)[wanted].tolist(), STRAY_M)
    in_order = [_in_order(by_line[line], source, notices) for line in sorted(by_line)]
    return TowerList(in_order, origin, told + announce(source, notices))


def _positions(
    frame: pd.DataFrame, wanted: np.ndarray, source: Source, word: str, notices: list[str]
) -> tuple[Floats, str | None]:
    """With the table's decimal mark. A faulty row outside the filter gets NaN."""
    if word == "point":
        return shapely.get_coordinates(frame.geometry), None
    rows, lonlat = Rows(frame[wanted], source, word), np.full((len(frame), 2), np.nan)
    lonlat[wanted] = rows.positions(notices)
    parts = [np.flatnonzero(~wanted)]
    while parts and len(part := parts.pop()):
        with suppress(InputError):
            lonlat[part] = Rows(frame.iloc[part], source, word).positions([])
            continue
        parts += np.array_split(part, 2) if part[1:].size else []
    return lonlat, rows.decimal


def _labels(frame: pd.DataFrame, source: Source, notices: list[str]) -> list[list[str]]:
    """Each row's line and number."""
    line, number = (_column(frame, key, source) for key in _HEADERS)
    if number is None:
        raise InputError(
            f"{source.file}: found no tower numbers among {listed(frame.columns)}; add a column "
            "number, or name one with columns: {number: ...}"
        )
    logger.info("%s: columns used: %r as line, %r as number", source.file.name, line, number)
    if line is None and not source.columns.line:
        notices.append(
            "found no column of lines, so all towers are taken as one line; if there is one, "
            "name it with columns: {line: ...}"
        )
    return [
        _texts(frame[column]) if column else [tidy_name(source.file.stem)] * len(frame)
        for column in (line, number)
    ]


def _texts(cells: pd.Series) -> list[str]:
    """Whole numbers that were saved as 12.0 lose their point, unless others have decimals."""
    texts = [tidy_name(cell_text(value)) for value in cells]
    whole = [re.sub(r"^(\d+)[.,]0+$", r"\1", text) for text in texts]
    return texts if any(re.fullmatch(r"\d+[.,]\d+", text) for text in whole) else whole


def _column(frame: pd.DataFrame, key: str, source: Source) -> str | None:
    if named := getattr(source.columns, key):
        absent = key == "line" and named.lower() == "none"
        return None if absent else column_named(frame, named, source, f"columns.{key}")
    filled = [str(c) for c in frame.columns if c != "geometry" and any(map(cell_text, frame[c]))]
    for pattern in _HEADERS[key]:
        found = [c for c in filled if re.fullmatch(fold(pattern), "".join(words(c)))]
        if key == "line":  # a name and a code that go together say the same
            texts = frame[found].map(cell_text)
            alike = all(texts[c].nunique() == len(texts.drop_duplicates()) for c in found)
            found = found[:1] if alike else found
        if found[1:]:
            raise InputError(
                f"{source.file}: {listed(found)} could each hold the {key}; rename one, or choose "
                f"with columns: {{{key}: ...}}"
            )
        if found:
            return found[0]
    return None


def _fault(tower: ListedTower) -> str | None:
    if math.isnan(tower.lon):
        return "it has no position"
    if not tower.line:
        return "its line is empty; fill it in, also where cells are merged"
    if not re.search(r"\d", tower.number):
        return (
            f"the tower number {tower.number!r} does not tell its place in {tower.line}; give one "
            "with a digit, such as 0 or 12A, or leave the row out with filter"
        )
    if re.fullmatch(
        r"\d{4}-\d\d-\d\d.*|\d\d?[-. ]+[A-Z][a-zä]{2}|[A-Z][a-z]{2}-\d\d", tower.number
    ):
        return (
            f"the tower number {tower.number!r} looks like a spreadsheet's date; import it as text"
        )
    return None


def _line_key(line: str) -> str:
    """`L 2` and `L-2` are `L2`, but `L2-1` is not `L21`."""
    return re.sub(r"(?<!\d)_|_(?!\d)", "", fold(line))


def _rank(number: str) -> list[tuple[int, int, str]]:
    """So that 9 < 12 < 12/1 < 12A < 13, and 012 is 12."""
    parts = re.findall(r"\d+|[^\W\d_]+", fold(re.sub(r"(?<=\d)[.,]0+$", "", number)))
    return [(0, int(part), "") if part.isdecimal() else (1, 0, part) for part in parts]


def _in_order(towers: list[ListedTower], source: Source, notices: list[str]) -> list[ListedTower]:
    """Letters before the numbers count only where the numbers alone would repeat."""
    ranks = [_rank(tower.number) for tower in towers]
    bare = [rank[[kind for kind, *_ in rank].index(0) :] for rank in ranks]
    if len(set(map(tuple, bare))) == len(set(map(tuple, ranks))):
        ranks = bare
    ranked = sorted(zip(ranks, towers, strict=True), key=lambda pair: pair[0])
    name, *others = dict(Counter(sorted(tower.line for tower in towers)).most_common())
    if others := [other for other in others if other.casefold() != name.casefold()]:
        notices.append(f"took {listed(others)} as the line {name!r}")
    kept = [ranked[0][1]._replace(line=name)]
    for (before, _), (rank, tower) in pairwise(ranked):
        if rank != before:
            kept.append(tower._replace(line=name))
            continue
        twin = kept[-1]
        said = f"{twin.row} and {tower.row} are both tower {tower.number} of {name}"
        east = (tower.lon - twin.lon) * math.cos(math.radians(twin.lat))
        apart_m = 1000 * KM_PER_DEGREE * math.hypot(east, tower.lat - twin.lat)
        if apart_m > SAME_TOWER_M:
            raise InputError(
                f"{source.file}: {said}, but lie {apart_m:,.0f} m apart; renumber one, or name "
                "the column that tells their lines apart with columns: {line: ...}"
            )
        notices.append(f"{said}, which is inspected once")
        height_m = max(twin.height_m, tower.height_m)
        kept[-1] = twin._replace(height_m=height_m, wanted=twin.wanted or tower.wanted)
    return kept
