import re

from playwright.sync_api import expect
from pytest import approx

from tests.support.reports import HOSTILE, convoy, guarded_valley, valley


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


def test_it_prints_on_a4_with_two_pages_for_all_and_one_for_each_drone(visit):
    page = visit(valley(export=None), "briefing.html").page
    pages = re.findall(rb"/MediaBox \[0 0 (\S+) (\S+)\]", page.pdf(prefer_css_page_size=True))
    assert [float(size) for box in pages for size in box] == approx([595, 842] * (2 + 2), abs=1)


def test_names_stay_text(visit):
    seen = visit(guarded_valley(HOSTILE), "briefing.html")
    expect(seen.page.locator("h1")).to_have_text(HOSTILE.removesuffix("\x08"))
    assert seen.page.locator("img, script").count() == 0
    assert (seen.errors, seen.requests) == ([], [])


def test_it_says_what_keeps_the_drones_safe_in_the_air(visit):
    page = visit(guarded_valley(**{"drones.range": "1400 m"}), "briefing.html").page
    [air], (first, second, third) = rows(page, "#air"), rows(page, ".sortie")
    assert "The take-off times keep the drones apart" in air and "more than 30 s late" in air
    assert "Within 1,400 m" in air and "1 of 3 sorties have no safe straight return" in air
    assert "Return to West or a nearer rally point, at least 221 m above take-off" in first
    assert "passes above 120 m" in first and "passes above" not in third
    assert "-fence.txt -rally.txt" in first and "-fence.txt" not in third
    assert "Fly on, and land at West. A straight return would cross Airfield." in second
    assert "12 m higher" in second and "Waits 45 s" in second and "No West." in second


def test_it_claims_nothing_for_a_plan_without_a_timetable_or_failsafes(visit):
    page = visit(valley(), "briefing.html").page
    expect(page.locator("#air")).to_contain_text("Nothing keeps the drones apart")
    expect(page.locator("#air")).to_contain_text("has not checked any return")
    assert not page.locator(".link").count()


def test_within_a_range_a_truck_parks(visit):
    page = visit(convoy(**{"drones.range": "800 m"}), "briefing.html").page
    expect(page.locator(".meetings thead")).to_contain_text("Parking place")
