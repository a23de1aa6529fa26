"""What a user's function finds around it, which is the same however the job was started."""

import contextlib
import threading
from collections.abc import Iterator

from skerry.launch.calls.threads import limited_threads
from skerry.launch.mpi.environment import launcher_hidden

# The changes concern the whole process, so the first to enter makes them, and the last undoes them.
_changes = contextlib.ExitStack()
_entered = 0
_lock = threading.Lock()


@contextlib.contextmanager
def surroundings() -> Iterator[None]:
    """A fixed number of threads, and no launcher. Ranks must have joined their world before."""
    global _entered
    with _lock:
        if not _entered:
            _changes.enter_context(launcher_hidden())
            _changes.enter_context(limited_threads())
        _entered += 1
    try:
        yield
    finally:
        with _lock:
            _entered -= 1
            if not _entered:
                _changes.close()


def is_surrounded() -> bool:
    return _entered > 0
