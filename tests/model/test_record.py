import json
import math

import numpy as np
import pytest

from arcwing import InputError, Instance, Plan
from tests.support.instances import mixed_instance, random_instance

GOOD = random_instance(1, travel="direct").to_dict()
LINE = GOOD["lines"][0]


@pytest.mark.parametrize("seed", range(10))
def test_an_instance_survives_writing_and_reading(tmp_path, seed):
    instance = mixed_instance(seed)
    instance.write(tmp_path / "instance.json")
    assert Instance.read(tmp_path / "instance.json") == instance


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_saved_on_windows_are_read(tmp_path, encoding):
    (tmp_path / "instance.json").write_text(json.dumps(GOOD), encoding=encoding)
    assert Instance.read(tmp_path / "instance.json") == Instance.from_dict(GOOD)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"lines": [LINE | {"cost": math.nan}]}, r"lines\[0\].cost"),
        ({"lines": [LINE | {"cost": -1}]}, r"lines\[0\].cost.*found -1"),
        ({"lines": [LINE | {"cost_back": -1}]}, r"lines\[0\].cost_back"),
        ({"lines": [LINE | {"to": 99}]}, r"lines\[0\]: node 99"),
        ({"lines": [LINE | {"to": 1.5}]}, r"lines\[0\].to"),
        ({"depots": [-1]}, r"depots\[0\]"),
        ({"points": [[0, 0]]}, "points: 1 given"),
        ({"wind": [2, 0]}, "wind: 2 is not below"),
        ({"drones": GOOD["drones"] | {"endurence": 3}}, "did you mean 'endurance'"),
        ({"drones": GOOD["drones"] | {"speed": 0}}, "drones.speed"),
        ({"format": "arcwing-instance/2"}, "expected 'arcwing-instance/1'"),
    ],
)
def test_a_malformed_instance_is_refused_by_key(change, reason):
    with pytest.raises(InputError, match=reason):
        Instance.from_dict(GOOD | change)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ('{"objective": 1', "not valid JSON"),
        ("[" * 100_000, "not valid JSON"),
        ('{"objective": 1, "objective": 2}', "given twice"),
        ('{"objective": NaN}', "objective"),
        ("[]", "expected a JSON object"),
    ],
    ids=["cut off", "nested", "repeated key", "NaN", "list"],
)
def test_a_malformed_plan_is_refused(tmp_path, text, reason):
    (tmp_path / "plan.json").write_text(text)
    with pytest.raises(InputError, match=reason):
        Plan.read(tmp_path / "plan.json")


INSTANCE = Instance.from_dict(GOOD)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"depots": (99,)}, r"depots\[0\]: node 99"),
        ({"depots": ()}, "depots"),
        ({"nodes": 1}, "is not below nodes"),
        ({"objective": "speed"}, "objective"),
        ({"wind": (math.nan, 0)}, r"wind\[0\]"),
        ({"line": ()}, "did you mean 'lines'"),
        ({"lines": (INSTANCE.lines[0], INSTANCE.lines[0].replace(tail=-1))}, r"lines\[1\].tail"),
        ({"drones": INSTANCE.drones.replace(endurance=-1.0)}, "drones.endurance"),
        ({"drones": INSTANCE.drones.replace(endurence=1.0)}, "did you mean 'endurance'"),
    ],
)
def test_a_replacement_that_spoils_an_instance_is_refused_by_key(change, reason):
    with pytest.raises(InputError, match=reason):
        INSTANCE.replace(**change)


def test_a_replacement_takes_lists_and_numpy_and_keeps_the_records_it_had():
    drones = INSTANCE.drones.replace(starts=list(np.zeros(2, int)), endurance=np.float32(90))
    changed = INSTANCE.replace(drones=drones, depots=np.arange(2), lines=list(INSTANCE.lines[1:]))
    assert Instance.from_dict(changed.to_dict()) == changed
    assert (changed.drones.starts, changed.depots) == ((0, 0), (0, 1))
    assert changed.lines[0] is INSTANCE.lines[1] and changed.roads is INSTANCE.roads
