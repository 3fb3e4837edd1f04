import pytest

from arcwing.errors import InputError
from arcwing.flight.autopilots import ArduCopter, Px4, read_tuning

TUNED = ArduCopter(leg_accel_mps2=4.0, jerk_mps3=2.5)


def tuning(tmp_path, text, encoding="utf-8"):
    (tmp_path / "own.param").write_bytes(text.encode(encoding))
    return read_tuning(tmp_path / "own.param")


@pytest.mark.parametrize(
    "text",
    [
        "#NOTE: 2026\r\nWPNAV_ACCEL,400\r\nWPNAV_JERK,2.5\r\nBATT_CAPACITY,5200\r\n",
        "WPNAV_ACCEL      400.000000 # tuned\nwpnav_jerk  2.500000\n",
        "# Stack: ArduPilot\n1\t1\tWPNAV_ACCEL\t400\t9\n1\t1\tWPNAV_JERK\t2.5\t9\n",
        'WPNAV_ACCEL;400\n;\n"WPNAV_JERK";"2,5"\n',
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_each_ground_stations_layout_is_read(tmp_path, text, encoding):
    assert tuning(tmp_path, text, encoding) == TUNED


def test_the_names_from_version_4_7_are_in_metres(tmp_path):
    pilot = tuning(tmp_path, "WP_ACC,4\nWP_JERK,2.5\nLAND_SPD_MS,0.4\n")
    assert pilot == ArduCopter(leg_accel_mps2=4, jerk_mps3=2.5, landing_mps=0.4, renamed=True)
    assert pilot.parameters()["LAND_SPEED"] == 40
    assert pilot.parameters(renamed=True)["LAND_SPD_MS"] == 0.4


def test_px4_is_known_by_its_names(tmp_path):
    assert tuning(tmp_path, "1\t1\tMPC_ACC_HOR\t2.0\t9\n") == Px4(accel_mps2=2)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("WPNAV_ACCEL,2.5", "WPNAV_ACCEL is 2.5; expected 20 to 3000"),
        ("WP_ACC,250", "WP_ACC is 250; expected 0.2 to 30"),
        ("WP_ACC,3\nWPNAV_ACCEL,250", "disagree"),
        ("WP_ACC,3\nWP_ACC,4", "line 2: WP_ACC is given twice"),
        ("WP_ACC,3\nWP_JERK,fast", "line 2: expected NAME,VALUE"),
        ("WP_ACC,3\nMPC_ACC_HOR,3", "both ArduPilot and PX4"),
        ("AIRSPEED_CRUISE,22", "no parameter that times a flight"),
    ],
)
def test_what_could_be_misread_is_refused(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        tuning(tmp_path, text)
