from contextlib import ExitStack

import pytest

from arcwing.stages.render import render
from tests.support.browser import chromium, opened
from tests.support.reports import store


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def visit(browser, tmp_path):
    """Render a report and open one of its pages."""
    with ExitStack() as stack:

        def open_page(report, name="map.html", **options):
            render(report.scenario, store(report, tmp_path))
            return stack.enter_context(opened(browser, tmp_path / name, **options))

        yield open_page
