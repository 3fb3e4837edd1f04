from arcwing.stages.export import export
from tests.support.reports import HOSTILE, store, valley


def exported(report, folder):
    export(report.scenario, store(report, folder))
    missions = folder / "missions"
    files = (path for path in missions.rglob("*") if path.is_file())
    return {path.relative_to(missions).as_posix(): path.read_bytes() for path in files}


def test_each_sortie_has_a_numbered_file_of_each_format_beside_the_credit(tmp_path):
    files = exported(valley(export="ardupilot"), tmp_path)
    stems = ["drone-1/sortie-01", "drone-1/sortie-02", "drone-2/sortie-01"]
    assert set(files) == {
        "NOTICE.txt",
        *(f"{s}.{kind}" for s in stems for kind in ("waypoints", "param")),
    }
    assert b"OpenStreetMap" in files["NOTICE.txt"]


def test_the_same_plan_gives_the_same_bytes_at_another_time(tmp_path, monkeypatch):
    first = exported(valley(), tmp_path / "a")
    monkeypatch.setattr("time.time", lambda: 2e9)
    assert exported(valley(), tmp_path / "b") == first


def test_vehicles_with_the_same_hostile_name_get_two_plain_folders(tmp_path):
    folders = {name.split("/")[0] for name in exported(valley(HOSTILE), tmp_path)}
    assert len(folders - {"NOTICE.txt"}) == 2
    assert all(folder.replace("-", "").isalnum() for folder in folders - {"NOTICE.txt"})
