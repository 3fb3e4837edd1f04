"""A name must lead to one class, in a search and in a traceback."""

import ast
from collections import defaultdict
from pathlib import Path

import arcwing


def test_no_two_classes_share_a_name():
    package, homes = Path(arcwing.__file__).parent, defaultdict(list)
    for path in sorted(package.rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.ClassDef):
                homes[node.name].append(path.relative_to(package).as_posix())
    assert homes["Instance"] == ["model/instance.py"]
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}
