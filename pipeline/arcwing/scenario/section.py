"""What all sections of a scenario share: how keys, words, lists and paths are read."""

from __future__ import annotations

import difflib
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    GetJsonSchemaHandler,
    ValidationInfo,
    WithJsonSchema,
    model_validator,
)

from arcwing.text import fold, tidy_name


class KeyFaultError(ValueError):
    """A fault that a section finds in one of its keys, which may be dotted."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


class UnknownKeyError(KeyFaultError):
    """A key that the section lacks. `near` is the one that was probably meant."""

    def __init__(self, key: str, known: Iterable[str], near: str | None) -> None:
        remedy = f"did you mean {near!r}?" if near else f"the keys here are {', '.join(known)}"
        super().__init__(key, f"unknown key; {remedy}")
        self.near = near


class Section(BaseModel):
    """An immutable part of a scenario. Keys may be in any case; an empty one is left out."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        str_strip_whitespace=True,
        use_attribute_docstrings=True,
    )

    shorthand: ClassVar[str | None] = None  # the key that bare text stands for
    synonyms: ClassVar[Mapping[str, str]] = {}

    def replace(self, **changes: Any) -> Self:
        """Return a copy with some fields changed. The changes are not validated."""
        return self.model_copy(update=changes)

    @classmethod
    def known_keys(cls) -> list[str]:
        return [field.alias or name for name, field in cls.model_fields.items()]

    @classmethod
    def expand(cls, data: Any) -> Any:
        """Turn a short form into keys and values."""
        return {cls.shorthand: data} if cls.shorthand and isinstance(data, str | Path) else data

    @model_validator(mode="before")
    @classmethod
    def _tidy_keys(cls, data: Any) -> Any:
        data = cls.expand(data)
        if not isinstance(data, Mapping):
            return data
        known, tidy = cls.known_keys(), {}
        for typed, value in data.items():
            key = cls.synonyms.get(fold(str(typed)), fold(str(typed)))
            if key not in known:
                raise UnknownKeyError(str(typed), known, nearest(key, known))
            if key in tidy:
                raise KeyFaultError(key, "is given twice; remove one")
            tidy[key] = value
        return {key: value for key, value in tidy.items() if value is not None}

    @classmethod
    def __get_pydantic_json_schema__(cls, core: Any, handler: GetJsonSchemaHandler) -> Any:
        schema = handler(core)
        if cls.shorthand:
            handler.resolve_ref_schema(schema)["type"] = ["object", "string"]
        return schema

    def _one_of(self, *keys: str, required: bool = True) -> None:
        given = [key for key in keys if getattr(self, key) is not None]
        if len(given) > 1:
            raise KeyFaultError(given[1], f"cannot stand beside {given[0]}; keep one of them")
        if required and not given:
            raise ValueError(f"give one of {', '.join(keys)}")

    def _refuse(self, keys: Iterable[str], reason: str) -> None:
        """Refuse keys that would have no effect."""
        for key in keys:
            if key in self.model_fields_set:
                raise KeyFaultError(key, f"{reason}; remove it")


def nearest(word: str, known: Iterable[str]) -> str | None:
    folded = {fold(name): name for name in known}
    close = difflib.get_close_matches(fold(word), folded, n=1, cutoff=0.7)
    close = close or [name for name in folded if fold(word) in name.split("_")]
    return folded[close[0]] if close else None


def _existing_file(value: Any, info: ValidationInfo) -> Path:
    if not isinstance(value, str | Path) or not str(value).strip():
        raise ValueError(f"expected the path of a file, but found {value!r:.60}")
    if "://" in str(value):
        raise ValueError(f"{value} is an address; download the file and give its path")
    context = info.context or {}
    if context.get("locate") and isinstance(value, str):
        return context["locate"](value)
    folder = context.get("folder", Path.cwd())
    typed = os.path.expanduser(str(value).strip())  # noqa: PTH111 (Path's raises on ~name)
    for spelling in (typed, typed.replace("\\", "/")):
        path = Path(os.path.normpath(folder / spelling))
        if os.path.exists(path):  # noqa: PTH110 (Path's raises on an overlong name)
            return path
    siblings = [sibling.name for sibling in path.parent.glob("*")] if len(typed) < 255 else []
    near = nearest(path.name, siblings)
    remedy = f"did you mean {near!r}?" if near else "paths are relative to the scenario"
    raise ValueError(f"there is no file {path}; {remedy}")


def _file_to_be(value: Any, info: ValidationInfo) -> Path:
    """A file that arcwing makes if it is not there yet."""
    try:
        return _existing_file(value, info)
    except ValueError:
        if not isinstance(value, str | Path) or not str(value).strip() or "://" in str(value):
            raise
    typed = os.path.expanduser(str(value).strip().replace("\\", "/"))  # noqa: PTH111
    return Path(os.path.normpath((info.context or {}).get("folder", Path.cwd()) / typed))


def _web_address(value: str) -> str:
    if not value.lower().startswith(("http://", "https://")):
        raise ValueError(f"expected an address that begins with https://, but found {value!r}")
    return value


def as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


ANY_CASE = BeforeValidator(lambda word: word.strip().lower() if isinstance(word, str) else word)
ONE_OR_MANY = BeforeValidator(as_list)

File = Annotated[
    Path, BeforeValidator(_existing_file), WithJsonSchema({"title": "file", "type": "string"})
]
FileToBe = Annotated[
    Path, BeforeValidator(_file_to_be), WithJsonSchema({"title": "file", "type": "string"})
]
Name = Annotated[str, AfterValidator(tidy_name)]
Address = Annotated[str, AfterValidator(_web_address)]
