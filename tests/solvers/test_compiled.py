"""The cache of a kernel must notice a change to anything that is compiled into it."""

import importlib
import sys

import pytest

SOURCES = {
    "limits": "MOST = 2",
    "derived": "from toy.limits import MOST\nSCALE = 10 * MOST",
    "unrelated": "def helper(): return 1",
    "inner": """
from arcwing.compiled import kernel
from toy.derived import SCALE
@kernel
def scaled(x): return SCALE * x
""",
    "outer": """
from arcwing.compiled import entry
from toy import inner
from toy.unrelated import helper
@entry
def run(x): return inner.scaled(x) + 1
""",
}


@pytest.fixture
def run_after(tmp_path, monkeypatch):
    """Edit a file of a package, import it afresh, and return its result and its cache hits."""
    (tmp_path / "toy").mkdir()
    (tmp_path / "toy" / "__init__.py").touch()
    for name, text in SOURCES.items():
        (tmp_path / "toy" / f"{name}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def run(name, old="", new=""):
        (tmp_path / "toy" / f"{name}.py").write_text(SOURCES[name].replace(old, new))
        try:
            function = importlib.import_module("toy.outer").run
            return function(1), sum(function.stats.cache_hits.values())
        finally:
            for module in ("toy", *(f"toy.{name}" for name in SOURCES)):
                sys.modules.pop(module, None)

    assert run("limits") == (21, 0)
    return run


def test_a_constant_from_a_distant_file_is_noticed(run_after):
    assert run_after("limits", "2", "3") == (31, 0)


def test_a_kernel_in_another_file_is_noticed(run_after):
    assert run_after("inner", "* x", "- x") == (20, 0)


def test_plain_python_may_change_without_compiling_again(run_after):
    assert run_after("unrelated", "1", "2") == (21, 1)
