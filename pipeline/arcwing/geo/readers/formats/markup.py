"""XML as programs really write it, and the attributes that they put into HTML descriptions."""

from __future__ import annotations

import html
import re
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from arcwing import limits
from arcwing.errors import InputError
from arcwing.text import Text, decode, read_bytes

_DECLARATION = re.compile(r"^<\?xml[^>]*\?>")
_DECLARED_ENCODING = re.compile(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)")
_TAG = re.compile(r"</?[a-zA-Z!][^<>]*>")
_ROW = re.compile(r"<tr\b[^<>]*>", re.IGNORECASE)
_CELL = re.compile(r"<t[dh]\b[^<>]*>", re.IGNORECASE)
_ROW_END = re.compile(r"</tr|</?table", re.IGNORECASE)
_BREAK = re.compile(r"\n|</?(?:br|p|li|div|tr|h\d)\b[^<>]*>", re.IGNORECASE)
_PAIR = re.compile(r"([^\W\d][^:=]{0,39})[:=](?!//)(.*)")


def read_markup(path: Path, label: str, encoding: str | None = None) -> Text:
    """The text of an XML or JSON file. An XML declaration is changed to say UTF-8."""
    data = read_bytes(path, limits.TEXT_VECTOR_BYTES)
    declared = _DECLARED_ENCODING.match(data)
    own = declared[1].decode() if declared and b"utf" not in declared[1].lower() else None
    text = decode(data, label, encoding or own)
    content = _DECLARATION.sub('<?xml version="1.0" encoding="UTF-8"?>', text.content.strip())
    if not content:
        raise InputError(f"{label} is empty")
    return text._replace(content=content)


def parse_xml(content: str, label: str) -> Element:
    """The tree, with tags less their prefix, which many writers forget to declare."""
    builder, parser = TreeBuilder(), expat.ParserCreate()

    def refuse_entity(*_: object) -> None:
        raise InputError(f"{label} defines XML entities, which are not read; export it again")

    parser.buffer_text = True
    parser.StartElementHandler = lambda tag, keys: builder.start(tag.rpartition(":")[2], keys)
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = refuse_entity
    try:
        parser.Parse(content, True)
    except expat.ExpatError as error:
        raise InputError(f"cannot read {label}: {error}; repair it, or export it again") from None
    return builder.close()


def described_attributes(description: str) -> dict[str, str]:
    """The attributes in a table of an HTML description, or in its lines of `key: value`."""
    rows = [
        [_plain(cell) for cell in _CELL.split(_ROW_END.split(row)[0])[1:]]
        for row in _ROW.split(description)[1:]
    ]
    headed = re.search(r"</th>\s*<th\b", description, re.IGNORECASE)
    wide = [row for row in rows if len(row) > 1]
    if len(wide) == 2 and len(wide[0]) == len(wide[1]) and (headed or len(wide[0]) > 2):
        pairs = [*zip(*wide, strict=True), *(row for row in wide[1:] if len(row) == 2)]
    else:
        pairs = [row for row in rows if len(row) == 2]
    if not pairs:
        lines = (_PAIR.fullmatch(_plain(line)) for line in _BREAK.split(description))
        pairs = [line.groups() for line in lines if line]
    return {
        name: "" if value.lower() == "<null>" else value.strip()
        for key, value in pairs
        if (name := key.rstrip(":= "))
    }


def _plain(markup: str) -> str:
    return " ".join(html.unescape(_TAG.sub("", markup)).split())
