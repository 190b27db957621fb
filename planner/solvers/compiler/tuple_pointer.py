"""Passing named tuples by pointer, inside compiled code.

Numba passes a tuple by value, which is seven words for each array in it. With the search's two dozen arrays, that
made every call slow and the compiler slower still. `by_pointer(arrays)` is one pointer that reads like the tuple.
It is valid until the function that made it returns, and must not be stored.
"""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model


class _TuplePointer(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"pointer({target.instance_class.__module__}.{target.instance_class.__name__})")

    @property
    def key(self) -> Any:
        return self.target


@register_model(_TuplePointer)
class _Pointer(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _TuplePointer) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())

    def from_argument(self, _builder: Any, pointer: Any) -> Any:
        """The tuple never changes. Told so, LLVM keeps its fields in registers across stores into the arrays."""
        pointer.add_attribute("noalias")
        return pointer


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = _TuplePointer

    def generic_resolve(self, kind: _TuplePointer, name: str) -> Any:
        field = kind.target[kind.target.fields.index(name)]
        return _TuplePointer(field) if isinstance(field, types.BaseNamedTuple) else field


@lower_getattr_generic(_TuplePointer)
def _read_field(context: Any, builder: Any, kind: _TuplePointer, pointer: Any, name: str) -> Any:
    index = kind.target.fields.index(name)
    address = cgutils.gep_inbounds(builder, pointer, 0, index)
    return address if isinstance(kind.target[index], types.BaseNamedTuple) else builder.load(address)


@intrinsic
def by_pointer(_typing: Any, target: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return _TuplePointer(target)(target), emit
