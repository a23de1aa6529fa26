"""A tree of structs as one block of memory, and Python's view of it."""

import functools
import inspect
import struct as binary
from collections.abc import Iterator
from types import FunctionType
from typing import Any, cast

import numpy as np
from numba import typeof, types
from numpy.typing import ArrayLike

from skerry.kernels.compiler import compiled
from skerry.kernels.hooks import HookFailed
from skerry.kernels.internals import as_dtype
from skerry.kernels.structs import WORD, Many, ManyType, Struct, StructType, head_size, type_of

Nested = Struct | Many | np.ndarray  # A field with items elsewhere in the block, or that may have some.
Extents = tuple[int, ...]
CODES = {types.boolean: "?7x", types.uint64: "Q", types.int64: "q", types.float64: "d"}


def packed_size(struct: Struct) -> int:
    """The bytes that `pack` would take."""
    kind = type_of(struct)
    return kind.size + _tail_size(struct, kind)


def pack(struct: Struct) -> Any:
    """Copy a struct into a new block, on which its methods run compiled.

    A struct outside any `Many` that defines `on_pack` is handed its packed copy.
    """
    kind = type_of(struct)
    block = np.zeros((kind.size + _tail_size(struct, kind)) // WORD + 1, np.int64).view(np.uint8)
    _write(block, struct, kind, 0, kind.size)
    _introduce(struct, kind, block, 0)
    return Packed(kind, block, 0)


def _introduce(struct: Struct, kind: StructType, block: np.ndarray, head: int) -> None:
    for name, field in kind.nested:
        if type(field) is StructType:
            _introduce(getattr(struct, name), field, block, head + kind.offsets[name])
    if hasattr(struct, "on_pack"):
        struct.on_pack(Packed(kind, block, head))


def _tail_size(value: Nested, kind: types.Type) -> int:
    if isinstance(value, Struct):
        return sum([_tail_size(getattr(value, name), field) for name, field in kind.nested])
    if isinstance(value, Many):
        return value.count * (kind.item.size + _tail_size(value.prototype, kind.item))
    return -(-value.nbytes // WORD) * WORD


def _write(block: np.ndarray, value: Nested, kind: types.Type, head: int, tail: int) -> int:
    """Write a value's head at `head` and its items from `tail` on. Returns where the items end."""
    if isinstance(value, Struct):
        names, layout = _numbers(kind)
        layout.pack_into(block.data, head, *[getattr(value, name) for name in names])
        for name, field in kind.nested:
            tail = _write(block, getattr(value, name), field, head + kind.offsets[name], tail)
        return tail
    size = _tail_size(value, kind)
    if isinstance(value, Many):
        step = size // max(value.count, 1)
        binary.pack_into("=3q", block.data, head, tail - head, value.count, step)
        if value.count:
            _write(block, value.prototype, kind.item, tail, tail + kind.item.size)
            block[tail + step : tail + size].reshape(value.count - 1, step)[:] = block[tail : tail + step]
    else:
        binary.pack_into(f"={1 + value.ndim}q", block.data, head, tail - head, *value.shape)
        np.ndarray(value.shape, value.dtype, block, tail)[...] = value
    return tail + size


@functools.cache
def _numbers(kind: StructType) -> tuple[list[str], binary.Struct]:
    """A struct's numbers, and how to write all at once. Its other fields are zeroed."""
    codes = (CODES.get(field) or f"{head_size(field)}x" for field in kind.fields.values())
    return [name for name, field in kind.fields.items() if field in CODES], binary.Struct(
        "=" + "".join(codes)
    )


_dtype = functools.cache(as_dtype)


class Packed:
    """A packed struct: attributes read and write its memory, and methods run compiled.

    A `Many` appears as its struct with one more leading axis on every field, and can be indexed.
    """

    _kind: StructType
    _block: np.ndarray
    _offset: int
    _shape: Extents
    _strides: Extents

    def __init__(
        self, kind: StructType, block: np.ndarray, offset: int, shape: Extents = (), strides: Extents = ()
    ) -> None:
        vars(self).update(_kind=kind, _block=block, _offset=offset, _shape=shape, _strides=strides)
        vars(self).update(_address=block.ctypes.data + offset, _numba_type_=kind)

    def __getattr__(self, name: str) -> Any:
        if name in self._kind.fields:
            value = self._field(name)
            if isinstance(value, np.ndarray) and not value.ndim:
                return value.item()
            vars(self)[name] = value
            return value
        member = getattr(self._kind.python_class, name)
        if not inspect.isfunction(member):
            return member
        return lambda *arguments: self._call(member, arguments)

    def __setattr__(self, name: str, value: ArrayLike) -> None:
        cast(np.ndarray, self._field(name))[...] = value

    def __len__(self) -> int:
        return self._shape[0] if self._shape else self.__getattr__("__len__")()

    def __getitem__(self, index: int) -> "Packed":
        if not 0 <= index < self._shape[0]:
            raise IndexError(index)
        offset = self._offset + int(index) * self._strides[0]
        return Packed(self._kind, self._block, offset, self._shape[1:], self._strides[1:])

    def _call(self, method: FunctionType, arguments: tuple[object, ...]) -> object:
        kinds = (each._kind if isinstance(each, Packed) else typeof(each) for each in arguments)
        try:
            return compiled(method, (self._kind, *kinds))(self, *arguments)
        except HookFailed as failure:
            error = failure.cause
        raise error

    def _field(self, name: str) -> "Packed | np.ndarray":
        kind, head = self._kind.fields[name], self._offset + self._kind.offsets[name]
        if isinstance(kind, StructType):
            return Packed(kind, self._block, head, self._shape, self._strides)
        if not isinstance(kind, ManyType | types.Array):
            return np.ndarray(self._shape, _dtype(kind), self._block, head, self._strides)
        distance, *shape = np.ndarray(head_size(kind) // WORD, np.int64, self._block, head).tolist()
        start = head + distance
        if isinstance(kind, ManyType):
            return Packed(kind.item, self._block, start, (*self._shape, shape[0]), (*self._strides, shape[1]))
        one = np.ndarray(shape, _dtype(kind.dtype), self._block, start)
        return np.ndarray(
            (*self._shape, *shape), one.dtype, self._block, start, (*self._strides, *one.strides)
        )


def rows_of(many: Packed) -> np.ndarray:
    """The items of a `Many` as rows of bytes, which are valid in any other `Many` of the same struct."""
    return np.ndarray((len(many), many._strides[0]), np.uint8, many._block, many._offset)


def view_of(packed: Packed, number: str) -> np.ndarray:
    """A field that is read often: the view is quicker than the attribute."""
    return cast(np.ndarray, packed._field(number))


def leaves(packed: Packed, prefix: str = "") -> Iterator[tuple[str, np.ndarray]]:
    """Every number and array in a packed struct, as a writable view under a dotted name."""
    for name in packed._kind.fields:
        field = packed._field(name)
        if isinstance(field, Packed):
            yield from leaves(field, f"{prefix}{name}.")
        else:
            yield prefix + name, field
