"""CSV files and workbooks as rows of text below their header."""

from __future__ import annotations

import csv
import io
import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import Any

import pandas as pd

from arcwing import limits
from arcwing.errors import InputError
from arcwing.geo.readers.archives import open_archive
from arcwing.geo.readers.attributes import cell_text, listed
from arcwing.scenario import Source
from arcwing.text import fold, guessed_encoding, read_text

WORKBOOKS = (".xlsx", ".xlsm")
OTHER_WORKBOOKS = (".xls", ".ods", ".numbers")
TABLES = (".csv", ".tsv", ".txt", *WORKBOOKS, *OTHER_WORKBOOKS)
TITLE_ROWS = 50
MOST_COLUMNS = 500

Row = tuple[int, list[str]]  # its number as an editor shows it, and its cells
IsHeader = Callable[[list[str]], bool]

_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?\n', re.IGNORECASE)
_UNITS = re.compile(
    r"°|deg(rees?)?|decimal|dd|wgs(84)?|grad|град\w*|度|"
    r"m|м|met(er|re)s?|ft|feet|kg|g|lbs?|s|sec|min|kv",
    re.IGNORECASE,
)
SUMMARY = re.compile(
    r"((grand |sub ?)?totals?|sum(me|a)?|gesamt(summe)?|somme|итого|всего|合计|合計|합계):?",
    re.IGNORECASE,
)


class NoHeaderError(InputError):
    """No row looks like the header. The message is the likeliest row."""


def read_table(
    source: Source, is_header: IsHeader, notices: list[str], most_rows: int | None = None
) -> pd.DataFrame:
    """The rows below the header, indexed by their number in the file.

    A row of units goes into `attrs["units"]`, by column.
    """
    suffix, most_rows = source.file.suffix.lower(), most_rows or limits.PLACES
    if suffix in OTHER_WORKBOOKS:
        raise InputError(f"{source.file}: cannot read {suffix} files; save it as .xlsx or .csv")
    if suffix in WORKBOOKS:
        return _read_workbook(source, is_header, notices, most_rows)
    if source.layer:
        raise InputError(f"{source.file}: layer: a CSV file has no layers; remove it")
    return _read_csv(source, is_header, notices, most_rows)


def _read_csv(
    source: Source, is_header: IsHeader, notices: list[str], most_rows: int
) -> pd.DataFrame:
    text = read_text(source.file, limit=limits.TABLE_BYTES, encoding=source.encoding)
    if text.guessed:
        notices.append(guessed_encoding(text.guessed))
    content, separators = text.content, ",;\t| "
    if declared := _SEPARATOR_LINE.match(content):
        content, separators = content[declared.end() - 1 :], declared[1]
    for separator in separators:
        rows = _csv_rows(content, separator, source)
        if header := _find_header(rows, is_header):
            return _body(header, rows, source, notices, most_rows)
    raise NoHeaderError(next((line for line in content[:5000].split("\n") if line.strip()), ""))


def _csv_rows(content: str, separator: str, source: Source) -> Iterator[Row]:
    csv.field_size_limit(limits.TABLE_BYTES)  # one cell may hold a whole line as WKT
    reader = csv.reader(io.StringIO(content + "\n"), delimiter=separator, skipinitialspace=True)
    # A stray quote turns the rows after it into one cell.
    swallowed = re.compile(rf"\d[.,]\d+ *{re.escape(separator)} *-?\d+[.,]\d")
    number = 1
    try:
        for cells in reader:
            if any("\n" in cell and swallowed.search(cell) for cell in cells):
                raise csv.Error("a cell runs over several rows")
            yield number, [cell.strip() for cell in cells]
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{source.file}, row {number}: {error}; look for an unclosed quote"
        ) from None


