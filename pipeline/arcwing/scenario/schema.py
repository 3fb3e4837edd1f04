"""The scenario's JSON schema, which gives editors completion."""

from __future__ import annotations

import json
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from arcwing.scenario.root import Scenario

Schema = dict[str, Any]

_UNITS = {"length": "m", "time": "s", "speed": "m/s"}


class _AsTyped(GenerateJsonSchema):
    """Describes values as people type them, not as they are held."""

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def nullable_schema(self, schema: Any) -> Schema:
        return self.generate_inner(schema["schema"])

    def tagged_union_schema(self, schema: Any) -> Schema:
        return {"anyOf": [self.generate_inner(choice) for choice in schema["choices"].values()]}

    def default_schema(self, schema: Any) -> Schema:
        described = super().default_schema(schema)
        default, title = described.pop("default", None), described.get("title")
        if isinstance(default, float) and title in _UNITS:
            described["default"] = f"{default:g} {_UNITS[title]}"
        elif isinstance(default, float) and title == "share":
            described["default"] = f"{default:.0%}"
        elif isinstance(default, str | int | float) and default != "":
            described["default"] = default
        return described


def json_schema() -> Schema:
    schema = Scenario.model_json_schema(schema_generator=_AsTyped)
    return {"$schema": _AsTyped.schema_dialect, **schema}


def json_schema_text() -> str:
    return json.dumps(json_schema(), indent=2, ensure_ascii=False) + "\n"
