"""The ranks of a job. One process alone needs no MPI library."""

import enum
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from skerry.islands.migration.routes import Link, Routes

Value = TypeVar("Value")
SHORTEST_NAP, LONGEST_NAP = 5e-5, 0.02
NAP_SHARE = 0.05


def naps() -> Iterator[None]:
    """Each step sleeps for a small share of the wait so far, which costs little time and little of a core."""
    began = time.monotonic()
    while True:
        time.sleep(min(max(NAP_SHARE * (time.monotonic() - began), SHORTEST_NAP), LONGEST_NAP))
        yield


class Topic(enum.IntEnum):
    """What a message between two ranks is about."""

    CALLS = enum.auto()
    RUNS = enum.auto()


class PeerFailed(Exception):
    """Another rank has failed, and will report it."""


@dataclass
class Status:
    """What ranks tell each other in passing. The last two fields are summed, and the others maximised."""

    remaining: float = 1.0  # The share of a rank's work.
    stopping: bool = False
    working: bool = True
    failed: int = 0  # Highest for the lowest rank that has failed.
    has_spare_runs: bool = True
    wants_sharing: bool = False  # Whether calls have become so slow that idle ranks should share them.
    has_idle_rank: bool = False
    best: float = -math.inf  # A fitness.
    calls: int = 0
    failures: int = 0


class Group:
    """The ranks that share a run."""

    size = 1
    rank = 0

    def maximum(self, values: np.ndarray) -> None:
        """Replace each value by its maximum over the group."""

    def connect(self, routes: Routes) -> Link | None:
        return None


class World:
    """One process. `MpiWorld` has the same methods for many."""

    size = 1
    rank = 0
    local_size = 1

    def __init__(self) -> None:
        self.own = Status()
        self.overall = self.own

    def on_root(self, function: Callable[[], Value]) -> Value:
        """Call a function on rank 0; every rank gets its value, or its error."""
        return function()

    def on_all(self, function: Callable[[], Value]) -> Value:
        """Call a function on every rank; if it fails on any, it fails on all."""
        return function()

    def allgather(self, value: Value) -> list[Value]:
        """Every rank's value, on every rank."""
        return [value]

    def group(self, size: int) -> Group:
        """This rank's group, when ranks are grouped by `size`. Every rank must ask."""
        return Group()

    def send(self, rank: int, topic: Topic, message: object) -> None:
        """Without waiting. The messages between two ranks keep their order."""
        raise NotImplementedError

    def flush(self) -> None:
        """Wait until what was sent needs this rank no longer."""

    def receive(self, topic: Topic) -> tuple[int, Any] | None:
        """A message with its sender, if one has come."""
        return None

    def poll(self) -> None:
        """Pass on `own` and update `overall`, without waiting."""

    def restart(self) -> None:
        """Begin to pass the status round again, after all ranks have stopped working."""
        self.own = Status(best=self.own.best, calls=self.own.calls, failures=self.own.failures)
        self.overall = Status()

    def fail(self, error: BaseException, report: Callable[[BaseException], None]) -> None:
        """End all ranks after an error on this one or another. One process just lets the error rise."""

    def close(self) -> None:
        """Give back the communicators, of which a library has only some thousands."""
