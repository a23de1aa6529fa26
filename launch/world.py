"""The ranks of a job. One process alone needs no MPI library."""

import os
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from skerry.inputs.errors import JobError
from skerry.islands.routes import Link, Routes
from skerry.launch.environment import announced_size

Value = TypeVar("Value")


class PeerFailed(Exception):
    """Another rank has failed, and will report it."""


@dataclass
class News:
    """What ranks tell each other in passing. Each field becomes its maximum over the ranks."""

    remaining: float = 1.0  # The share of a rank's work.
    stopping: bool = False
    working: bool = True
    failed: int = 0  # Highest for the lowest rank that has failed.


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
    size_here = 1

    def __init__(self) -> None:
        self.mine = News()
        self.heard = self.mine

    def on_first(self, function: Callable[[], Value]) -> Value:
        """Call a function on rank 0; every rank gets its value, or its error."""
        return function()

    def on_all(self, function: Callable[[], Value]) -> Value:
        """Call a function on every rank; if it fails on any, it fails on all."""
        return function()

    def group(self, size: int) -> Group:
        """This rank's group, when ranks are grouped by `size`. Every rank must ask."""
        return Group()

    def listen(self) -> None:
        """Pass on `mine` and update `heard`, without waiting."""

    def finish(self) -> None:
        """Wait until no rank is working."""

    def fail(self, error: BaseException, report: Callable[[BaseException], None]) -> None:
        """End all ranks after an error on this one or another. One process just lets the error rise."""


def join_world() -> World:
    """The ranks that this process was started with."""
    announced = announced_size()
    if announced == 1 or (
        announced is None and "PMIX_RANK" not in os.environ and "mpi4py.MPI" not in sys.modules
    ):
        return World()
    try:
        from skerry.launch.mpi import MpiWorld
    except (ImportError, RuntimeError) as error:
        raise JobError(
            f"several ranks were started, but no MPI library could be loaded ({str(error).splitlines()[0]}). "
            'Load your site\'s MPI module, or install "skerry[mpich]"'
        ) from None
    world = MpiWorld()
    return world if world.size > 1 else World()
