"""Plans for a calibrated aircraft."""

import pytest

from arcwing.errors import InfeasibleError, InputError
from arcwing.flight.estimate import estimate
from arcwing.scenario import scenario_from_dict
from tests.support.edits import EditedRun
from tests.support.flight_logs import AIRCRAFT
from tests.support.flying import run_and_check_exports, scenario_keys, sorties_of
from tests.support.ground import place

LEAST_W = 450


def keys_for(folder, lines=(), text=AIRCRAFT, **drones):
    (folder / "aircraft.yaml").write_text(text)
    own = {"speed": "10 m/s", "aircraft": "aircraft.yaml", "recharge": "1 min"}
    return scenario_keys(folder, lines or [[(100, 0), (900, 0)]], drones=own | drones)


def used_wh(sortie):
    return sortie.battery_used_s * LEAST_W / 3600


def test_sorties_fit_the_battery_by_the_energy_of_their_missions(tmp_path):
    keys = keys_for(tmp_path, [[(100, y), (1500, y)] for y in (0, 200, 400)], battery="80 Wh")
    sorties = sorties_of(run_and_check_exports(tmp_path, keys))
    assert len(sorties) > 1
    aircraft = scenario_from_dict(keys, tmp_path).drones.power
    for sortie in sorties:
        mission = tmp_path / f"run/missions/drone-1/sortie-{sortie.number:02}.waypoints"
        energy_wh = estimate(mission, mission.with_suffix(".param"), aircraft).energy_wh
        assert used_wh(sortie) == pytest.approx(energy_wh, rel=0.02)
        assert used_wh(sortie) <= 0.8 * 80
    assert "80 Wh, drawn as aircraft.yaml says" in (tmp_path / "run/briefing.html").read_text()


def test_a_load_takes_energy_while_it_is_on_board(tmp_path):
    def sortie(weight):
        keys = keys_for(tmp_path) | {
            "inspect": [],
            "deliver": [place("Hut", 1200, 0, weight=weight)],
        }
        return sorties_of(run_and_check_exports(tmp_path, keys))[0]

    empty, loaded = sortie("0 kg"), sortie("1 kg")
    assert loaded.legs[-1].end_s == empty.legs[-1].end_s
    assert used_wh(loaded) / used_wh(empty) == pytest.approx((1 + 1.25**1.5) / 2, abs=0.03)
    with pytest.raises(InfeasibleError, match="a payload of 3 kg is beyond"):
        sortie("3 kg")


def test_the_check_works_out_the_energy_itself(tmp_path):
    run_and_check_exports(tmp_path, keys_for(tmp_path))
    run = EditedRun(tmp_path / "run", tmp_path / "copy")
    assert not run.faults()

    def lighter(flights):
        flights["vehicles"][0]["sorties"][0]["battery_used_s"] *= 0.85

    run.json("flights.json", lighter)
    assert "Wh, but its path and speeds take about" in run.faults("battery")[0]


@pytest.mark.parametrize(
    ("drones", "text", "message"),
    [
        ({"endurance": "20 min"}, AIRCRAFT, "endurance: follows from drones.aircraft"),
        ({"weight": "4 kg"}, AIRCRAFT, "weight: follows from drones.aircraft"),
        ({"speed": "15 m/s"}, AIRCRAFT, "a speed of 15.0 m/s is beyond the 10 m/s"),
        ({"count": 2, "each": [{}, {"speed": "14 m/s"}]}, AIRCRAFT, "a speed of 14.0 m/s"),
        ({"climb_rate": "6 m/s"}, AIRCRAFT, "a climb of 6.0 m/s"),
        ({}, AIRCRAFT.replace("battery: 100 Wh\n", ""), "battery: is missing, here and in"),
        ({}, "weight: 4 kg", "lacks the line `format"),
        ({"aircraft": None, "battery": "99 Wh", "endurance": "9 min"}, "", "needs drones.aircraft"),
        ({"battery": "990 Wh"}, AIRCRAFT, "battery: no aircraft of 4 kg carries 990 Wh"),
        ({"aircraft": None}, "", "endurance: is missing"),
    ],
)
def test_what_the_file_cannot_tell_is_refused(tmp_path, drones, text, message):
    with pytest.raises(InputError, match=message):
        scenario_from_dict(keys_for(tmp_path, text=text, **drones), tmp_path)
