"""The scenario's reference page. `python -m arcwing.scenario.reference docs` writes it."""

from __future__ import annotations

import json
import sys
from pathlib import Path

from arcwing.files import write_atomically
from arcwing.scenario.schema import Schema, json_schema, json_schema_text
from arcwing.scenario.sources import FileOptions

_INTRODUCTION = """\
# Scenario reference

<!-- Generated from the schema by: python -m arcwing.scenario.reference docs -->

A scenario is a YAML file. `arcwing init` writes one to start from, and `arcwing validate` checks
it without solving. Paths are relative to the file. A key that is unknown, or that contradicts
another, is refused. [Input files](inputs.md) says what the files that it names may look like.

| Value | Examples |
|---|---|
| length | `60 m`, `1.5 km`, `200 ft`, `2 mi` |
| time | `90 s`, `31 min`, `1 h 30 min`, `7 days` |
| speed | `15 m/s`, `50 km/h`, `35 mph`, `20 kt` |
| weight | `2.5 kg`, `800 g`, `4 lb` |
| temperature | `-5 C`, `23 F` |
| share | `20%`, `0.2` |
| degrees | `50.0277`, `50°01.66'N`, `11 30 01 E` |

For completion in an editor, begin the file with
`# yaml-language-server: $schema=scenario.schema.json` and keep
[that schema](scenario.schema.json) beside it.
"""
_HEADINGS = {
    "Scenario": "Top level",
    "Area": "area",
    "Inspect": "inspect",
    "Shot": "Shot",
    "Where": "where",
    "Parcel": "Parcel",
    "DepotPlace": "Depot",
    "Siting": "Depot siting",
    "DroneSettings": "drones",
    "Drone": "One drone",
    "Camera": "camera",
    "TruckSettings": "trucks",
    "Separation": "separation",
    "ShiftSettings": "shift",
    "TerrainSettings": "terrain",
    "WindSettings": "wind",
    "NoFly": "no_fly",
    "Export": "export",
    "Qgc": "qgc",
    "Ardupilot": "ardupilot",
    "Dji": "dji",
    "Litchi": "litchi",
    "Map": "map",
    "Solver": "solver",
    "Source": "File",
    "Columns": "columns",
}
_TYPES = {
    "string": "text",
    "integer": "whole number",
    "number": "number",
    "boolean": "true or false",
    "object": "mapping",
}


def reference_page() -> str:
    schema = json_schema()
    sections = {"Scenario": schema, **schema["$defs"]}
    names = sorted(sections, key=lambda name: [*_HEADINGS, name].index(name))
    parts = [_section(name, sections[name]) for name in names if sections[name]["properties"]]
    return "\n".join([_INTRODUCTION, *parts])


def _section(name: str, schema: Schema) -> str:
    keys, description = schema["properties"], _one_line(schema["description"])
    if name != "Source" and FileOptions.model_fields.keys() <= keys.keys():
        keys = {key: value for key, value in keys.items() if key not in FileOptions.model_fields}
        description += " The keys of a [File](#file) may stand beside a path."
    rows = [
        f"| `{key}` | {_kind(value)} | {_default(value, key in schema.get('required', ()))} "
        f"| {_one_line(value['description'])} |"
        for key, value in keys.items()
    ]
    table = ["| Key | Value | Default | Meaning |", "|---|---|---|---|", *rows]
    return "\n".join([f"## {_HEADINGS[name]}", "", description, "", *table, ""])


def _kind(schema: Schema) -> str:
    if "$ref" in schema:
        heading = _HEADINGS.get(schema["$ref"].rsplit("/", 1)[1])
        return f"[{heading}](#{heading.lower().replace(' ', '-')})" if heading else "no settings"
    if "anyOf" in schema:
        return " or ".join(map(_kind, schema["anyOf"]))
    if words := schema.get("enum", [schema["const"]] if "const" in schema else []):
        return ", ".join(f"`{word}`" for word in words)
    if "title" in schema:
        return schema["title"]
    if schema["type"] == "array":
        return f"list of {_kind(schema.get('items') or schema['prefixItems'][0])}"
    return _TYPES[schema["type"]]


def _default(schema: Schema, required: bool) -> str:
    if "default" not in schema:
        return "required" if required else ""
    default = schema["default"]
    return f"`{default if isinstance(default, str) else json.dumps(default).removesuffix('.0')}`"


def _one_line(text: str) -> str:
    return " ".join(text.split())


if __name__ == "__main__":
    write_atomically(Path(sys.argv[1], "scenario.md"), reference_page())
    write_atomically(Path(sys.argv[1], "scenario.schema.json"), json_schema_text())
