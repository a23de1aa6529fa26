"""Runs on demand. Each rank starts with an equal share, and one that has none left takes half of another's.

So no rank is a hub, and while the shares come out even, nothing is sent.
"""

import bisect
import itertools
import random
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from skerry.launch.mpi.world import Topic, World, naps
from skerry.launch.planning.placement import deal
from skerry.launch.planning.plan import Plan


@dataclass
class Assignment:
    """Consecutive runs of a configuration. Only the first can be one that an earlier job has begun."""

    configuration: int
    start: int
    stop: int
    is_begun: bool = False  # Whether the first is in progress.

    @property
    def spare(self) -> int:
        return self.stop - self.start - self.is_begun


def assignments(plan: Plan, number: int, pending: list[range]) -> list[Assignment]:
    begun, found = plan.begun.get(number, []), []
    for runs in pending:
        inner = begun[bisect.bisect_right(begun, runs.start) : bisect.bisect_left(begun, runs.stop)]
        found += [Assignment(number, *ends) for ends in itertools.pairwise([runs.start, *inner, runs.stop])]
    return found


class Share:
    """The runs that a rank has yet to finish, in their order."""

    def __init__(self, world: World, plan: Plan) -> None:
        self._world, self._group_sizes = world, plan.group_sizes
        self.todo: deque[Assignment] = deque()
        turn = 0
        for number, (size, pending) in enumerate(zip(plan.group_sizes, plan.pending, strict=True)):
            if (mine := world.rank // size) < (count := world.size // size):
                self.todo += assignments(plan, number, deal(pending, count, mine, turn))
            turn += sum(map(len, pending))
        self.total = sum(each.spare for each in self.todo)  # With those that it has finished.
        self._later = sum(each.spare for each in itertools.islice(self.todo, 1, None))
        self._takes_part = any(
            size == 1 and runs for size, runs in zip(plan.group_sizes, plan.pending, strict=True)
        )
        self._reply: list[Assignment] | None = None
        self._random = random.Random(world.rank)

    @property
    def left(self) -> int:
        return self._later + (self.todo[0].stop - self.todo[0].start if self.todo else 0)

    def advance(self) -> None:
        self.todo.popleft()
        self._later -= self.todo[0].spare if self.todo else 0

    def is_at(self, configuration: int) -> bool:
        return bool(self.todo) and self.todo[0].configuration == configuration

    def serve(self) -> None:
        """Answer the ranks that ask for runs. No turn may be in progress."""
        while received := self._world.receive(Topic.RUNS):
            source, message = received
            if message is None:
                self._world.send(source, Topic.RUNS, self._give())
            else:
                self._reply = message
        self._world.own.has_spare_runs = self.left > 1 and any(map(self._can_give, reversed(self.todo)))

    def replenish(self, listen: Callable[[], bool]) -> bool:
        """Get runs from another rank, unless none has any to spare or `listen` says to stop."""
        world, attempts = self._world, naps()
        while self._takes_part and world.size > 1 and not listen() and world.overall.has_spare_runs:
            world.send((world.rank + self._random.randrange(1, world.size)) % world.size, Topic.RUNS, None)
            self._reply, waiting = None, naps()
            while self._reply is None:
                next(waiting)
                listen()
            if self._reply:
                self.todo += self._reply
                self._later = sum(each.spare for each in self._reply[1:])
                self.total += self.left
                return True
            next(attempts)
        return False

    def _can_give(self, runs: Assignment) -> bool:
        """The ranks that share a run keep their equal shares."""
        return self._group_sizes[runs.configuration] == 1 and runs.spare > 0

    def _give(self) -> list[Assignment]:
        given: list[Assignment] = []
        wanted = self.left // 2
        for runs in filter(self._can_give, reversed(self.todo)):
            if not (count := min(wanted, runs.spare)):
                break
            given.append(Assignment(runs.configuration, runs.stop - count, runs.stop))
            runs.stop, wanted, self.total = runs.stop - count, wanted - count, self.total - count
            self._later -= count * (runs is not self.todo[0])
        if given:
            self.todo = deque(runs for runs in self.todo if runs.start < runs.stop or runs is self.todo[0])
        return given[::-1]
