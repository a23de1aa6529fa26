"""The other ranks, while rank 0 hands out calls."""

import enum
from collections import deque
from dataclasses import dataclass, replace
from pathlib import Path

from skerry.inputs.errors import InputError, JobError
from skerry.launch.calls.caller import Caller
from skerry.launch.calls.interrupting import Abandoned
from skerry.launch.mpi.world import Topic, World, naps
from skerry.launch.planning.plan import Plan
from skerry.results.calls.rows import Calls

LISTEN_SECONDS = 0.1  # While a worker makes a call.


class Word(enum.Enum):
    STOP = enum.auto()  # To rank 0, that a signal has come.
    HALT = enum.auto()  # From rank 0, that no more answers are needed. To it, that none will come.


@dataclass
class Rest:
    """The runs whose calls were too quick to share, by configuration."""

    pending: dict[int, list[range]]
    snapshots: dict[tuple[int, int], list[Path]]

    def of(self, plan: Plan) -> Plan:
        pending = [
            sorted(self.pending.get(number, runs), key=lambda each: each.start)
            for number, runs in enumerate(plan.pending)
        ]
        return replace(plan, pending=pending, snapshots=plan.snapshots | self.snapshots)


class Server:
    def __init__(self, world: World, caller: Caller) -> None:
        self._world, self._caller = world, caller
        self._inbox: deque[Calls] = deque()
        self._is_halted = self._has_told = False

    def work(self) -> Rest | None:
        """As `Dispatcher.work`."""
        try:
            while True:
                self._make(self._next())
        except Abandoned:
            if not self._is_halted:  # Perhaps only the worker has got the signal.
                self._caller.interrupter.ask_to_stop()
        except (InputError, JobError) as error:
            self._world.send(0, Topic.CALLS, error)
        waiting = naps()
        while not self._listen():
            next(waiting)
        self._world.send(0, Topic.CALLS, Word.HALT)
        while not (received := self._world.receive(Topic.CALLS)):
            next(waiting)  # If rank 0 has failed, it ends all ranks.
        return received[1]

    def _next(self) -> Calls:
        waiting = naps()
        while self._meanwhile() and not self._inbox:
            next(waiting)
        return self._inbox.popleft()

    def _make(self, calls: Calls) -> None:
        answered = self._caller.make(calls, self._meanwhile)
        self._world.send(0, Topic.CALLS, replace(answered, solutions=answered.solutions[:, :0]))
        self._world.flush()

    def _meanwhile(self) -> float:
        if self._listen():
            raise Abandoned
        self._caller.interrupter.check()
        return LISTEN_SECONDS

    def _listen(self) -> bool:
        """Returns whether rank 0 has called a halt."""
        while not self._is_halted and (received := self._world.receive(Topic.CALLS)):
            if received[1] is Word.HALT:
                self._is_halted = True
            else:
                self._inbox.append(received[1])
        if self._caller.interrupter.is_asked and not (self._has_told or self._is_halted):
            self._has_told = True
            self._world.send(0, Topic.CALLS, Word.STOP)
        return self._is_halted
