import numpy as np
import pytest

from arcwing.errors import InputError
from arcwing.geo.tracks import Swath
from tests.support.osm import Sketch

SKETCH = Sketch()
LINE = np.array([(0.0, 0.0), (3000.0, 0.0)])


def cruise(start_s, from_m, to_m, north_m=0, every_s=1):
    """Samples of a flight eastward at 10 m/s."""
    steps = range(from_m, to_m + 1, 10 * every_s)
    return [(start_s + (x - from_m) / 10, *SKETCH.lonlat(x, north_m)) for x in steps]


def standing(start_s, end_s, position):
    return [(time_s, *position) for time_s in range(start_s, end_s)]


def covered_m(path, content, line=LINE):
    path.write_text(content, encoding="utf-8")
    spans = Swath(path, SKETCH.frame, 5.0).spans(line)
    return [end * 3000 for span in spans for end in span]


def as_csv(samples):
    return "time_s,lat,lon\n" + "".join(f"{t},{lat},{lon}\n" for t, lon, lat in samples)


def as_path(samples, name="Flight Path"):
    text = " ".join(f"{lon},{lat},60" for _, lon, lat in samples)
    line = f"<LineString><coordinates>{text}</coordinates></LineString>"
    return f"<Placemark><name>{name}</name>{line}</Placemark>"


def stamp(time_s):
    return np.datetime64("2026-05-04T09:00:00") + np.timedelta64(int(time_s), "s")


FIRST = cruise(100, 0, 1000)
SAMPLES = {
    "a pause": (FIRST + cruise(2000, 2000, 2500), [0, 1000, 2000, 2500]),
    "a lost link at cruising speed": (FIRST + cruise(230, 1300, 2000), [0, 1000, 1300, 2000]),
    "a few lost samples": (FIRST + cruise(205, 1050, 2000), [0, 2000]),
    "a slow logger": (cruise(0, 0, 3000, every_s=30), [0, 3000]),
    "a logger that skips straight stretches": (
        [s for s in cruise(0, 0, 3000) if s[0] % 25 < 5],
        [0, 3000],
    ),
    "a lost link in such a log": (
        [s for s in cruise(0, 0, 3000) if s[0] % 25 < 5 and not 100 < s[0] < 150],
        [0, 1000, 1500, 3000],
    ),
    "two samples far apart": ([FIRST[0], *cruise(1900, 1600, 1600)], []),
    "zeros before the fix": (standing(90, 100, (0, 0)) + FIRST, [0, 1000]),
    "an old fix": (standing(0, 100, SKETCH.lonlat(2500, 0)) + FIRST, [0, 1000]),
    "a spike": (FIRST[:50] + cruise(150, 2900, 2900) + FIRST[51:], [0, 1000]),
    "a spell of false fixes": (FIRST[:50] + cruise(150, 2500, 2540) + FIRST[55:], [0, 1000]),
    "a frozen position": (
        FIRST + standing(201, 260, FIRST[-1][1:]) + cruise(260, 1600, 2200),
        [0, 1000, 1600, 2200],
    ),
    "two flights, each from zero": (FIRST + cruise(0, 2000, 2500), [0, 1000, 2000, 2500]),
}


@pytest.mark.parametrize(("samples", "ends"), SAMPLES.values(), ids=list(SAMPLES))
def test_only_what_was_flown_is_covered(tmp_path, samples, ends):
    assert covered_m(tmp_path / "a.csv", as_csv(samples)) == pytest.approx(ends, abs=6)


@pytest.mark.parametrize("fault", ["a pause", "zeros before the fix", "an old fix", "a spike"])
def test_a_track_without_times_is_judged_by_its_steps(tmp_path, fault):
    samples, ends = SAMPLES[fault]
    found = covered_m(tmp_path / "a.kml", f"<kml>{as_path(samples)}</kml>")
    assert found == pytest.approx([0, 495, 505, 1000] if fault == "a spike" else ends, abs=6)


def test_the_times_of_gpx_and_kml_show_a_gap_and_the_user_is_told(tmp_path, caplog):
    samples = FIRST + cruise(2000, 1050, 2000)
    points = (f'<trkpt lat="{y}" lon="{x}"><time>{stamp(t)}Z</time></trkpt>' for t, x, y in samples)
    gpx = f"<gpx><trk><trkseg>{''.join(points)}</trkseg></trk></gpx>"
    pairs = (f"<when>{stamp(t)}</when><gx:coord>{x} {y} 0</gx:coord>" for t, x, y in samples)
    kml = (
        f"<kml>{as_path(samples)}<Placemark><gx:Track>{''.join(pairs)}</gx:Track></Placemark></kml>"
    )
    for name, content in (("a.gpx", gpx), ("a.kml", kml)):
        assert covered_m(tmp_path / name, content) == pytest.approx([0, 1000, 1050, 2000], abs=6)
        assert f"{name}: 1 gaps or jumps, 50 m in all" in caplog.text


def test_the_planned_route_beside_a_track_is_no_coverage(tmp_path, caplog):
    plan = as_path(cruise(0, 0, 3000, every_s=100), "Waypoints ")
    flown = as_path(FIRST, "1 Flight Path Auto")
    folder = f"<Folder><name>Waypoints</name>{plan}</Folder>"
    kml = f"<kml><Folder><name>Log</name>{flown}{folder}</Folder></kml>"
    assert covered_m(tmp_path / "a.kml", kml) == pytest.approx([0, 1000], abs=6)
    assert "planned routes are no coverage: Waypoints" in caplog.text


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.gpx", '<gpx><rte><rtept lat="50" lon="11"/><rtept lat="50" lon="11.1"/></rte></gpx>'),
        ("a.kml", f"<kml>{as_path(FIRST, 'Planned route')}</kml>"),
    ],
)
def test_a_plan_alone_is_refused(tmp_path, name, content):
    with pytest.raises(InputError, match=r"no recorded track.*planned routes are no coverage"):
        covered_m(tmp_path / name, content)


def test_a_drawn_line_counts_whole_however_long_its_steps(tmp_path):
    corners = [(0, *SKETCH.lonlat(x, 0)) for x in (0, 15, 55, 70, 130, 150, 200, 3000)]
    found = covered_m(tmp_path / "a.kml", f"<kml>{as_path(corners)}</kml>")
    assert found == pytest.approx([0, 3000], abs=6)


@pytest.mark.parametrize("name", ["Route", "Waypoint path", "Mission_1", "As planned"])
def test_a_plan_is_told_from_the_flight_within_a_folder_called_mission(tmp_path, name):
    paths = as_path(FIRST) + as_path(cruise(0, 0, 3000, every_s=100), name)
    kml = f"<kml><Folder><name>Mission</name>{paths}</Folder></kml>"
    assert covered_m(tmp_path / "a.kml", kml) == pytest.approx([0, 1000], abs=6)


def test_a_mission_for_dji_is_no_track(tmp_path):
    with pytest.raises(InputError, match="is a DJI mission"):
        covered_m(tmp_path / "a.kml", f"<kml><wpml:missionConfig/>{as_path(FIRST, '')}</kml>")
