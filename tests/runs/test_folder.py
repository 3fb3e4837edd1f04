import os
import signal
import subprocess
import sys
import threading

import pytest

from arcwing.errors import InputError
from arcwing.runs.folder import publishing
from tests.support.osm import files_in

NAMES = ("map.html", "plan.json", "manifest.json", "missions/NOTICE.txt")

# Publishes again and again, and is killed one file operation later each time.
KILLED = """
import os, signal, sys
from pathlib import Path
from arcwing.runs.folder import publishing

def publish(folder, word):
    with publishing(folder) as draft:
        (draft / "missions").mkdir()
        for name in sys.argv[2:]:
            (draft / name).write_text(word)

def count(event, _):
    global left
    if event == "open" or event.startswith(("os.", "shutil.", "ctypes.")):
        left -= 1
        if left == 0:
            os.kill(os.getpid(), signal.SIGKILL)

for step in range(1, 1000):
    folder = Path(sys.argv[1], str(step))
    publish(folder, "old")
    (folder / "notes.txt").write_text("mine")
    if not os.fork():
        left = step
        sys.addaudithook(count)
        publish(folder, "new")
        os._exit(0)
    if os.wait()[1] == 0:
        break
"""


def publish(folder, word, names=NAMES):
    with publishing(folder) as draft:
        (draft / "missions").mkdir()
        for name in names:
            (draft / name).write_text(word)


def whole(word):
    return dict.fromkeys(NAMES, word.encode())


@pytest.mark.parametrize("can_swap", [True, False])
def test_a_run_replaces_the_earlier_one_and_nothing_else(tmp_path, monkeypatch, can_swap):
    if not can_swap:
        monkeypatch.setattr("arcwing.runs.folder._exchange", lambda *_: False)
    folder = tmp_path / "run"
    publish(folder, "old", [*NAMES, "schedule.csv", "missions/sortie-09.plan"])
    (folder / "photos").mkdir()
    (folder / "photos/1.jpg").write_text("mine")
    inode = folder.stat().st_ino
    publish(folder, "new")
    assert files_in(folder) == whole("new") | {"photos/1.jpg": b"mine"}
    assert folder.stat().st_ino == inode
    assert list(tmp_path.iterdir()) == [folder]


def test_a_failure_leaves_the_earlier_run(tmp_path):
    publish(tmp_path, "old")
    with pytest.raises(KeyboardInterrupt), publishing(tmp_path) as draft:
        (draft / "map.html").write_text("new")
        raise KeyboardInterrupt
    assert files_in(tmp_path) == whole("old")


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="Windows cannot swap folders")
def test_a_kill_at_any_step_leaves_one_whole_run(tmp_path):
    subprocess.run([sys.executable, "-c", KILLED, tmp_path, *NAMES], check=True)
    folders, seen = list(tmp_path.glob("[0-9]*")), set()
    assert len(folders) > 30
    for folder in folders:
        seen.add(word := (folder / "map.html").read_text())
        assert files_in(folder) == whole(word) | {"notes.txt": b"mine"}
        publish(folder, "next")
        assert files_in(folder) == whole("next") | {"notes.txt": b"mine"}
    assert seen == {"old", "new"}
    assert sorted(os.listdir(tmp_path)) == sorted(folder.name for folder in folders)  # noqa: PTH208


def test_a_second_run_waits_for_the_first(tmp_path):
    second = threading.Thread(target=publish, args=(tmp_path, "second"))
    with publishing(tmp_path) as draft:
        second.start()
        second.join(0.3)
        assert second.is_alive()
        (draft / "schedule.csv").write_text("first")
    second.join()
    assert files_in(tmp_path) == whole("second")


def test_a_folder_of_the_user_is_never_replaced(tmp_path):
    (tmp_path / "raw").mkdir()
    (tmp_path / "raw/1.dng").write_text("mine")
    with pytest.raises(InputError, match="raw was not written by arcwing"):
        publish(tmp_path, "new")


def test_a_file_is_no_output_folder(tmp_path):
    (tmp_path / "map.html").touch()
    with pytest.raises(InputError, match="it is a file"):
        publish(tmp_path / "map.html", "new")
