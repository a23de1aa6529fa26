"""Tasks that take turns within a rank, so that an island can wait for values inside compiled code."""

from collections import deque
from collections.abc import Callable

from greenlet import getcurrent, greenlet


class Event:
    def __init__(self) -> None:
        self.has_happened = False
        self.waiting: list[greenlet] = []


class Scheduler:
    """One task runs at a time, and only `wait` lets another in. An error in a task rises outside them."""

    def __init__(self, idle: Callable[[], None]) -> None:
        self._idle = idle  # Brings about some event, when all tasks wait.
        self._main = getcurrent()
        self._tasks: set[greenlet] = set()
        self.ready: deque[greenlet] = deque()

    def start(self, function: Callable[[], object]) -> Event:
        """Returns the event of its end."""

        def run() -> None:
            function()
            self._tasks.remove(task)
            self.announce(ended)

        task, ended = greenlet(run, self._main), Event()
        self._tasks.add(task)
        self.ready.append(task)
        return ended

    def announce(self, event: Event) -> None:
        event.has_happened = True
        self.ready.extend(event.waiting)
        event.waiting.clear()

    def wait(self, event: Event) -> None:
        while not event.has_happened:
            if getcurrent() is not self._main:
                event.waiting.append(getcurrent())
                self._main.switch()
            elif self.ready:
                self.run_ready()
            else:
                self._idle()

    def run_ready(self) -> None:
        while self.ready:
            self.ready.popleft().switch()

    def cancel(self) -> None:
        """Unwind the tasks that have not ended."""
        self.ready.clear()
        while self._tasks:
            self._tasks.pop().throw()
