"""Downloads that say that they hold only a part of what was asked for."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from arcwing.errors import InputError

_TOTALS = ("numberMatched", "totalFeatures")
_OTHER_PAGES = ("next", "prev", "previous")


def require_whole_json(document: Any, label: str) -> None:
    """Refuse one page of a reply of ArcGIS, WFS or OGC API Features."""
    if not isinstance(document, dict):
        return
    nested = (document.get(key) for key in ("properties", "metadata"))
    for header in (document, *(part for part in nested if isinstance(part, dict))):
        if str(header.get("exceededTransferLimit")).lower() == "true":
            raise _partial(label, "it says exceededTransferLimit")
    if isinstance(features := document.get("features"), list):
        links = document.get("links")
        pages = [link.get("rel") for link in links or () if isinstance(link, dict)]
        pages += [key for key in _OTHER_PAGES if document.get(key)]
        _require_all(document, len(features), any(p in _OTHER_PAGES for p in pages), label)


def require_whole_gml(content: str, label: str) -> None:
    """Refuse one page of a reply of WFS or OGC API Features."""
    if re.search(r"<(\w+:)?truncatedResponse\b", content):
        raise _partial(label, "it says truncatedResponse")
    for collection in re.findall(r"<(?:\w+:)?FeatureCollection\b([^<>]*)>", content):
        pairs = re.findall(r"(\w+)\s*=\s*(?:\"([^\"]*)\"|'([^']*)')", collection)
        header = {key: double or single for key, double, single in pairs}
        returned = header.get("numberReturned", "")
        held = int(returned) if returned.isdecimal() else None
        _require_all(header, held, any(map(header.get, _OTHER_PAGES)), label)


def _require_all(header: Mapping[str, Any], held: int | None, paged: bool, label: str) -> None:
    totals = [int(total) for key in _TOTALS if (total := str(header.get(key))).isdecimal()]
    # The count settles it where there is one: some servers link to an empty next page.
    if totals and held is not None:
        if max(totals) > held:
            raise _partial(label, f"it holds {held:,} of {max(totals):,} features")
    elif paged:
        raise _partial(label, "it links to another page")


def _partial(label: str, sign: str) -> InputError:
    return InputError(
        f"{label} is only part of a download: {sign}; download all its pages into one file, "
        "or ask the server for a smaller area"
    )
