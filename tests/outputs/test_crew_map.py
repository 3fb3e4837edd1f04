"""The map in a real browser, opened from disk with the network blocked."""

import json

import pytest
from playwright.sync_api import expect
from pytest import approx

from tests.support.browser import DESKTOP, PHONE, opened
from tests.support.flying import run, scenario_keys
from tests.support.reports import HOSTILE, Land, convoy, drone, guarded_valley, hillside, valley


def pixel(page, x, y):
    """Where a point of the test's plane is on the screen."""
    return page.evaluate(
        """([lng, lat]) => {
            const box = map.getContainer().getBoundingClientRect();
            const point = map.latLngToContainerPoint([lat, lng]);
            return [box.x + point.x, box.y + point.y];
        }""",
        hillside().lonlat(x, y),
    )


def centre(locator):
    box = locator.bounding_box()
    return [box["x"] + box["width"] / 2, box["y"] + box["height"] / 2]


@pytest.mark.parametrize("device", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_the_demos_map_draws_every_sortie_offline(browser, demo_run, device):
    sorties = json.loads((demo_run / "metrics.json").read_text())["sorties"]
    with opened(browser, demo_run / "map.html", **device) as seen:
        routes = seen.page.locator("path.route.inspect")
        drawn = routes.evaluate_all("paths => paths.map(path => path.getTotalLength())")
        colours = routes.evaluate_all("paths => paths.map(path => path.getAttribute('stroke'))")
        assert seen.page.locator(".bar").count() == sorties
        assert sum(drawn) > 5 * device["viewport"]["width"]
        assert len(set(colours)) == 3
        expect(seen.page.locator(".label")).to_have_count(3)
        assert (seen.errors, seen.requests) == ([], [])


def test_everything_is_drawn_without_a_request_or_an_error(visit):
    seen = visit(valley())
    page = seen.page
    solid, dashed = page.locator("path.route.inspect"), page.locator("path.route.transit")
    assert len({path.get_attribute("stroke") for path in solid.all()}) == 2
    assert not any(path.get_attribute("stroke-dasharray") for path in solid.all())
    assert [bool(path.get_attribute("stroke-dasharray")) for path in dashed.all()] == [True] * 3
    assert all(path.get_attribute("d").count("L") > 2 for path in page.locator(".arrows").all())
    counts = {"path.zone": 1, "path.area": 1, "path.gap": 2, "path.done": 1, "div.stop": 3}
    assert {name: page.locator(name).count() for name in counts} == counts
    assert {"West", "East", "Farm"} <= set(page.locator(".label").all_inner_texts())
    expect(page.locator("#skipped")).to_contain_text("300 m of line and 1 stop")
    expect(page.locator(".figures")).to_contain_text("Done800 m")
    expect(page.locator(".leaflet-control-attribution")).to_contain_text("OpenStreetMap")
    assert (seen.errors, seen.requests) == ([], [])


def test_roads_and_routes_stay_when_the_chosen_tiles_fail(visit):
    seen = visit(valley(map={"tiles": "http://localhost/{z}/{x}/{y}.png", "attribution": "<A>"}))
    page = seen.page
    page.locator(".leaflet-control-layers").hover()
    with page.expect_event("requestfailed"):
        page.get_by_label("Map tiles").check()
    painted = "c => c.getContext('2d').getImageData(0, 0, c.width, c.height).data.some(Boolean)"
    assert page.locator("canvas").evaluate(painted)
    assert page.locator("path.route").count() == 5
    expect(page.locator(".leaflet-control-attribution")).to_contain_text("<A>")
    assert all(url.startswith("http://localhost/") for url in seen.requests)


@pytest.mark.parametrize("device", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_a_tap_near_a_route_shows_its_sortie_alone(visit, device):
    seen = visit(valley(start="08:30"), **device)
    page = seen.page
    x, y = pixel(page, 700, 700)
    (page.touchscreen.tap if device is PHONE else page.mouse.click)(x, y + 10)
    card = page.locator("#sortie")
    for words in ("drone-1, sortie 1", "08:30:00 · West", "East", "2.9 km", "Battery left82%"):
        expect(card).to_contain_text(words)
    expect(card.locator(".profile svg")).to_be_in_viewport(ratio=1)
    expect(page.locator(".leaflet-popup")).to_contain_text("Ridge line08:30:41 to 08:33:44")
    assert page.locator("path.route").count() == 2
    assert page.evaluate("document.documentElement.scrollWidth") == device["viewport"]["width"]

    page.get_by_label("Next sortie").click()
    expect(card).to_contain_text("Load1.5 kg")
    page.get_by_text("Show all").click()
    assert page.locator("path.route").count() == 5
    assert seen.errors == []


def test_each_drone_has_a_toggle(visit):
    page = visit(valley()).page
    page.get_by_role("checkbox", name="drone-1").uncheck()
    assert page.locator("path.route").count() == 2


def test_the_slider_moves_the_drones_and_play_moves_the_slider(visit):
    page = visit(valley()).page
    page.locator("#slider").fill("720")  # drone-1 holds at the farm, and drone-2 has landed
    expect(page.locator("#clock")).to_have_text("0:12:00")
    assert centre(page.locator(".moving:not(.waiting)")) == approx(pixel(page, 1200, -400), abs=2)
    assert centre(page.locator(".moving.waiting")) == approx(pixel(page, 1500, 0), abs=2)
    page.get_by_label("Play").click()
    expect(page.locator("#clock")).not_to_have_text("0:12:00")


def test_where_am_i_marks_the_position_or_says_why_not(visit):
    lon, lat = hillside().lonlat(400, 400)
    place = {"geolocation": {"latitude": lat, "longitude": lon}, "permissions": ["geolocation"]}
    page = visit(valley(), **place).page
    page.get_by_label("Where am I?").click()
    expect(page.locator(".here")).to_be_in_viewport()
    page.wait_for_function(
        "!map._animatingZoom && map.getCenter().lat.toFixed(4) == " + f"{lat:.4f}"
    )
    assert centre(page.locator(".here")) == approx(pixel(page, 400, 400), abs=2)

    page = visit(valley(), permissions=[]).page
    page.get_by_label("Where am I?").click()
    expect(page.locator("#notice")).to_contain_text("Allow location")


def test_a_truck_has_its_route_meeting_points_and_waits(visit):
    seen = visit(convoy())
    page = seen.page
    assert (page.locator("path.drive").count(), page.locator(".bar.wait").count()) == (1, 2)
    page.locator("div.meeting").first.click()
    expect(page.locator(".leaflet-popup")).to_contain_text("waits 30 s: launch drone-1")
    page.get_by_label("drone-1, sortie 1").click()
    expect(page.locator("#sortie")).to_contain_text("1 min 55 s for the truck")
    expect(page.locator(".label", has_text="Quarry")).to_be_visible()
    assert seen.errors == []


def test_names_stay_text(visit):
    seen = visit(guarded_valley(HOSTILE))
    page, shown = seen.page, HOSTILE.removesuffix("\x08")
    expect(page.locator("h1")).to_have_text(shown)
    expect(page.locator(".label").first).to_contain_text(shown)
    for shape in ("div.depot", "div.stop.deliver", "path.gap", "path.zone"):
        page.locator(shape).first.dispatch_event("click")
        expect(page.locator(".leaflet-popup").last).to_contain_text(shown)
    page.locator(".bar").nth(1).click()
    expect(page.locator("#sortie h2")).to_contain_text(shown)
    assert page.locator("img").count() == 0
    assert (seen.errors, seen.requests) == ([], [])


def test_a_plan_across_the_antimeridian_is_drawn_in_one_piece(visit):
    land = Land(lon=179.999, lat=0)
    page = visit(land.report([drone(land.sortie((0, 0), [("inspect", [(900, 0)])]))])).page
    assert page.evaluate("map.getZoom()") > 14


def test_a_plan_with_nothing_to_fly_still_opens(visit):
    seen = visit(Land().report([drone()]))
    expect(seen.page.locator("div.depot")).to_be_in_viewport()
    assert seen.errors == []


def test_a_sortie_seen_alone_keeps_only_its_own_ranges_shadows_and_fences(visit):
    seen = visit(guarded_valley())
    page, kinds = seen.page, ("path.range", "path.shadow", "path.fence", "div.closest")
    assert [page.locator(kind).count() for kind in kinds] == [2, 1, 1, 1]
    page.locator("div.closest").click()
    expect(page.locator(".leaflet-popup")).to_contain_text("at 0:04:10: 85 m apart")
    page.get_by_title("drone-2, sortie 1").click()
    assert [page.locator(kind).count() for kind in kinds] == [1, 0, 0, 1]
    page.get_by_title("drone-1, sortie 2").click()
    assert [page.locator(kind).count() for kind in kinds] == [2, 1, 0, 0]
    expect(page.locator("#sortie")).to_contain_text("Fly on, and land at West")
    assert seen.errors == []


def test_a_day_can_be_seen_alone_and_the_nights_take_no_room(browser, tmp_path):
    lines = [[(x, 200), (x, 1700)] for x in range(-1200, 1201, 800)]
    keys = scenario_keys(tmp_path, lines, start="2027-03-27 08:00", shift="08:00-08:12")
    run(tmp_path, keys, last="render")
    with opened(browser, tmp_path / "run/map.html") as seen:
        page = seen.page
        bars = page.locator(".bar:visible")
        assert bars.count() > 2 and all(bar.bounding_box()["width"] > 50 for bar in bars.all())
        page.select_option("#day", "Sun 2027-03-28")
        assert bars.all_text_contents() == ["2"]
        assert page.locator("#clock").text_content() == "08:00:00"  # in summer time
        assert not seen.errors


def test_the_worth_is_plotted_over_time_and_the_rest_is_drawn_as_left(browser, tmp_path):
    lines = [[(x, 200), (x, 1700)] for x in range(-1200, 1201, 800)]
    flights = run(tmp_path, scenario_keys(tmp_path, lines, deadline="9 min"), last="render")
    percent = 100 - sum(gap.length_m for gap in flights.later) / 60
    with opened(browser, tmp_path / "run/map.html") as seen:
        page = seen.page
        expect(page.locator("#worth-seen")).to_contain_text(f"{percent:.0f}% by 0:08")
        curve, frame = (
            page.locator(f"#worth {tag}").last.bounding_box() for tag in ("path", "svg")
        )
        assert curve["height"] / frame["height"] == pytest.approx(percent / 100, abs=0.15)
        page.locator("#slider").fill("20")
        expect(page.locator("#worth-seen")).to_contain_text("0% by 0:00")
        assert page.locator("path.later").count() == len(flights.later)
        assert not page.locator("path.gap").count() and not seen.errors
