"""Between the islands that wait for values and whoever makes the calls."""

from collections import Counter, deque
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from skerry.inputs.errors import JobError
from skerry.launch.calls.caller import Caller
from skerry.launch.calls.isolation import Meanwhile
from skerry.launch.calls.tasks import Event, Scheduler
from skerry.launch.mpi.world import Status
from skerry.results.calls.journal import FATAL
from skerry.results.calls.rows import Calls

LEAST_CALLS = 30  # The share of failures is taken of at least so many, so that a bad start is forgiven.


@dataclass
class Ticket:
    """The calls that an island has asked for at once."""

    calls: Calls
    missing: int = 0
    answered: Event = field(default_factory=Event)


class Order(NamedTuple):
    ticket: Ticket
    rows: np.ndarray

    @property
    def calls(self) -> Calls:
        calls = self.ticket.calls
        return calls.between(0, len(calls)) if len(self.rows) == len(calls) else calls.take(self.rows)

    @property
    def configuration(self) -> int:
        return int(self.ticket.calls.rows["configuration"][0])


class Broker:
    """Has this rank make the calls, in the order in which they were asked for."""

    def __init__(self, caller: Caller, status: Status, meanwhile: Meanwhile) -> None:
        self.caller, self.meanwhile, self._status = caller, meanwhile, status
        self.scheduler = Scheduler(self.advance)
        self.queue: deque[Order] = deque()
        self.waiting = 0  # The rows in the queue.
        self._made, self._failed = Counter[int](), Counter[int]()  # By configuration.

    def submit(self, ticket: Ticket, rows: np.ndarray) -> None:
        """Have these of its rows answered."""
        ticket.missing = len(rows)
        self.waiting += len(rows)
        if len(rows):
            self.queue.append(Order(ticket, rows))
        else:
            self.scheduler.announce(ticket.answered)

    def advance(self) -> None:
        """All islands wait."""
        orders, calls = self.next_call(self.waiting)
        self.deliver(orders, self.caller.make(calls, self.meanwhile))
        self.meanwhile()

    def next_call(self, batch: int) -> tuple[list[Order], Calls]:
        """One row, or up to so many for a function that takes batches."""
        number, orders = self.queue[0].configuration, list[Order]()
        room = batch if self.takes_batches(number) else 1
        while room and self.queue and (not orders or self.queue[0].configuration == number):
            ticket, rows = self.queue.popleft()
            if len(rows) > room:
                self.queue.appendleft(Order(ticket, rows[room:]))
            orders.append(Order(ticket, rows[:room]))
            self.waiting -= len(orders[-1].rows)
            room -= len(orders[-1].rows)
        return orders, Calls.joined([each.calls for each in orders])

    def takes_batches(self, number: int) -> bool:
        return self.caller.header.configurations[number].settings.get("problem.batch", False)

    def deliver(self, orders: list[Order], answered: Calls) -> None:
        self.count(answered)
        self._judge(answered)
        start = 0
        for ticket, rows in orders:
            ticket.calls.put(rows, answered.between(start, start + len(rows)))
            ticket.missing -= len(rows)
            start += len(rows)
            if not ticket.missing:
                self.scheduler.announce(ticket.answered)

    def count(self, made: Calls) -> None:
        """For the progress bar."""
        rows, status = made.rows, self._status
        sign = self.caller.header.configurations[rows["configuration"][0]].sign
        status.calls += len(rows)
        status.failures += int(np.count_nonzero(rows["status"]))
        status.best = np.fmax.reduce(
            sign * rows["value"], where=~(rows["violation"] > 0), initial=status.best
        )

    def _judge(self, made: Calls) -> None:
        number, failed = int(made.rows["configuration"][0]), np.flatnonzero(made.rows["status"])
        self._made[number] += len(made)
        if not len(failed):
            return
        self._failed[number] += len(failed)
        settings, row = self.caller.header.configurations[number].settings, made.rows[failed[0]]
        failure, share = (
            f"run {row['run']}, island {row['island']}: {made.note(failed[0])}",
            settings["evaluation.max_failures"],
        )
        if settings["evaluation.on_error"] == "stop":
            raise JobError(failure)
        if self._failed[number] > share * max(self._made[number], LEAST_CALLS):
            fatal = made.take(failed[:1])
            fatal.rows["number"] = FATAL
            self.caller.desk.journal.append(fatal)
            raise JobError(
                f"{self._failed[number]:,} of {self._made[number]:,} calls have failed, which is more than "
                f"evaluation.max_failures = {share:g} allows. The last was in {failure}"
            )
