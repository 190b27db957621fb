"""Passing named tuples by pointer, inside compiled code.

Numba passes a tuple by value, which is seven words for each array in it. With the search's two dozen arrays, that
made every call slow and the compiler slower still. `by_pointer(arrays)` is one pointer that reads like the tuple.
It is valid until the function that made it returns, and must not be stored.

Its arrays take no negative indices, which spares a test at every access. With bounds checks on, one raises an error.
"""

import operator
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_builtin, lower_getattr_generic, models, register_model


class _TuplePointer(types.Type):
    """The Numba type of a pointer to a named tuple."""

    def __init__(self, target: Any) -> None:
        self.target = target
        # Compiled functions are named after their types, so a tuple that lacks a field needs a name of its own.
        lacking = "".join(f" no {name}" for name, kind in zip(target.fields, target, strict=True) if kind == types.none)
        super().__init__(f"pointer({target.instance_class.__module__}.{target.instance_class.__name__}{lacking})")

    @property
    def key(self) -> Any:
        return self.target


@register_model(_TuplePointer)
class _Pointer(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _TuplePointer) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())

    def from_argument(self, _builder: Any, pointer: Any) -> Any:
        """Tell LLVM that the tuple never changes, so it keeps the fields in registers across stores into the arrays."""
        pointer.add_attribute("noalias")
        return pointer


class _FieldArray(types.Array):
    """The Numba type of an array that is read through such a pointer."""

    def __init__(self, plain: Any) -> None:
        self.plain = plain
        super().__init__(plain.dtype, plain.ndim, plain.layout, not plain.mutable, f"field {plain}", plain.aligned)

    def copy(self, *arguments: Any, **changes: Any) -> Any:
        return self.plain.copy(*arguments, **changes)


register_model(_FieldArray)(models.ArrayModel)


def _index_unsigned(access: Any, *further_arguments: Any) -> None:
    """Make reading or writing an element of a `_FieldArray` treat its index as unsigned."""

    def unsigned(kind: Any) -> Any:
        if isinstance(kind, types.BaseTuple):
            return types.Tuple([*map(unsigned, kind)])
        return types.uintp if isinstance(kind, types.Integer) else kind

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, index, *rest = signature.args
        plain = signature.replace(args=(array.plain, unsigned(index), *rest))
        place = context.cast(builder, arguments[1], index, unsigned(index))
        return context.get_function(access, plain)(builder, (arguments[0], place, *arguments[2:]))

    for index in (types.Integer, types.BaseTuple):
        lower_builtin(access, _FieldArray, index, *further_arguments)(emit)


_index_unsigned(operator.getitem)
_index_unsigned(operator.setitem, types.Any)


@lower_builtin(operator.setitem, _FieldArray, types.Integer, types.Record)
@lower_builtin(operator.setitem, _FieldArray, types.BaseTuple, types.Record)
def _copy_record(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Emit the code that stores a record in one go. Numba's own moves it byte by byte."""
    array, index, record = signature.args
    target = context.get_function(operator.getitem, record(array, index))(builder, arguments[:2])
    cgutils.raw_memcpy(builder, target, arguments[2], context.get_constant(types.intp, 1), record.size)
    return context.get_dummy_value()


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = _TuplePointer

    def generic_resolve(self, kind: _TuplePointer, name: str) -> Any:
        field = kind.target[kind.target.fields.index(name)]
        if isinstance(field, types.BaseNamedTuple):
            return _TuplePointer(field)
        return _FieldArray(field) if isinstance(field, types.Array) else field


@lower_getattr_generic(_TuplePointer)
def _read_field(context: Any, builder: Any, kind: _TuplePointer, pointer: Any, name: str) -> Any:
    """Emit the code that loads a field through the pointer. A nested named tuple stays a pointer."""
    index = kind.target.fields.index(name)
    address = cgutils.gep_inbounds(builder, pointer, 0, index)
    if isinstance(kind.target[index], types.BaseNamedTuple):
        return address
    return impl_ret_borrowed(context, builder, kind.target[index], builder.load(address))


@intrinsic
def by_pointer(_typing: Any, target: Any) -> Any:
    """Return a pointer that reads like the named tuple. Only compiled code can call this."""

    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return _TuplePointer(target)(target), emit
