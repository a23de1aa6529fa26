"""Sending a job, with the functions and data of a user's script, to new processes."""

import functools
import io
import pickle
import sys
from operator import itemgetter
from types import FunctionType, ModuleType
from typing import Any

import cloudpickle

from skerry.inputs.errors import InputError
from skerry.inputs.keys import Code

CachedFunction = type(functools.cache(print))


def pickled(job: object) -> bytes:
    stream = io.BytesIO()
    try:
        pickler = _Pickler(stream)
        pickler.dump(job)
        pickler.dump(dict(pickler.script))
    except Exception as error:
        raise _refusal(error) from None
    return stream.getvalue()


def unpickled(data: bytes) -> Any:
    """The job. What it uses of the script becomes this process's `__main__`, where a pool looks for it."""
    unpickler, script = pickle.Unpickler(io.BytesIO(data)), ModuleType("__main__")
    try:
        job = unpickler.load()
        vars(script).update(unpickler.load())
    except (Exception, SystemExit) as error:
        raise _refusal(error) from None
    sys.modules["__main__"] = script
    return job


def _refusal(error: BaseException) -> InputError:
    return InputError(
        f"the experiment cannot be sent to other processes ({type(error).__name__}: {error}); put your code "
        'and what it uses in a file, which each of them runs, and name it as "file.py:name"'
    )


class _Pickler(cloudpickle.Pickler):
    """Also sends what functools has wrapped, with an empty cache."""

    def __init__(self, stream: io.BytesIO) -> None:
        super().__init__(stream)
        self._main = vars(sys.modules["__main__"])
        # A worker that is not forked runs the script's file.
        self.script = {"__file__": self._main.get("__file__")}

    def reducer_override(self, value: object) -> object:
        if isinstance(value, FunctionType | type | CachedFunction):
            name = getattr(value, "__qualname__", "")
            self.script |= {name: value} if self._main.get(name) is value else {}
        if isinstance(value, CachedFunction) and not _importable(value):
            return _cached, (value.__wrapped__, *itemgetter("maxsize", "typed")(value.cache_parameters()))
        if type(value) is functools.cached_property:  # Before Python 3.12, it holds a lock.
            return functools.cached_property, (value.func,), {"attrname": value.attrname}
        return super().reducer_override(value)


def _cached(function: Code, maxsize: int | None, typed: bool) -> Code:
    return functools.lru_cache(maxsize, typed)(function)


def _importable(function: Code) -> bool:
    module = getattr(function, "__module__", "__main__")
    if module == "__main__" or module in cloudpickle.list_registry_pickle_by_value():
        return False
    found: object = sys.modules.get(module)
    for name in getattr(function, "__qualname__", "").split("."):
        found = getattr(found, name, None)
    return found is function
