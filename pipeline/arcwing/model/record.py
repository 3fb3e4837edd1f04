"""The base of everything that arcwing stores as JSON."""

from __future__ import annotations

import difflib
import json
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from arcwing.errors import InputError
from arcwing.files import write_atomically

# Sums of many values this large stay far below what the kernels treat as "no way".
LARGEST = 1e12
ERRORS_SHOWN = 5

Index = Annotated[int, Field(ge=0, lt=2**31, strict=True)]
Number = Annotated[float, Field(ge=-LARGEST, le=LARGEST, strict=True)]
Amount = Annotated[float, Field(ge=0, le=LARGEST, strict=True)]
Positive = Annotated[float, Field(ge=1 / LARGEST, le=LARGEST, strict=True)]
Point = tuple[Number, Number]


class Record(BaseModel):
    """An immutable value that refuses unknown keys, NaN and infinity."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, populate_by_name=True
    )

    def replace(self, **changes: Any) -> Self:
        """Return a copy with some fields changed. The changes are not validated."""
        return self.model_copy(update=changes)


class Document(Record):
    """A record that fills a file. Its `format` key names the kind and the version."""

    @classmethod
    def from_dict(cls, data: Any, *, source: str | None = None) -> Self:
        """Validate parsed JSON, raising InputError with each faulty key."""
        source = source or cls.__name__.lower()
        expected = cls.model_fields["format"].default
        if not isinstance(data, dict):
            raise InputError(f"{source}: expected a JSON object in the format {expected}")
        if data.get("format", expected) != expected:
            raise InputError(f"{source}: format is {data['format']!r}, expected {expected!r}")
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            raise InputError(_explain(cls, error, source)) from None

    @classmethod
    def read(cls, path: str | Path) -> Self:
        """Read and validate a JSON file."""
        try:
            data = json.loads(Path(path).read_bytes(), object_pairs_hook=_without_repeats)
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
        except UnicodeDecodeError as error:
            raise InputError(f"{path}: not UTF-8 at byte {error.start}; save it as UTF-8") from None
        except (ValueError, RecursionError) as error:
            raise InputError(f"{path}: not valid JSON: {error}") from None
        return cls.from_dict(data, source=str(path))

    def to_dict(self) -> dict[str, Any]:
        """Return the JSON form, without the keys that hold their default."""
        body = self.model_dump(mode="json", by_alias=True, exclude_defaults=True)
        return {"format": type(self).model_fields["format"].default, **body}

    def write(self, path: str | Path) -> None:
        """Write the JSON file atomically."""
        text = json.dumps(self.to_dict(), separators=(",", ":"), allow_nan=False)
        write_atomically(Path(path), text + "\n")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        keys = [key for key, _ in pairs]
        raise ValueError(f"the key {next(k for k in keys if keys.count(k) > 1)!r} is given twice")
    return mapping


def _explain(kind: type[Document], error: ValidationError, source: str) -> str:
    messages = []
    for fault in error.errors()[:ERRORS_SHOWN]:
        where = "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in fault["loc"])
        what = fault["msg"].removeprefix("Value error, ")
        if fault["type"] == "extra_forbidden":
            near = difflib.get_close_matches(str(fault["loc"][-1]), _keys(kind), n=1)
            what = "unknown key" + (f"; did you mean {near[0]!r}?" if near else "")
        elif not isinstance(fault["input"], dict | list):
            what += f" (found {fault['input']!r:.60})"
        messages.append(": ".join(filter(None, (source, where.lstrip("."), what))))
    if error.error_count() > ERRORS_SHOWN:
        messages.append(f"and {error.error_count() - ERRORS_SHOWN} more")
    return "\n".join(messages)


def _keys(kind: type[Document]) -> list[str]:
    schema = kind.model_json_schema()
    parts = [schema, *schema.get("$defs", {}).values()]
    return sorted({key for part in parts for key in part.get("properties", {})})
