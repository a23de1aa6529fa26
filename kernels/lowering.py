"""What numba does with a struct: fields are loads and stores, methods are direct calls."""

import functools
import inspect
import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils, imputils
from numba.core.typing import signature, templates
from numba.extending import (
    NativeValue,
    box,
    intrinsic,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    type_callable,
    unbox,
)

from skerry.kernels.compiler import inner
from skerry.kernels.structs import WORD, CursorType, ManyType, StructType, type_of

INT = ir.IntType(64)

register_model(StructType)(models.OpaqueModel)
register_model(ManyType)(models.OpaqueModel)


@register_model(CursorType)
class _CursorModel(models.StructModel):
    def __init__(self, manager: Any, kind: CursorType) -> None:
        members = [("container", kind.container), ("index", types.EphemeralPointer(types.int64))]
        super().__init__(manager, kind, members)


@unbox(StructType)
def _unbox(kind: StructType, packed: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(packed, "_address")
    pointer = c.pyapi.long_as_voidptr(address)
    c.pyapi.decref(address)
    return NativeValue(pointer)


@box(StructType)
def _box(kind: StructType, struct: Any, c: Any) -> Any:
    """A struct that is returned to Python arrives as its address."""
    return c.pyapi.long_from_longlong(c.builder.ptrtoint(struct, INT))


# Fields


@templates.infer_getattr
class _Attributes(templates.AttributeTemplate):
    key = StructType

    def generic_resolve(self, kind: StructType, name: str) -> Any:
        if name in kind.fields:
            return kind.fields[name]
        value = getattr(kind.python_class, name, None)
        return types.BoundFunction(_calls_of(value), kind) if inspect.isfunction(value) else type_of(value)


@lower_getattr_generic(StructType)
def _get(context: Any, builder: Any, kind: StructType, struct: Any, name: str) -> Any:
    if name not in kind.fields:
        constant = getattr(kind.python_class, name)
        return context.get_constant(type_of(constant), constant)
    field, head = kind.fields[name], _shift(builder, struct, kind.offsets[name])
    if isinstance(field, StructType | ManyType):
        return head
    if isinstance(field, types.Array):
        return _array(context, builder, field, head)
    model = context.data_model_manager[field]
    load = builder.load(builder.bitcast(head, model.get_data_type().as_pointer()))
    return model.from_data(builder, _tag(builder, load, name))


@lower_setattr_generic(StructType)
def _set(context: Any, builder: Any, call: Any, arguments: Any, name: str) -> None:
    (kind, given), (struct, value) = call.args, arguments
    field = kind.fields.get(name)
    if not isinstance(field, types.Number | types.Boolean):
        raise TypeError(f"{kind.python_class.__name__}.{name} is not a number set in __init__")
    data = context.data_model_manager[field].as_data(builder, context.cast(builder, value, given, field))
    pointer = builder.bitcast(_shift(builder, struct, kind.offsets[name]), data.type.as_pointer())
    _tag(builder, builder.store(data, pointer), name)


def _tag(builder: Any, access: Any, name: str) -> Any:
    """Tell LLVM that fields of different names never overlap, so that they can stay in registers."""
    add = builder.module.add_metadata
    node = add([name, add(["skerry"]), INT(0)])
    access.set_metadata("tbaa", add([node, node, INT(0)]))
    return access


def _shift(builder: Any, pointer: Any, distance: Any) -> Any:
    return builder.gep(pointer, [INT(distance) if isinstance(distance, int) else distance])


def _head_word(builder: Any, head: Any, index: int) -> Any:
    word = builder.load(builder.bitcast(_shift(builder, head, WORD * index), INT.as_pointer()))
    word.set_metadata("invariant.load", builder.module.add_metadata([]))
    return word


def _items(builder: Any, head: Any) -> Any:
    return _shift(builder, head, _head_word(builder, head, 0))


def _array(context: Any, builder: Any, kind: Any, head: Any) -> Any:
    array = context.make_array(kind)(context, builder)
    shape = [_head_word(builder, head, 1 + axis) for axis in range(kind.ndim)]
    strides = [INT(context.get_abi_sizeof(context.get_data_type(kind.dtype)))]
    for extent in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], extent))
    data = builder.bitcast(_items(builder, head), array.data.type)
    context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None)
    return array._getvalue()


@intrinsic
def copy(typing: Any, target: Any, source: Any) -> Any:
    """Overwrite a struct or a `Many` with another of the same classes and sizes."""

    def generate(context: Any, builder: Any, call: Any, arguments: Any) -> None:
        _copy(context, builder, target, *arguments)

    return (types.none(target, source), generate) if target == source else None


