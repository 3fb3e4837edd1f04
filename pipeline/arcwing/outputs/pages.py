"""The templates of the HTML pages. They escape every value that they are given."""

from __future__ import annotations

from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from arcwing.outputs import text

_TEMPLATES = Environment(
    loader=PackageLoader("arcwing.outputs"),
    autoescape=True,
    undefined=StrictUndefined,
    finalize=lambda value: text.printable(value) if type(value) is str else value,
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
)
_TEMPLATES.filters |= {"duration": text.duration, "distance": text.distance}
_TEMPLATES.globals |= {"osm_credit": text.OSM_CREDIT, "osm_licence_url": text.OSM_LICENCE_URL}
_TEMPLATES.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}


def fill(template: str, **values: Any) -> Markup:
    return Markup(_TEMPLATES.get_template(template).render(**values))
