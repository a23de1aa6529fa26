"""The threads of numerical libraries. Their number changes a sum's last digits, so it must not vary."""

import contextlib
import functools
import os
import sys
from collections.abc import Iterator

import numba
from numba.core.event import Event, Listener, install_listener
from threadpoolctl import LibController, ThreadpoolController

from skerry.launch.variables import THREAD_VARIABLES, thread_count, thread_settings


@contextlib.contextmanager
def limited_threads() -> Iterator[None]:
    """Limit the libraries that are loaded, and through the environment those to come, and children."""
    added, before = thread_settings(), {}
    for library in _libraries(len(sys.modules)):
        before[library.filepath] = library.num_threads
        library.set_num_threads(thread_count(THREAD_VARIABLES.get(library.internal_api)))
    os.environ.update(added)
    try:
        with contextlib.closing(_NumbaLimit()) as limit, install_listener("numba:compiler_lock", limit):
            yield
    finally:
        for name in added:
            os.environ.pop(name, None)
        for library in _libraries(len(sys.modules)):
            # One that was loaded meanwhile gets what it would have chosen.
            usual = thread_count(THREAD_VARIABLES.get(library.internal_api), len(os.sched_getaffinity(0)))
            library.set_num_threads(before.get(library.filepath, usual))


@functools.lru_cache(1)
def _libraries(modules: int) -> list[LibController]:
    """The search takes longer than most calls of `evaluate`, so it is repeated only after an import."""
    return ThreadpoolController().lib_controllers


class _NumbaLimit(Listener):
    """Limits `prange` once a function has been compiled that uses it.

    Asking numba sooner would start its threads, and its variable must not change while a process lives.
    """

    def __init__(self) -> None:
        self._before: int | None = None
        self.on_end(None)

    def on_start(self, event: Event) -> None:
        pass

    def on_end(self, event: Event | None) -> None:
        if self._before is None:
            with contextlib.suppress(ValueError):
                numba.threading_layer()  # Fails while there are no threads.
                self._before = numba.get_num_threads()
                numba.set_num_threads(min(thread_count("NUMBA_NUM_THREADS"), numba.config.NUMBA_NUM_THREADS))

    def close(self) -> None:
        if self._before is not None:
            numba.set_num_threads(self._before)
