"""Passing a named tuple of arrays between kernels as one pointer.

Numba passes a tuple by value, seven words for each array, and copies it at every use. For a
search's whole state that makes calls slow and compiling take minutes.
"""

from __future__ import annotations

from typing import Any

from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model


class Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"Reference({target.instance_class.__name__})")

    @property
    def key(self) -> Any:
        return self.target

    def member(self, name: str) -> Any:
        """The type of a field. A nested tuple is a reference too."""
        kind = self.target[self.target.fields.index(name)]
        return Reference(kind) if isinstance(kind, types.BaseNamedTuple) else kind


register_model(Reference)(models.OpaqueModel)


def _by_reference(_: Any, target: Any) -> Any:
    """Refer to a named tuple. The reference is valid until the calling kernel returns."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = cgutils.alloca_once_value(builder, arguments[0])
        return builder.bitcast(pointer, context.get_value_type(signature.return_type))

    return Reference(target)(target), generate


class _Fields(AttributeTemplate):
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:  # type: ignore[override]
        return reference.member(name) if name in reference.target.fields else None


def _load_field(context: Any, builder: Any, reference: Reference, value: Any, name: str) -> Any:
    pointer = builder.bitcast(value, context.get_value_type(reference.target).as_pointer())
    field = cgutils.gep_inbounds(builder, pointer, 0, reference.target.fields.index(name))
    if isinstance(reference.member(name), Reference):
        return builder.bitcast(field, context.get_value_type(reference))
    return builder.load(field)


by_reference: Any = intrinsic(_by_reference)
infer_getattr(_Fields)
lower_getattr_generic(Reference)(_load_field)
