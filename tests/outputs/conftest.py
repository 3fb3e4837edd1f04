from contextlib import ExitStack

import pytest

from arcwing.files import write_atomically
from arcwing.outputs.backdrop import read_backdrop
from arcwing.outputs.briefing import briefing
from arcwing.outputs.crew_map import crew_map
from tests.support.browser import chromium, opened
from tests.support.reports import store

PAGES = {"map.html": crew_map, "briefing.html": briefing}


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def visit(browser, tmp_path):
    """Render a report and open one of its pages."""
    with ExitStack() as stack:

        def open_page(report, name="map.html", **options):
            backdrop = read_backdrop(store(report, tmp_path) / "network.gpkg", report.site.crs)
            write_atomically(tmp_path / name, PAGES[name](report, backdrop))
            return stack.enter_context(opened(browser, tmp_path / name, **options))

        yield open_page