def _read_workbook(
    source: Source, is_header: IsHeader, notices: list[str], most_rows: int
) -> pd.DataFrame:
    sheets = _sheets(source)
    for wanted in source.layer:
        if fold(wanted) not in map(fold, sheets):
            raise InputError(
                f"{source.file}: layer: there is no sheet {wanted!r}; it has {listed(sheets)}"
            )
    tables = {}
    for name, content in sheets.items():
        rows = iter(content)
        wanted_here = not source.layer or fold(name) in map(fold, source.layer)
        if wanted_here and (header := _find_header(rows, is_header)):
            tables[name] = _body(header, rows, source, notices, most_rows)
    if not tables:
        raise NoHeaderError(next((listed(row) for _, row in chain(*sheets.values())), ""))
    if len(tables) > 1 and not source.layer:
        raise InputError(
            f"{source.file} has several sheets of places; choose with layer: from {listed(tables)}"
        )
    if unread := [name for name, rows in sheets.items() if rows and name not in tables]:
        notices.append(f"read the sheet {listed(tables)}, and not {listed(unread)}")
    return pd.concat(tables.values())


def _sheets(source: Source) -> dict[str, list[Row]]:
    import openpyxl  # slow to load, and seldom needed

    with open_archive(source.file, limits.TABLE_BYTES), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and validation rules
        try:
            with source.file.open("rb") as file:
                book = openpyxl.load_workbook(file, read_only=True, data_only=True)
                return {sheet.title: list(_sheet_rows(sheet)) for sheet in book.worksheets}
        except (KeyError, ValueError, TypeError, SyntaxError) as error:
            raise InputError(f"cannot read {source.file}: {error}; save it again") from None


def _sheet_rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # the stored ones are often wrong
    for number, values in enumerate(sheet.iter_rows(values_only=True), start=1):
        if any(cells := [cell_text(value) for value in values[:MOST_COLUMNS]]):
            yield number, cells + [""] * (len(cells) < 2)


def _find_header(rows: Iterator[Row], is_header: IsHeader) -> list[str] | None:
    filled = (cells for _, cells in rows if any(cells))
    return next((cells for cells in islice(filled, TITLE_ROWS) if is_header(cells)), None)


def _body(
    header: list[str], rows: Iterable[Row], source: Source, notices: list[str], most_rows: int
) -> pd.DataFrame:
    if len(header) > MOST_COLUMNS:
        raise InputError(f"{source.file} has more than the limit of {MOST_COLUMNS} columns")
    kept: dict[int, list[str]] = {}
    remarks, units = [], list[str]()
    for number, cells in rows:
        if not any(cells) or cells == header:
            continue
        if not kept and not units and _is_units(cells):
            notices.append(f"took row {number} as the units of the columns")
            units = cells
            continue
        if _is_remark(cells, len(header)):
            remarks.append(f"{number} ({next(filter(None, cells)):.25})")
            continue
        if any(cells[len(header) :]):
            raise InputError(
                f"{source.file}, row {number}: {len(cells)} cells under {len(header)} headers; "
                "put quotes around a value that has a comma, or use decimal points"
            )
        kept[number] = (cells + [""] * len(header))[: len(header)]
        if len(kept) > most_rows:
            raise InputError(f"{source.file} has more than the limit of {most_rows:,} rows")
    if remarks:
        notices.append(f"took as remarks the rows {listed(remarks, 3)}")
    names = [name or f"column {position}" for position, name in enumerate(header, start=1)]
    names = [f"{name} ({i + 1})" if name in names[:i] else name for i, name in enumerate(names)]
    frame = pd.DataFrame(list(kept.values()), index=list(kept), columns=names, dtype=object)
    frame.attrs["units"] = dict(zip(names, units, strict=False))
    return frame


def _is_units(cells: list[str]) -> bool:
    has_number = any(re.search(r"^[-+NSEW ]*\d|\d[.,]\d|\(-?\d", cell) for cell in cells)
    parts = re.findall(r"°|[^\W_]+", " ".join(cells))
    return not has_number and len(cells) > 1 and any(map(_UNITS.fullmatch, parts))


def _is_remark(cells: list[str], width: int) -> bool:
    """A comment, a footnote or a row of totals. A name such as `#3` starts no comment."""
    filled = [cell for cell in cells if cell]
    # A workbook's rows end at their last value.
    is_count = len(filled) == 2 < width and re.fullmatch(r"[\d.,]+", filled[1])
    if SUMMARY.fullmatch(filled[0]) and (len(filled) < len(cells) or is_count):
        return True
    is_text = not re.search(r"\d[.,]\d{3}|\(-?[\d.]+ -?\d|^[\dA-F]{40}", filled[0])
    return re.match(r"#(?!\s*\d)", filled[0]) is not None or (len(cells) == 1 and is_text)
