import re

from playwright.sync_api import expect
from pytest import approx

from tests.support.reports import HOSTILE, convoy, valley


def rows(page, selector):
    return [" ".join(row.split()) for row in page.locator(selector).all_inner_texts()]


def test_each_drone_that_flies_has_its_sorties_in_order(visit):
    page = visit(valley(start="08:30", export="qgc, litchi"), "briefing.html").page
    assert rows(page, ".vehicle h2") == ["drone-1", "drone-2"]
    first, second, _ = rows(page, ".sortie")
    assert first.startswith("1 08:30:00 West 50.00000, 11.50000 08:35:24 East 50.00000, 11.52092")
    assert "missions/drone-1/sortie-01.plan .params .csv" in first
    assert "load 1.5 kg" in second
    assert "08:41:51 · Deliver 1.5 kg to Farm" in second


def test_each_depot_is_told_its_batteries_and_parcels(visit):
    page = visit(valley(), "briefing.html").page
    assert rows(page, "#supplies tbody tr") == [
        "West 50.00000, 11.50000 1 1 0 kg",
        "East 50.00000, 11.52092 2 2 1.5 kg",
    ]
    expect(page.get_by_text("Areas to map:").locator("..")).to_contain_text("Meadow")
    expect(page.locator("#skipped")).to_contain_text("Spur (300 m): inside Airfield")


def test_settings_are_listed_for_the_chosen_formats_only(visit):
    settings = visit(valley(export="litchi"), "briefing.html").page.locator("#settings")
    expect(settings).to_contain_text("Finish action: Land")
    expect(settings).to_contain_text("Release by hand")
    expect(settings).not_to_contain_text("PX4")


def test_a_truck_has_its_meeting_points_and_waits(visit):
    page = visit(convoy(), "briefing.html").page
    assert rows(page, ".meetings tbody tr") == [
        "1 Mill Road 50.00000, 11.50837 0:00:50 0:01:20 30 s launch drone-1",
        "2 Quarry 50.00000, 11.52511 0:06:20 0:06:40 20 s recover drone-1",
    ]
    assert rows(page, "#supplies tbody tr") == ["truck-1 1 1"]
    expect(page.locator(".sortie")).to_contain_text("Hovers 1 min 55 s")


def test_it_prints_on_a4_with_a_page_for_each_drone(visit):
    page = visit(valley(export=None), "briefing.html").page
    pages = re.findall(rb"/MediaBox \[0 0 (\S+) (\S+)\]", page.pdf(prefer_css_page_size=True))
    assert [float(size) for box in pages for size in box] == approx([595, 842] * 3, abs=1)


def test_names_stay_text(visit):
    seen = visit(valley(HOSTILE), "briefing.html")
    expect(seen.page.locator("h1")).to_have_text(HOSTILE.removesuffix("\x08"))
    assert seen.page.locator("img, script").count() == 0
    assert (seen.errors, seen.requests) == ([], [])
