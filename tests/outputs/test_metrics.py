from pytest import approx

from arcwing.outputs.metrics import metrics
from tests.support.reports import convoy, guarded_valley, valley


def test_planned_done_and_skipped_work_are_told_apart():
    figures = metrics(valley())
    assert figures["inspected_m"] == approx(500 + 400 + 565.685 + 1400)
    assert (figures["done_m"], figures["skipped_m"]) == (800, 300)
    assert (figures["stops"], figures["done_stops"], figures["skipped_stops"]) == (2, 1, 1)
    assert (figures["sorties"], figures["drones_flying"], figures["delivered_kg"]) == (3, 2, 1.5)


def test_the_makespan_waits_for_the_truck_to_come_home():
    figures = metrics(convoy())
    assert figures["flight_s"] == approx(320.2, abs=0.1)
    assert figures["makespan_s"] == approx(80 + 320.2 + 150, abs=0.1)
    assert (figures["drive_m"], figures["hover_s"]) == (6000, 115)
    assert figures["truck_wait_s"] == approx(30 + 20.2, abs=0.1)


def test_the_farthest_point_may_lie_between_two_waypoints():
    # From (700, 300) to (1700, 300), both pads are equally far at x = 1200.
    assert metrics(convoy())["farthest_m"] == approx((600**2 + 300**2) ** 0.5, abs=0.1)


def test_every_run_has_the_figures_of_the_air():
    keys = "highest_m", "separation_cost_s", "separation_wait_s", "lifted_sorties", "safe_returns"
    assert [metrics(guarded_valley())[key] for key in keys] == [50, 40, 45, 1, 2]
    assert [metrics(valley())[key] for key in keys] == [50, 0, 0, 0, 0]
