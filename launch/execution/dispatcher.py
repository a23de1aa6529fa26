"""Sharing the calls: rank 0 holds the runs, and hands each call to a rank that is free, itself among them.

Nobody knows beforehand what a call takes. If it turns out too quick to be worth a message, its runs are
checkpointed, and left to the ranks to take up whole or island by island.
"""

import contextlib
import time
from collections import defaultdict, deque

from skerry.inputs.errors import InputError, JobError
from skerry.islands.evaluation.settings import SLOW_SECONDS
from skerry.launch.calls.broker import Broker, Order
from skerry.launch.calls.caller import Caller
from skerry.launch.calls.interrupting import Abandoned
from skerry.launch.execution.lanes import Lanes
from skerry.launch.execution.progress import Progress
from skerry.launch.execution.saving import Saver
from skerry.launch.execution.serving import Rest, Word
from skerry.launch.mpi.world import LONGEST_NAP, SHORTEST_NAP, Topic, World, naps
from skerry.launch.planning.plan import Plan
from skerry.results.calls.rows import Calls

BACKLOG = 8  # Runs are begun until so many calls wait for each rank. Then few long ones are left to the end.
SHORT_SECONDS = 1.0  # A rank gets a shorter call in advance, so that it need not wait for its next one.
BRIEF_SECONDS = 0.05  # With two ranks, the other hardly notices if this one is deaf for so long.
# More ranks would lose more than a call gains while this one is deaf; with calls in advance, they bear more.
FEW_RANKS, SOME_RANKS = 4, 12
NAPS_PER_CALL = 40
REPORT_SECONDS = 0.2
HALT_SECONDS = 3.0


class Dispatcher(Broker):
    def __init__(self, world: World, plan: Plan, caller: Caller, saver: Saver, progress: Progress) -> None:
        super().__init__(caller, world.own, self._serve, self._serve)
        self._world, self._saver, self._progress = world, saver, progress
        self._lanes = Lanes(plan, self, saver, world, lambda: self.waiting < BACKLOG * world.size)
        self._free = deque(range(1, world.size))
        self._with_one_call: dict[int, None] = {}
        self._sent: dict[int, deque[list[Order]]] = defaultdict(deque)  # By rank.
        self._rows_out = 0
        self._nap, self._reported = SHORTEST_NAP, 0.0

    def work(self) -> Rest | None:
        """Returns what the ranks are to do by themselves, or None if the job is to stop."""
        try:
            with contextlib.suppress(Abandoned):
                while self._lanes.are_busy:
                    self.advance()
        finally:
            self.scheduler.cancel()
            try:
                self._saver.save_finished()
            finally:
                have_halted = self._halt()
        if not have_halted:
            raise Abandoned  # Only the end of all ranks can end their calls.
        rest = self._lanes.rest()
        for rank in range(1, self._world.size):
            self._world.send(rank, Topic.CALLS, rest)
        return rest

    def advance(self) -> None:
        nap = self._serve()
        number = self.queue[0].configuration if self.queue else None
        if number is not None and ((apart := self._has_worker(number)) or self._may_be_deaf(number)):
            orders, calls = self._next()
            self._accept(orders, self.caller.make(calls, self._serve, apart))
        else:
            time.sleep(nap)

    def _serve(self) -> float:
        """All but this rank's own calls. Returns how long it may then sleep."""
        is_eventful = self._take_answers()
        self.scheduler.run_ready()
        is_eventful |= self._lanes.open_another()
        self.scheduler.run_ready()
        self._hand_out()
        if time.monotonic() > self._reported + REPORT_SECONDS:
            self._report()
        self.caller.interrupter.check()
        return self._nap * (not is_eventful)

    def _take_answers(self) -> bool:
        count = 0
        while received := self._world.receive(Topic.CALLS):
            rank, message = received
            count += 1
            if isinstance(message, InputError | JobError):
                raise message
            if message is Word.STOP:
                self.caller.interrupter.ask_to_stop()
                continue
            self._accept(self._sent[rank].popleft(), message)
            if self._sent[rank]:
                self._with_one_call[rank] = None
            else:
                del self._with_one_call[rank]
                self._free.append(rank)
        return count > 0

    def _accept(self, orders: list[Order], answered: Calls) -> None:
        self._rows_out -= len(answered)
        self._lanes.durations[orders[0].configuration].add(answered.rows["seconds"].sum())
        self.deliver(orders, answered)

    def _hand_out(self) -> None:
        while self.queue and self._free:
            self._with_one_call[self._free[0]] = None
            self._send(self._free.popleft())
        while self.waiting >= self._world.size and self._with_one_call and self._is_short():
            del self._with_one_call[rank := next(iter(self._with_one_call))]
            self._send(rank)

    def _is_short(self) -> bool:
        number = self.queue[0].configuration
        return 0 < self._lanes.durations[number].mean < SHORT_SECONDS and not self.takes_batches(number)

    def _send(self, rank: int) -> None:
        orders, calls = self._next()
        self._sent[rank].append(orders)
        self._world.send(rank, Topic.CALLS, calls)

    def _next(self) -> tuple[list[Order], Calls]:
        orders, calls = self.next_call(-(-(self.waiting + self._rows_out) // self._world.size))
        self._rows_out += len(calls)
        return orders, calls

    def _has_worker(self, number: int) -> bool:
        """Whether this rank can have the next call made, and stay free meanwhile."""
        settings, seconds = self.caller.model_of(number).evaluation, self._lanes.durations[number].estimate
        is_worth_it = seconds >= (BRIEF_SECONDS if self._world.size == 2 else SLOW_SECONDS)
        return bool(settings and settings.isolates) or (is_worth_it and self.caller.offers_worker(number))

    def _may_be_deaf(self, number: int) -> bool:
        """Whether the other ranks can do without this one for the length of a call."""
        size, is_short = self._world.size, 0 < self._lanes.durations[number].mean < SHORT_SECONDS
        if size <= FEW_RANKS:
            return is_short or (self._lanes.durations[number].estimate > 0 and not self.caller.may_use_worker)
        return is_short and size <= SOME_RANKS and not self._with_one_call

    def _report(self) -> None:
        self._reported = time.monotonic()
        self._nap = min(max(self._lanes.shortest_call / NAPS_PER_CALL, SHORTEST_NAP), LONGEST_NAP)
        self._progress.show(self._lanes.share_done, self._world.own)
        self._saver.save_finished_if_due()

    def _halt(self) -> bool:
        """Have all ranks drop their calls. Returns whether they have, in time."""
        busy, waiting = set(range(1, self._world.size)), naps()
        for rank in busy:
            self._world.send(rank, Topic.CALLS, Word.HALT)
        deadline = time.monotonic() + HALT_SECONDS
        while busy and (time.monotonic() < deadline or not any(self._sent[rank] for rank in busy)):
            if not (received := self._world.receive(Topic.CALLS)):
                next(waiting)
            elif received[1] is Word.HALT:
                busy.remove(received[0])
        return not busy
