"""A short line of towers with a sharp bend, drawn in metres."""

from tests.support.flying import DRONES
from tests.support.ground import FRAME, place

TOWERS = [(0, 200), (250, 200), (500, 200), (750, 200), (875, 416)]


def tower_keys(folder, rule=None, towers=TOWERS, **keys):
    places = FRAME.unproject(towers).tolist()
    rows = "".join(f"A,{n},{lat},{lon},30\n" for n, (lon, lat) in enumerate(places, 1))
    (folder / "towers.csv").write_text("line,number,lat,lon,height_m\n" + rows)
    work = {"towers": "towers.csv", "offset": "20 m", "sides": "both", "shots": 4, **(rule or {})}
    usual = {"depots": [place("Yard", 300, 0)], "drones": DRONES, "export": "ardupilot"}
    return {"inspect": [work], **usual, **keys}
