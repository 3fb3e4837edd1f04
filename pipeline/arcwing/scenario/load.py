"""Reading a scenario, and explaining what is wrong with one."""

from __future__ import annotations

import logging
from collections.abc import Callable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from arcwing import limits
from arcwing.errors import InputError
from arcwing.scenario.document import Location, YamlText
from arcwing.scenario.faults import explain
from arcwing.scenario.objects import is_object
from arcwing.scenario.root import Scenario
from arcwing.text import fold, read_text

logger = logging.getLogger(__name__)

ScenarioLike = Scenario | Mapping[str, Any] | str | PathLike[str]


def load_scenario(
    path: str | Path,
    overrides: Mapping[str, Any] | None = None,
    *,
    locate: Callable[[str], Path] | None = None,
) -> Scenario:
    """Read and validate a scenario file.

    Parameters
    ----------
    path
        The YAML file. Paths inside it are relative to its folder.
    overrides
        Values that replace those of the file, by dotted key and as they would be typed:
        `{"drones.count": 4, "inspect.0.spacing": "50 m"}`. None removes a key.
    locate
        Gives the file for each path that is text, in place of the look beside the scenario.

    Raises
    ------
    InputError
        With the file, the key and the remedy of each fault.
    """
    path = Path(path)
    text = read_text(path, limit=limits.SCENARIO_BYTES)
    if text.guessed:
        logger.warning(
            "%s is not UTF-8 and was read as %s; if accents look wrong, save it as UTF-8",
            path,
            text.guessed,
        )
    document = YamlText(text.content, str(path))
    data, lines = document.data, document.lines
    if not isinstance(data, dict):
        raise InputError(
            f"{path}: expected keys such as inspect, depots and drones; "
            "`arcwing init` writes an example"
        )
    if "name" not in map(fold, data):
        data["name"] = path.stem
    for key, value in (overrides or {}).items():
        data = _with_value(data, key.split("."), value, f"{path}: {key}")
        lines[tuple(map(fold, key.split(".")))] = 0
    scenario = _validate(
        data, {"folder": path.resolve().parent, "locate": locate}, str(path), lines
    )
    scenario._path = path.resolve()
    return scenario


def scenario_from_dict(
    data: Mapping[str, Any],
    folder: str | Path = ".",
    overrides: Mapping[str, Any] | None = None,
) -> Scenario:
    """Validate the keys of a scenario, with paths relative to `folder`."""
    for key, value in (overrides or {}).items():
        data = _with_value(data, key.split("."), value, f"scenario: {key}")
    return _validate(data, {"folder": Path(folder).resolve()}, "scenario", {})


def as_scenario(given: ScenarioLike, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """The scenario that a file, a mapping or a scenario stands for, with some keys changed."""
    if isinstance(given, Scenario):
        if not overrides:
            return given
        changed = scenario_from_dict(given.to_dict(), overrides=overrides)
        changed._path = given.path
        return changed
    if isinstance(given, Mapping):
        return scenario_from_dict(given, overrides=overrides)
    if isinstance(given, str | PathLike):
        return load_scenario(Path(given), overrides)
    raise InputError(
        f"expected a scenario, its keys or its path, but found a {type(given).__name__}; "
        "a graph or a table goes under a key, as in {'inspect': ...}"
    )


def _validate(
    data: Any, context: dict[str, Any], source: str, lines: Mapping[Location, int]
) -> Scenario:
    try:
        return Scenario.model_validate(data, context=context)
    except ValidationError as error:
        raise InputError(explain(error, source, lines)) from None


def _with_value(data: Any, keys: list[str], value: Any, label: str) -> Any:
    if not keys:
        return value
    key, *rest = keys
    if isinstance(data, list | tuple):
        if not key.isdecimal() or int(key) >= len(data):
            raise InputError(
                f"{label}: {key!r} is not a position in a list of {len(data)}; "
                "count from 0, or replace the whole list"
            )
        index = int(key)
        return [*data[:index], _with_value(data[index], rest, value, label), *data[index + 1 :]]
    if is_object(data):
        raise InputError(f"{label}: a {type(data).__name__} has no key {key!r}; replace it whole")
    if data is not None and not isinstance(data, Mapping):
        raise InputError(f"{label}: {data!r:.60} has no key {key!r}; replace it as a whole")
    data = data or {}
    key = next((typed for typed in data if fold(typed) == fold(key)), key)
    return {**data, key: _with_value(data.get(key), rest, value, label)}
