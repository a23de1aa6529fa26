"""Calls from compiled code back into Python."""

import ctypes
import threading
import time
from collections.abc import Callable

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from skerry.kernels.internals import Context, Intrinsic, Signature, Typing, Values, unpack_tuple
from skerry.kernels.structs import Struct

CLOCK_MONOTONIC_COARSE = 6  # Linux's, which Python does not name.
COARSEST = 0.0041
_failure = threading.local()
_clock_gettime = ctypes.cast(ctypes.CDLL(None).clock_gettime, ctypes.c_void_p).value


class HookFailed(Exception):
    """Unwinds the kernel after a hook's function raised. `cause` is what it raised."""

    @property
    def cause(self) -> BaseException:
        return _failure.error


@intrinsic
def call_address(typing: Typing, address: types.Integer, arguments: types.BaseTuple) -> Intrinsic:
    """Call a C function that takes a tuple's integers and pointers, and returns an integer."""

    def generate(context: Context, builder: ir.IRBuilder, call: Signature, values: Values) -> ir.Value:
        given = unpack_tuple(builder, values[1])
        function = ir.FunctionType(ir.IntType(64), [each.type for each in given])
        return builder.call(builder.inttoptr(values[0], function.as_pointer()), given)

    return types.int64(types.int64, arguments), generate


@intrinsic
def store_number(
    typing: Typing, address: types.Integer, index: types.Integer, value: types.Number
) -> Intrinsic:
    """Write an item of an array that Python owns, which is of int64 or of float64 as the value is."""

    def generate(context: Context, builder: ir.IRBuilder, call: Signature, values: Values) -> None:
        items = builder.inttoptr(values[0], values[2].type.as_pointer())
        builder.store(values[2], builder.gep(items, [values[1]]))

    kind = types.float64 if isinstance(value, types.Float) else types.int64
    return types.none(types.int64, types.int64, kind), generate


class Hook(Struct):
    """A Python function without arguments that kernels can call. It must outlive its packed copy."""

    def __init__(self, function: Callable[[], object]) -> None:
        def guarded() -> int:
            try:
                function()
            except BaseException as error:  # An exception cannot cross a C frame.
                _failure.error = error
                return 1
            return 0

        self._callback = ctypes.CFUNCTYPE(ctypes.c_int64)(guarded)
        self.address = ctypes.cast(self._callback, ctypes.c_void_p).value

    def call(self) -> None:
        if call_address(self.address, ()):
            raise HookFailed


class Clock(Struct):
    """`time.monotonic` for kernels. A coarse one is several times quicker, and up to 4 ms behind."""

    def __init__(self, coarse: bool) -> None:
        is_fine_enough = coarse and time.clock_getres(CLOCK_MONOTONIC_COARSE) <= COARSEST
        self.kind = CLOCK_MONOTONIC_COARSE if is_fine_enough else time.CLOCK_MONOTONIC
        self.address, self.reading = _clock_gettime, np.zeros(2, np.int64)

    def now(self) -> float:
        call_address(self.address, (self.kind, self.reading.ctypes.data))
        return self.reading[0] + 1e-9 * self.reading[1]
