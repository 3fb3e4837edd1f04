import datetime as dt
from itertools import islice
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from arcwing.errors import InfeasibleError
from arcwing.planning.programme.shifts import Shifts
from arcwing.scenario import ShiftSettings
from arcwing.verify.rules.shifts import HORIZON_DEG, sun_height_deg

BERLIN, TROMSO = ((13.4, 52.5), "Europe/Berlin"), ((18.96, 69.65), "Europe/Oslo")
HOUR = 3600


def first(shift, start, count=1, at=BERLIN):
    start = dt.datetime.fromisoformat(start).replace(tzinfo=ZoneInfo(at[1]))
    shifts = Shifts(ShiftSettings.model_validate(shift), start, [at[0]], dated=True)
    return [(d.date, d.start_s / HOUR, d.end_s / HOUR) for d in islice(shifts.after(-1), count)]


def test_the_start_cuts_the_first_shift_and_days_off_are_passed_over():
    shift = {"from": "08:00", "to": "12:00", "weekdays": "mon-fri"}
    assert first(shift, "2027-04-16 09:00", 2) == [("2027-04-16", 0, 3), ("2027-04-19", 71, 75)]
    assert first(shift, "2027-04-17 09:00") == [("2027-04-19", 47, 51)]


def test_a_night_shift_belongs_to_the_day_on_which_it_begins():
    shift = {"from": "22:00", "to": "04:00", "weekdays": "fri"}
    assert first(shift, "2027-04-17 01:00", 2) == [("2027-04-16", 0, 3), ("2027-04-23", 165, 171)]


def test_shifts_follow_the_clock_when_it_changes():
    assert first("08:00-12:00", "2027-03-27 08:00", 2)[1] == ("2027-03-28", 23, 27)
    assert first("22:00-04:00", "2027-10-30 22:00") == [("2027-10-30", 0, 7)]


@pytest.mark.parametrize(
    "at", [BERLIN, ((-83.0, 40.0), "America/New_York"), ((174.8, -41.3), "Pacific/Auckland")]
)
@pytest.mark.parametrize("date", ["2027-03-14", "2027-06-21", "2027-12-21"])
def test_daylight_agrees_with_the_checks_own_sun_to_the_minute(at, date):
    [(_, *hours)] = first("daylight", f"{date} 00:00", at=at)
    zero_s = dt.datetime.fromisoformat(date).replace(tzinfo=ZoneInfo(at[1])).timestamp()
    inside_s, places = zero_s + HOUR * np.array(hours), np.array([at[0]] * 2)
    assert (sun_height_deg(places, inside_s) > HORIZON_DEG - 0.02).all()
    assert (sun_height_deg(places, inside_s + np.array([-60, 60])) < HORIZON_DEG + 0.02).all()


def test_the_polar_day_is_one_whole_shift_and_the_polar_night_has_none():
    assert first("daylight", "2027-06-21 00:00", at=TROMSO) == [("2027-06-21", 0, 24)]
    [(date, begin, end)] = first("daylight", "2027-12-21 08:00", at=TROMSO)
    assert date.startswith("2028-01-1") and end - begin < 1.5


def test_hours_that_never_see_the_sun_are_refused():
    with pytest.raises(InfeasibleError, match="no daylight"):
        first({"daylight": True, "from": "01:00", "to": "02:00"}, "2027-01-01 00:00")
