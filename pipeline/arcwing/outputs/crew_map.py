"""`map.html`: one file that works from disk, with no network."""

from __future__ import annotations

import base64
import re
from pathlib import Path

import folium
from markupsafe import Markup
from xstatic.pkg import leaflet

from arcwing.outputs.backdrop import Backdrop
from arcwing.outputs.map_data import map_data
from arcwing.outputs.metrics import metrics
from arcwing.outputs.pages import fill
from arcwing.outputs.report import Report

LEAFLET = Path(leaflet.BASE_DIR)


def crew_map(report: Report, backdrop: Backdrop) -> str:
    """folium makes the base map. The plan goes around it, as data for the page's own script,
    because folium would read a name with braces as a template."""
    depot = report.site.depots[0]
    base = folium.Map((depot.lat, depot.lon), tiles=None, control_scale=True, zoom_snap=0.25)
    base._id = "crew"  # folium's own ids are random
    figure = base.get_root()
    assert isinstance(figure, folium.Figure)
    figure.render()
    # The figure's header is left out: it holds links to remote files.
    return fill(
        "map.html",
        report=report,
        metrics=metrics(report),
        data=map_data(report, backdrop),
        base_name=base.get_name(),
        base_html=Markup(figure.html.render()),
        base_script=Markup(figure.script.render()),
        leaflet_script=Markup(_leaflet_script()),
        leaflet_style=Markup(_leaflet_style()),
    )


def _leaflet_script() -> str:
    script = (LEAFLET / "leaflet.js").read_text(encoding="utf-8")
    return script.partition("//# sourceMappingURL")[0]


def _leaflet_style() -> str:
    def inlined(match: re.Match[str]) -> str:
        image = base64.b64encode((LEAFLET / match[1]).read_bytes()).decode()
        return f"url(data:image/png;base64,{image})"

    style = (LEAFLET / "leaflet.css").read_text(encoding="utf-8")
    return re.sub(r"url\((images/[\w-]+\.png)\)", inlined, style)