def _copy(context: Any, builder: Any, kind: Any, target: Any, source: Any) -> None:
    if isinstance(kind, StructType):
        for name, field in kind.fields.items():
            if isinstance(field, types.Number | types.Boolean):
                value = _get(context, builder, kind, source, name)
                _set(context, builder, types.none(kind, field), (target, value), name)
            else:
                offset = kind.offsets[name]
                _copy(
                    context, builder, field, _shift(builder, target, offset), _shift(builder, source, offset)
                )
        return
    if isinstance(kind, ManyType):
        count, size = _head_word(builder, source, 1), _head_word(builder, source, 2)
    else:
        array = context.make_array(kind)(context, builder, _array(context, builder, kind, source))
        count, size = array.nitems, array.itemsize
    cgutils.raw_memmove(builder, _items(builder, target), _items(builder, source), count, size)


# Methods


def _compiled(method: Any, arguments: Any) -> Any:
    return inner(method, tuple(types.unliteral(kind) for kind in arguments))


def _call(method: Any, context: Any, builder: Any, call: Any, arguments: Any) -> Any:
    compiled = _compiled(method, call.args)
    context.add_linking_libs([compiled.library])
    return context.call_internal(builder, compiled.fndesc, compiled.signature, arguments)


@functools.cache
def _calls_of(method: Any) -> type:
    class Calls(templates.AbstractTemplate):
        key = method

        def generic(self, arguments: Any, keywords: Any) -> Any:
            if keywords:
                raise TypeError(f"{method.__qualname__} takes its arguments by position in compiled code")
            found = _compiled(method, (self.this, *arguments)).signature
            return signature(found.return_type, *found.args[1:], recvr=self.this)

    lower_builtin(method, StructType, types.VarArg(types.Any))(functools.partial(_call, method))
    return Calls


# Sequences


def _special(function: Any, name: str, arity: int) -> None:
    """Make `len(struct)` or `struct[index]` call the special method `name`."""

    @templates.infer_global(function)
    class Calls(templates.AbstractTemplate):
        def generic(self, arguments: Any, keywords: Any) -> Any:
            kind, indices = arguments[0], [types.int64] * arity
            if isinstance(kind, ManyType):
                return signature(kind.item if arity else types.int64, kind, *indices)
            if isinstance(kind, StructType):
                return _compiled(getattr(kind.python_class, name), (kind, *indices)).signature
            return None

    @lower_builtin(function, StructType, *[types.Integer] * arity)
    def lower(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
        return _call(getattr(call.args[0].python_class, name), context, builder, call, arguments)


_special(len, "__len__", 0)
_special(operator.getitem, "__getitem__", 1)


@lower_builtin(len, ManyType)
def _count(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
    return _head_word(builder, arguments[0], 1)


@lower_builtin(operator.getitem, ManyType, types.Integer)
def _item(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
    head, index = arguments
    return _shift(builder, _items(builder, head), builder.mul(index, _head_word(builder, head, 2)))


@type_callable("getiter")
def _type_cursor(typing: Any) -> Any:
    def cursor(kind: Any) -> Any:
        if not isinstance(kind, StructType):
            return None
        return CursorType(
            kind, typing.resolve_function_type(operator.getitem, (kind, types.int64), {}).return_type
        )

    return cursor


@lower_builtin("getiter", StructType)
@lower_builtin("getiter", ManyType)
def _start(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
    cursor = context.make_helper(builder, call.return_type)
    cursor.container = arguments[0]
    cursor.index = cgutils.alloca_once_value(builder, INT(0))
    return cursor._getvalue()


@lower_builtin("iternext", CursorType)
@imputils.iternext_impl(imputils.RefType.UNTRACKED)
def _next(context: Any, builder: Any, call: Any, arguments: Any, result: Any) -> None:
    kind = call.args[0]
    cursor = context.make_helper(builder, kind, arguments[0])
    index = builder.load(cursor.index)
    length = context.get_function(len, types.int64(kind.container))(builder, [cursor.container])
    more = builder.icmp_signed("<", index, length)
    result.set_valid(more)
    with builder.if_then(more):
        item = context.get_function(operator.getitem, kind.yield_type(kind.container, types.int64))
        result.yield_(item(builder, [cursor.container, index]))
        builder.store(builder.add(index, INT(1), flags=["nsw"]), cursor.index)
