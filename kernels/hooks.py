"""Calls from compiled code back into Python."""

import ctypes
import threading
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from skerry.kernels.structs import Struct

_failure = threading.local()


class HookFailed(Exception):
    """Unwinds the kernel after a hook's function raised. `cause` is what it raised."""

    @property
    def cause(self) -> BaseException:
        return _failure.error


@intrinsic
def call_address(typing: Any, address: Any) -> Any:
    """Call the C function `int64_t f(void)`."""

    def generate(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
        function = ir.FunctionType(ir.IntType(64), [])
        return builder.call(builder.inttoptr(arguments[0], function.as_pointer()), [])

    return types.int64(types.int64), generate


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
        if call_address(self.address):
            raise HookFailed
