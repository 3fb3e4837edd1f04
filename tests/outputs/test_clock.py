from datetime import time

from arcwing.outputs.clock import Clock


def test_without_a_start_times_count_from_zero_past_a_day():
    assert [Clock(None).label(s) for s in (0, 59.6, 90_000)] == ["0:00:00", "0:01:00", "25:00:00"]


def test_clock_times_say_when_the_day_has_changed():
    clock = Clock(time(23, 30))
    assert [clock.label(s) for s in (60, 3600)] == ["23:31:00", "00:30:00 (+1 d)"]
