"""A user's program, written against release 0.2.0. Never change it: it must keep running.

It expects to be started in the unpacked `grid` folder.
"""

import json
import subprocess
import sys

import arcwing


def command(*words):
    line = [sys.executable, "-m", "arcwing", *words]
    return subprocess.run(line, check=True, stdout=subprocess.PIPE, text=True).stdout


# The history has the shots of all towers but one.
assert arcwing.run("towers.yaml", "due", threads=1)["shots"] == 2
arcwing.photos("towers", "card", output="sorted")
assert arcwing.replan("towers", "again", photos="card", threads=1)["shots"] == 2
assert arcwing.record("towers", done="all", date="2027-04-12")["new_stops"] == 2
assert arcwing.run("towers.yaml", "due", threads=1)["sorties"] == 0

storm = arcwing.load("storm")
assert len(storm.later) and storm.metrics["days"] == 2 and storm.metrics["worth_percent"] < 100
rest = arcwing.replan(storm, "rest", done="drone-1", deadline="off", threads=1)
assert rest["later_m"] == 0 and abs(rest["inspected_m"] - storm.metrics["later_m"]) < 1

command("calibrate", "flight.csv", "--weight", "3.7 kg", "--battery", "99 Wh", "-o", "new.yaml")
for aircraft in ("aircraft.yaml", "new.yaml"):
    said = command("estimate", "flight.csv", "--aircraft", aircraft, "--payload", "0", "--json")
    assert 10 < json.loads(said)["energy_wh"] < 40
