"""A copy of a run, to be edited as a pilot or an accident might."""

import csv
import json
import shutil
import zipfile

import shapely

from arcwing.geo.projection import Frame
from arcwing.runs.checking import check_folder
from tests.support.ground import FRAME

FRAME_AT, COMMAND, FIRST, SECOND, LAT, LON, HEIGHT = 0, 1, 2, 3, 6, 7, 8


def item(command, *params, at=None, height=0.0, frame=3):
    """A MAVLink item as `EditedRun.items` lists them, at a point of the plane."""
    lon, lat = FRAME.unproject(at).tolist() if at else (0, 0)
    return [frame, command, *params, *[0] * (4 - len(params)), lat, lon, height]


class EditedRun:
    def __init__(self, source, folder):
        self.folder = shutil.copytree(source, folder / "run")

    def file(self, ending, drone=1, sortie=1):
        return self.folder / f"missions/drone-{drone}/sortie-{sortie:02}{ending}"

    def findings(self, verdict, topic=None):
        found = check_folder(self.folder)
        return [f.text for f in found if f.verdict == verdict and topic in (None, f.topic)]

    def faults(self, topic=None):
        return self.findings("FAIL", topic)

    def json(self, name, change):
        data = json.loads((self.folder / name).read_text())
        change(data)
        (self.folder / name).write_text(json.dumps(data))

    def drones(self, **keys):
        self.json("scenario.json", lambda scenario: scenario["drones"].update(keys))

    def layered_zone(self, name, box, **limits):
        def add(site):
            ring = Frame(site["crs"]).project(FRAME.unproject(shapely.box(*box).exterior.coords))
            site["layered_zones"] = [{"name": name, "rings": [ring.tolist()], **limits}]

        self.json("site.json", add)

    def replace(self, ending, old, new, **which):
        path = self.file(ending, **which)
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))

    def items(self, change, ending=".waypoints", **which):
        """`change` edits the list of items, which begins with the take-off."""
        path = self.file(ending, **which)
        if ending == ".plan":
            plan = json.loads(path.read_text())
            items = [[i["frame"], i["command"], *i["params"]] for i in plan["mission"]["items"]]
            change(items)
            plain = {"type": "SimpleItem", "autoContinue": True}
            plan["mission"]["items"] = [
                plain | {"frame": i[0], "command": i[1], "params": i[2:]} for i in items
            ]
            path.write_text(json.dumps(plan, indent=4))
            return
        rows = [line.split("\t")[2:11] for line in path.read_text().splitlines()[1:]]
        home, *items = [[int(row[0]), int(row[1]), *map(float, row[2:])] for row in rows]
        change(items)
        lines = ["\t".join(map(str, [n, 0, *row, 1])) for n, row in enumerate([home, *items])]
        path.write_bytes("\r\n".join(["QGC WPL 110", *lines, ""]).encode())

    def rows(self, path, change, **dialect):
        rows = list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))
        change(rows)
        with path.open("w", newline="", encoding="utf-8-sig") as file:
            writer = csv.DictWriter(file, list(rows[0]), **dialect)
            writer.writeheader()
            writer.writerows(rows)

    def schedule(self, drone, sortie=1, **cells):
        def change(rows):
            wanted = (f"drone-{drone}", str(sortie))
            [row] = [row for row in rows if (row["vehicle"], row["sortie"]) == wanted]
            row.update(cells)

        self.rows(self.folder / "schedule.csv", change)

    def delay(self, drone, start_s, sortie=1):
        label = f"{start_s // 3600}:{start_s // 60 % 60:02}:{start_s % 60:02}"
        self.schedule(drone, sortie, start_s=start_s, take_off=label)

    def kmz(self, change, only=""):
        """`change` takes and returns the text of each file whose name has `only` in it."""
        with zipfile.ZipFile(self.file(".kmz")) as archive:
            texts = {name: archive.read(name).decode() for name in archive.namelist()}
        with zipfile.ZipFile(self.file(".kmz"), "w") as archive:
            for name, text in texts.items():
                archive.writestr(name, change(text) if only in name else text)


def waypoints(items):
    return [row for row in items if row[COMMAND] == 16]


def detour(*points, height=60.0, hold_s=0):
    """An edit that visits some points between the take-off and the work."""

    def change(items):
        after = next(n for n, row in enumerate(items) if row[COMMAND] == 178) + 1
        items[after:after] = [item(16, hold_s, at=point, height=height) for point in points]

    return change
