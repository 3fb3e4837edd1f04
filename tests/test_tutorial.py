"""docs/tutorial.md, typed in as it stands."""

import csv
import re
import shlex
import subprocess
import sys
from pathlib import Path

from arcwing.model.flights import Flights
from tests.support.photos import along, write_photos

TEXT = (Path(__file__).parents[1] / "docs" / "tutorial.md").read_text()


def test_the_tutorial_leads_from_a_tower_list_to_the_missing_photos(tmp_path):
    folder = tmp_path
    for kind, block in re.findall(r"```(\w+)\n(.*?)```", TEXT, flags=re.S):
        if kind != "sh":
            assert len(block.splitlines()) < 15
            (folder / f"towers.{kind}").write_text(block)
            continue
        for command, *words in (shlex.split(line, comments=True) for line in block.splitlines()):
            if command == "cd":
                folder /= words[0]
                continue
            if words[0] == "photos":
                taken = along(Flights.read(folder / "run" / "flights.json"))
                write_photos(folder / "card", [one for one in taken if one.asset != "L7-12A"])
            subprocess.run([Path(sys.executable).parent / command, *words], cwd=folder, check=True)

    def shots(run):
        with (folder / run / "shots.csv").open(encoding="utf-8-sig") as table:
            return sorted(row["photo_name"] for row in csv.DictReader(table))

    assert len(shots("run")) == 16
    assert shots("again") == [f"L7-12A-shot{number}" for number in (1, 2, 3, 4)]
    assert (folder / "run" / "missions" / "drone-1" / "sortie-01.kmz").exists()
