"""Requests to stop: Ctrl-C, SIGTERM and SIGUSR1."""

import contextlib
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator

from skerry.inputs.errors import INTERRUPTED

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1)
ANSWER_SECONDS = 1.2

requested = threading.Event()  # A job stops and saves at its next pause.
saving = threading.Event()
_farewells: list[Callable[[], None]] = []  # What a supervised process does before a forced exit.


@contextlib.contextmanager
def deferred() -> Iterator[None]:
    """Turn signals into a request to stop. A second Ctrl-C raises KeyboardInterrupt as usual."""

    def note(number: int, frame: object) -> None:
        if number == signal.SIGINT and requested.is_set():
            raise KeyboardInterrupt
        requested.set()

    if _farewells or threading.current_thread() is not threading.main_thread():
        yield
        return
    before = {number: signal.signal(number, note) for number in STOP_SIGNALS}
    try:
        yield
    finally:
        requested.clear()
        for number, handler in before.items():
            signal.signal(number, handler or signal.SIG_DFL)


@contextlib.contextmanager
def on_forced_exit(action: Callable[[], None]) -> Iterator[None]:
    _farewells.append(action)
    try:
        yield
    finally:
        _farewells.remove(action)


def supervise(farewell: Callable[[], None]) -> None:
    """For a process that is ours alone: signals request a stop, and Ctrl-C ends it if no pause comes soon.

    Python runs signal handlers only between its own instructions, so a thread does the watching.
    """

    def watch() -> None:
        while (number := os.read(signals, 1)[0]) != signal.SIGINT:
            if number in STOP_SIGNALS:
                requested.set()
        requested.set()
        time.sleep(ANSWER_SECONDS)
        while saving.is_set():
            time.sleep(0.1)
        for action in reversed(_farewells):
            action()
        os._exit(INTERRUPTED)

    signals, wakeup = os.pipe()
    os.set_blocking(wakeup, False)
    signal.set_wakeup_fd(wakeup)
    for number in STOP_SIGNALS:
        signal.signal(number, lambda number, frame: None)
    _farewells.append(farewell)
    threading.Thread(target=watch, daemon=True).start()
