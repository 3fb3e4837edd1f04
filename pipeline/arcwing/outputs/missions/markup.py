"""Building XML, with every value escaped."""

from __future__ import annotations

from xml.etree.ElementTree import Element, indent, tostring

import numpy as np

from arcwing.outputs.text import printable

KML_NAMESPACE = "http://www.opengis.net/kml/2.2"

Value = str | float


def node(tag: str, *content: Element | Value | None, **attributes: Value) -> Element:
    """An element with children, or with one value as its text. None is left out."""
    element = Element(tag, {key: _text(value) for key, value in attributes.items()})
    for part in content:
        if isinstance(part, Element):
            element.append(part)
        elif part is not None:
            element.text = _text(part)
    return element


def document(root: Element) -> bytes:
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n'.encode()


def _text(value: Value) -> str:
    if isinstance(value, str):
        return printable(value)
    return np.format_float_positional(float(value), precision=7, trim="-")  # never an exponent
