import datetime as dt

import pytest

from arcwing.errors import InputError
from arcwing.scenario import Place, Scenario
from tests.support.scenarios import MINIMAL

YARD, DATED = MINIMAL["depots"][0], {"start": "2027-04-12 08:00"}
CHARGING = {"drones": MINIMAL["drones"] | {"charge_time": "1 h"}}


def test_a_shift_gives_the_start_and_survives_being_stored():
    scenario = Scenario(**MINIMAL, shift={"From": "7:30 am", "to": "24:00"})
    assert scenario.start == dt.time(7, 30)
    assert Scenario(**scenario.to_dict()) == scenario


@pytest.mark.parametrize("days", ["Fri-Mon", ["mon", "Friday", "sa", "Sun."], "fri to sun, mon"])
def test_weekdays_are_ranges_or_lists(days):
    shift = Scenario(**MINIMAL, **DATED, shift={"daylight": True, "weekdays": days}).shift
    assert shift.weekdays == ("monday", "friday", "saturday", "sunday")


def test_a_plain_place_is_a_depot():
    assert Scenario(**MINIMAL | {"depots": [Place(**YARD)]}) == Scenario(**MINIMAL)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"shift": "daylight", "start": "08:00"}, "daylight: needs a date"),
        ({"shift": {"from": "08:00"}}, "to: is missing"),
        ({"shift": {"from": "08:00", "to": 720}}, "a time of day like"),
        ({"shift": "08:00-08:00"}, "the same as from"),
        ({"deadline": "16:00"}, "deadline: counts from the start"),
        ({"inspect": [{"osm": {"power": "line"}, "every": "6 m"}]}, "like 90 days or 6 months"),
        ({"shift": "mornings"}, "expected daylight or"),
        ({"shift": {"daylight": True, "weekdays": "t"}, **DATED}, "days like mon-fri"),
        ({"shift": {"daylight": True, "time_zone": "Europe/Viena"}, **DATED}, "Europe/Vienna"),
        ({"shift": {"daylight": True, "from": "22:00", "to": "04:00"}, **DATED}, "ends on its day"),
        ({"depots": [YARD | {"chargers": 1}], **CHARGING}, "how many batteries"),
        ({"depots": [YARD | {"batteries": 2, "chargers": 1}]}, "charge_time: is missing"),
        ({"depots": [YARD | {"batteries": 2}], **CHARGING}, "no depot has chargers"),
        ({"depots": [YARD | {"batteries": 0}]}, "none has a battery"),
        ({"depots": [YARD | {"pads": 1}], "trucks": {}}, "do not apply to drones on trucks"),
    ],
)
def test_contradictions_are_named(keys, message):
    with pytest.raises(InputError, match=message):
        Scenario(**MINIMAL | keys)
