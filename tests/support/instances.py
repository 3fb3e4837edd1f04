"""Seeded random instances for drones that work from depots."""

import math
import random
from itertools import pairwise

from arcwing.model.instance import Instance


def random_instance(
    seed, *, nodes=7, lines=4, stops=0, depots=2, count=2, objective="makespan", travel="roads",
    windy=False, one_way=False, split_lines=False, demands=False, **drones,
):  # fmt: skip
    """An instance in a 10 by 10 square. Further keywords are keys of `drones`."""
    chance = random.Random(seed)
    points = [
        (round(chance.uniform(0, 10), 3), round(chance.uniform(0, 10), 3)) for _ in range(nodes)
    ]

    def edge(a, b):
        length = math.dist(points[a], points[b])
        made = {"from": a, "to": b, "cost": round(length * chance.uniform(1.01, 1.5), 3)}
        if windy:
            made["cost_back"] = round(length * chance.uniform(1.01, 2.5), 3)
        if one_way and chance.random() < 0.3:
            made["cost_back"] = None
        return made

    required = [edge(*chance.sample(range(nodes), 2)) for _ in range(lines)]
    ring = [edge(a, b) for a, b in pairwise([*range(nodes), 0])]
    homes = chance.sample(range(nodes), depots)
    return Instance.from_dict(
        {
            "objective": objective,
            "nodes": nodes,
            "points": points,
            "depots": homes,
            "roads": ring + required if travel == "roads" else [],
            "lines": [line | {"demand": chance.randint(0, 3) * demands} for line in required],
            "stops": [
                {"node": chance.randrange(nodes), "demand": chance.randint(1, 3), "time": 0.5}
                for _ in range(stops)
            ],
            "split_lines": split_lines,
            "wind": (0.3, -0.2) if windy and travel == "direct" else (0, 0),
            "drones": {
                "travel": travel,
                "speed": 1,
                "starts": [homes[drone % depots] for drone in range(count)],
                **drones,
            },
        }
    )


def mixed_instance(seed, **fixed):
    """A tiny instance with a random mix of all features."""
    chance = random.Random(-seed - 1)
    count = chance.randint(1, 3)
    features = {
        "lines": chance.randint(1, 4),
        "stops": chance.randint(0, 2),
        "depots": chance.randint(1, 3),
        "count": count,
        "objective": chance.choice(["makespan", "total"]),
        "travel": chance.choice(["roads", "direct"]),
        "end": chance.choice(["any", "start"]),
        "recharge": chance.choice([0, 3, 30]),
        "landing": chance.choice([0, 1]),
        **{key: chance.random() < 0.4 for key in ("windy", "one_way", "demands")},
    }
    weight = chance.choice([1, 1, 1, 4])
    optional = {
        "endurance": (0.7, chance.uniform(18, 45) * weight * (1.4 if weight > 1 else 1)),
        "capacity": (0.3, chance.randint(3, 6)),
        "max_visits": (0.15, chance.randint(1, 3)),
        "max_trips": (0.25, chance.randint(1, 3)),
        "empty_weight": (weight > 1, weight),
        "each": (
            0.25,
            [
                {"speed": chance.choice([0.8, 1.5]), "ready": chance.choice([0, 9])}
                for _ in range(count)
            ],
        ),
    }
    features |= {key: value for key, (odds, value) in optional.items() if chance.random() < odds}
    return random_instance(seed, **(features | fixed))


def with_deadline(instance, deadline, seed=0, worths=(0, 1, 1, 2, 3, 5, 8, 40)):
    """The instance with a deadline, and a random worth for each task."""
    chance = random.Random(seed)
    lines, stops = (
        tuple(task.replace(worth=chance.choice(worths)) for task in tasks)
        for tasks in (instance.lines, instance.stops)
    )
    return instance.replace(deadline=deadline, lines=lines, stops=stops)


def on_a_line(
    xs, lines, *, depots=(0,), objective="makespan", split_lines=False, stops=(), **drones
):
    """Nodes on the x axis. A line is a pair of nodes, or its keys."""
    return Instance.from_dict(
        {
            "objective": objective,
            "nodes": len(xs),
            "points": [(x, 0) for x in xs],
            "depots": depots,
            "lines": [
                line
                if isinstance(line, dict)
                else {"from": line[0], "to": line[1], "cost": abs(xs[line[0]] - xs[line[1]])}
                for line in lines
            ],
            "stops": stops,
            "split_lines": split_lines,
            "drones": {"travel": "direct", "speed": 1, "starts": depots[:1], **drones},
        }
    )


def grid_instance(side, *, count=3, depots=3, objective="makespan", split_lines=False, **drones):
    """A square grid of streets, most of which must be inspected."""
    chance, nodes = random.Random(side), range(side * side)
    pairs = [(n, n + 1) for n in nodes if (n + 1) % side] + [(n, n + side) for n in nodes[:-side]]
    roads = [{"from": a, "to": b, "cost": 1} for a, b in pairs]
    homes = chance.sample(nodes, depots)
    fleet = {"travel": "direct", "speed": 1, "endurance": 5 * side, "recharge": 5}
    return Instance.from_dict(
        {
            "objective": objective,
            "nodes": len(nodes),
            "points": [divmod(node, side) for node in nodes],
            "depots": homes,
            "roads": roads,
            "lines": [road | {"cost": 1.5} for road in roads if chance.random() < 0.9],
            "split_lines": split_lines,
            "drones": fleet | {"starts": [homes[i % depots] for i in range(count)]} | drones,
        }
    )


TURNS = {
    "joint": [0.1, 0.3, 1.1, 1.5, 1.6],
    "hop": [[0.5, 2], [6, 0]],
    "hop_end": [0.6, 0.7, 1.4, 1.5],
    "sight": 1.5,
}
