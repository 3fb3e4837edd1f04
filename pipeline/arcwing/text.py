"""Reading text and numbers however people and their programs saved them."""

from __future__ import annotations

import codecs
import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

from arcwing.code_pages import WESTERN, legacy_encoding
from arcwing.errors import InputError
from arcwing.limits import MB

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}


class Text(NamedTuple):
    """Decoded text with plain line ends. `guessed` names the code page if nothing declared one."""

    content: str
    guessed: str | None = None


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > limit:
        raise InputError(f"{path} is larger than the limit of {limit / MB:g} MB for its kind")
    return data


def read_text(path: Path, *, limit: int, encoding: str | None = None) -> Text:
    """Read a file of at most `limit` bytes in UTF-8, UTF-16, UTF-32 or a legacy code page."""
    return decode(read_bytes(path, limit), str(path), encoding)


def decode(data: bytes, source: str, encoding: str | None = None) -> Text:
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    encoding, guessed = marked or encoding or _unmarked_utf16(data), None
    try:
        content = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"{source}: unknown encoding {encoding}; save it as UTF-8") from None
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                f"{source}: byte {error.start} is not valid {encoding}; save the file as UTF-8"
            ) from None
        content, guessed = _from_legacy(data)
    # DOS programs end a file with Ctrl-Z, and some writers pad it with zeros.
    content = content.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in content and re.search(r"[\x01-\x08]", content):
        raise InputError(f"{source} is not a text file")
    return Text(content.replace("\x00", "").replace("\r\n", "\n").replace("\r", "\n"), guessed)


def guessed_encoding(encoding: str) -> str:
    return f"it is not UTF-8 and was read as {encoding}; if names look wrong, set encoding:"


def _from_legacy(data: bytes) -> tuple[str, str]:
    """In a file that is mostly UTF-8, only the stray bytes are taken as legacy text."""
    mixed = data.decode("utf-8", errors="surrogateescape")
    strays = len(data) - len(data.decode("utf-8", errors="ignore").encode())
    if strays > len(data) - len(mixed):
        encoding = legacy_encoding(data)
        return data.decode(encoding, errors="replace"), encoding
    legacy = bytes(range(128, 256)).decode(WESTERN, errors="replace")
    return mixed.translate(
        {0xDC80 + offset: letter for offset, letter in enumerate(legacy)}
    ), WESTERN


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:400]
    for name, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > len(head) / 4:
            return name
    return None


def tidy_name(name: str) -> str:
    """A name on one line, without control characters, and with its accents composed."""
    visible = re.sub(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1f\x7f-\x9f\ud800-\udfff]", "", name)
    return unicodedata.normalize("NFC", " ".join(visible.split()))


def fold(word: str) -> str:
    """The form in which names are compared: no case, accents, or choice of separator."""
    letters = unicodedata.normalize("NFKD", word).casefold()
    bare = "".join(c for c in letters if unicodedata.category(c) not in ("Mn", "Cf"))
    return re.sub(r"[\s_-]+", "_", bare.strip())


def parse_number(text: str, decimal: str | None = None) -> float:
    """Read a number with either decimal mark, and with or without grouped thousands.

    `decimal` is the mark that the rest of the file uses. Without it, `1,500` is refused.
    """
    plain = re.sub(r"[\u2212\u2013]", "-", unicodedata.normalize("NFKC", text).strip())
    plain = re.sub(r"(?<=\d)[ '\u2019](?=\d{3}(?!\d))", "", plain)
    mark = decimal_mark(plain) or decimal
    if mark is None and _GROUPED["."].fullmatch(plain):
        raise ValueError(
            f"{text!r} could be {plain.replace(',', '')} or {plain.replace(',', '.')}; "
            "write it without the comma"
        )
    if mark and _GROUPED[mark].fullmatch(plain):
        plain = plain.replace("," if mark == "." else ".", "")
    plain = plain.replace(",", ".")
    if not _NUMBER.fullmatch(plain) or abs(float(plain)) == float("inf"):
        raise ValueError(f"{text!r} is not a number")
    return float(plain)


def decimal_mark(number: str) -> str | None:
    """The decimal mark that a number proves to be in use, if it proves one."""
    marks = [c for c in number if c in ".,"]
    if not marks:
        return None
    last, other = marks[-1], "." if marks[-1] == "," else ","
    if marks.count(last) > 1:
        return other
    return None if len(marks) == 1 and _GROUPED[other].fullmatch(number) else last
