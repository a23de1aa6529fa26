"""A job that is told to stop does not wait for a long call. The journal has all those that have finished."""

import contextlib
import math
import os
import signal
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from types import FrameType

from skerry.islands.evaluation.settings import SLOW_SECONDS
from skerry.launch import signals
from skerry.launch.calls import processes

GRACE_SECONDS = 0.4  # For runs with quick calls to get to a checkpoint.
NATIVE_SECONDS = 2.0  # After that, for native code to return to Python, which alone can be interrupted.
POLL_SECONDS = 0.05
CALLERS = "skerry.problems.user."


class Abandoned(KeyboardInterrupt):
    """The generation in progress is given up."""


class Interrupter:
    def __init__(self) -> None:
        self.grace = GRACE_SECONDS
        self.seconds_in_call: Callable[[], float] = lambda: 0.0  # Of one that the rank's own process makes.
        self._asked, self._has_interrupted, self._has_raised = math.inf, False, False

    def ask_to_stop(self) -> None:
        self._asked = min(self._asked, time.monotonic())

    @property
    def is_asked(self) -> bool:
        if signals.requested.is_set():
            self.ask_to_stop()
        return self._asked < math.inf

    def check(self) -> None:
        """Give up if it is time to."""
        if self._overdue() > 0:
            raise Abandoned

    def vouch(self) -> None:
        """Give up if a function may have caught our interruption, and returned some value in spite of it."""
        if self._has_interrupted:
            raise Abandoned

    @contextlib.contextmanager
    def watching(self) -> Iterator[None]:
        """Interrupt long calls in this process. Only the main thread can be."""
        if threading.current_thread() is not threading.main_thread():
            yield
            return
        done, before = threading.Event(), signal.signal(signal.SIGURG, self._interrupt)
        watcher = threading.Thread(target=self._watch, args=(done, threading.get_ident()), daemon=True)
        watcher.start()
        try:
            yield
        finally:
            done.set()
            watcher.join()
            signal.signal(signal.SIGURG, before or signal.SIG_DFL)

    def _overdue(self) -> float:
        return time.monotonic() - self._asked - self.grace if self.is_asked else 0

    def _watch(self, done: threading.Event, main: int) -> None:
        while not done.wait(POLL_SECONDS):
            if (overdue := min(self._overdue(), self.seconds_in_call())) > NATIVE_SECONDS:
                signals.force_exit()
            if overdue > SLOW_SECONDS and not self._has_raised:  # Once, so that the call's clean-up can run.
                self._has_interrupted = True
                # They would outlive the job, and keep its launcher waiting.
                started = processes.children(deep=True, within=self.seconds_in_call())
                signal.pthread_kill(main, signal.SIGURG)
                for pid in started:
                    with contextlib.suppress(OSError):
                        os.kill(pid, signal.SIGKILL)

    def _interrupt(self, number: int, frame: FrameType | None) -> None:
        """Anywhere but within a call, an exception could be lost, or leave a file half written."""
        modules = (str(each.f_globals.get("__name__")) for each, _ in traceback.walk_stack(frame))
        if (
            self._has_interrupted
            and not self._has_raised
            and any(name.startswith(CALLERS) for name in modules)
        ):
            self._has_raised = True
            raise Abandoned
