"""Requests to stop: Ctrl-C, SIGTERM and SIGUSR1."""

import contextlib
import faulthandler
import mmap
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from types import FrameType

from skerry.inputs.errors import INTERRUPTED

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1)
ANSWER_SECONDS = 1.2
SPREAD_SECONDS = 0.2  # Within this time, a signal for a whole job has reached all of its processes.
# A pool ends its workers by SIGTERM, so they wait less for that, and outlive it only for a while.
TERM_SPREAD_SECONDS, TERM_GRACE_SECONDS = 0.05, 20.0
Handler = Callable[[int, FrameType | None], object] | int

requested = threading.Event()  # A job stops and saves at its next pause.
saving = threading.RLock()  # A forced exit waits for its holder.
_cleanups: list[Callable[[], None]] = []  # What a supervised process does before a forced exit.
_replaced: dict[int, Handler] = {}  # The handlers from before ours.
_signalled = mmap.mmap(-1, signal.NSIG)  # A flag for each signal, which forked children see too.
_supervised = threading.Event()
_forking = threading.local()


@contextlib.contextmanager
def deferred() -> Iterator[None]:
    """Turn signals into a request to stop. A second Ctrl-C raises KeyboardInterrupt as usual."""

    def note(number: int, frame: object) -> None:
        if number == signal.SIGINT and requested.is_set():
            raise KeyboardInterrupt
        _request(number)

    if _replaced or threading.current_thread() is not threading.main_thread():
        yield
        return
    _handle(note)
    try:
        yield
    finally:
        requested.clear()
        _signalled[:] = bytes(signal.NSIG)
        while _replaced:
            signal.signal(*_replaced.popitem())


@contextlib.contextmanager
def on_forced_exit(action: Callable[[], None]) -> Iterator[None]:
    _cleanups.append(action)
    try:
        yield
    finally:
        _cleanups.remove(action)


def supervise(cleanup: Callable[[], None]) -> None:
    """For a process that is ours alone: signals request a stop, and Ctrl-C ends it if no pause comes soon.

    Python runs signal handlers only between its own instructions, so a thread does the watching.
    """

    def watch(numbers: Iterator[int]) -> None:
        while (number := next(numbers)) != signal.SIGINT:
            _request(number)
        _request(number)
        time.sleep(ANSWER_SECONDS)
        force_exit()

    def note(number: int, frame: object) -> None:
        if not _signalled[number]:  # The thread may be slower than a function that the signal has cut short.
            _request(number)

    _watch(watch)
    _handle(note)
    _cleanups.append(cleanup)
    _supervised.set()
    with contextlib.suppress(OSError, ValueError, RuntimeError):  # There may be no standard error.
        faulthandler.enable(2, all_threads=False)  # A crash in native code then names the user's line.


def is_supervised() -> bool:
    """Whether this process is Skerry's own, and not a user's program."""
    return _supervised.is_set()


def force_exit() -> None:
    """End a supervised process now, from any thread. Any other is a user's, and goes on."""
    if _supervised.is_set():
        saving.acquire()
        for action in reversed(_cleanups):
            action()
        for child in multiprocessing.active_children():
            child.terminate()
        os._exit(INTERRUPTED)


def _watch(watcher: Callable[[Iterator[int]], None]) -> None:
    """Start a thread that is handed the stop signals as they arrive."""
    arrivals, wakeup = os.pipe()
    os.set_blocking(wakeup, False)
    signal.set_wakeup_fd(wakeup)
    numbers = (byte[0] for byte in iter(lambda: os.read(arrivals, 1), b"") if byte[0] in STOP_SIGNALS)
    threading.Thread(target=watcher, args=(numbers,), daemon=True).start()


def _handle(handler: Handler) -> None:
    for number in STOP_SIGNALS:
        _replaced[number] = signal.signal(number, handler) or signal.SIG_DFL


def _request(number: int) -> None:
    _signalled[number] = True
    requested.set()


def _before_fork() -> None:
    """Hold signals back: a pool may end its worker before that has dropped our handlers."""
    _forking.mask = signal.pthread_sigmask(signal.SIG_BLOCK, list(_replaced))


def _after_fork() -> None:
    signal.pthread_sigmask(signal.SIG_SETMASK, _forking.mask)


def _in_child() -> None:
    """A child of a user's function answers signals as if Skerry were not there.

    But Ctrl-C and Slurm's signals go to every process. The child outlives them, so that the function
    returns and the job can save.
    """
    global _signalled
    handlers, parent_signalled, main = dict(_replaced), _signalled, threading.get_ident()

    def unless_for_all(number: int, frame: object) -> None:
        signal.signal(number, handlers[number])
        time.sleep(TERM_SPREAD_SECONDS if number == signal.SIGTERM else SPREAD_SECONDS)
        if not parent_signalled[number]:
            signal.raise_signal(number)
        elif number == signal.SIGTERM:
            end = threading.Timer(TERM_GRACE_SECONDS, os.kill, (os.getpid(), number))
            end.daemon = True
            end.start()

    def wake(numbers: Iterator[int]) -> None:
        """A signal can arrive without ending a wait for a lock, and then its handler would never run."""
        for _ in numbers:
            for _ in range(10):  # A reminder can be missed in the same way.
                signal.pthread_kill(main, signal.SIGURG)
                time.sleep(TERM_SPREAD_SECONDS)

    for number, handler in handlers.items():
        signal.signal(number, handler if _signalled[number] else unless_for_all)
    if handlers:
        signal.signal(signal.SIGURG, lambda number, frame: None)
        _watch(wake)
    _signalled = mmap.mmap(-1, signal.NSIG)
    _replaced.clear()
    _cleanups.clear()
    _supervised.clear()
    _after_fork()


os.register_at_fork(before=_before_fork, after_in_parent=_after_fork, after_in_child=_in_child)
