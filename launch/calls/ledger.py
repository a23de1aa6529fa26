"""The calls of the run in progress: which need not be made again, and what the result is to keep of them."""

from collections import defaultdict

import numpy as np

from skerry.inputs.errors import CallFailed
from skerry.islands.engine import Columns
from skerry.islands.evaluation.settings import SLOW_SECONDS
from skerry.launch.calls.broker import Broker, Ticket
from skerry.launch.calls.desk import worth_keeping
from skerry.problems.user.answers import Extras
from skerry.results.calls.rows import Calls
from skerry.results.writing.collector import Collector


class Memory:
    """Answers that are known already. The engines of a run share it."""

    def __init__(self) -> None:
        self.run = -1
        self.last_generation = -1  # Of the journalled calls.
        self._journalled: dict[tuple[int, ...], tuple[Calls, int]] = {}  # By place.
        self._met: dict[bytes, tuple[Ticket, int]] = {}  # By solution. A ticket may still wait.

    def enter(self, run: int) -> None:
        if run != self.run:
            self.run, self.last_generation, self._journalled, self._met = run, -1, {}, {}

    def learn(self, calls: Calls, generation: int, caches: bool) -> None:
        """From an earlier job. The run goes on after this generation."""
        calls = calls.take(np.flatnonzero(calls.rows["number"] >= 0))
        later = calls.take(np.flatnonzero(calls.rows["generation"] > generation))
        self._journalled |= {place: (later, row) for row, place in enumerate(later.places())}
        self.last_generation = int(later.rows["generation"].max(initial=self.last_generation))
        if caches:
            ticket = Ticket(calls)
            ticket.answered.has_happened = True
            self._met |= {solution.tobytes(): (ticket, row) for row, solution in enumerate(calls.solutions)}

    def recall(self, calls: Calls) -> np.ndarray:
        """Answer what the journal has. Returns the other rows."""
        if not self._journalled:
            return np.arange(len(calls))
        unknown = np.ones(len(calls), bool)
        for row, place in enumerate(calls.places()):
            source, index = self._journalled.pop(place, (None, 0))
            # With noise in calls that were too quick for the journal, the run may have gone another way.
            if source and source.solutions[index].tobytes() == calls.solutions[row].tobytes():
                calls.put(np.array([row]), source.between(index, index + 1))
                unknown[row] = False
        return np.flatnonzero(unknown)

    def meet(self, ticket: Ticket, rows: np.ndarray) -> dict[int, tuple[Ticket, int]]:
        """For each of these rows whose solution the run has met before, where that was."""
        first = {
            row: self._met.setdefault(ticket.calls.solutions[row].tobytes(), (ticket, row))
            for row in rows.tolist()
        }
        return {
            row: (other, index)
            for row, (other, index) in first.items()
            if other is not ticket or index != row
        }


class Ledger:
    """One engine's `CallSink`."""

    def __init__(self, broker: Broker, memory: Memory, collector: Collector) -> None:
        self._broker, self._memory, self._collector = broker, memory, collector
        self._configuration = collector.configuration
        self._costs: dict[int, np.ndarray] = defaultdict(lambda: np.zeros(2))  # By run: calls and seconds.

    def answer(self, asked: Columns) -> None:
        ticket, scheduler = Ticket(calls := self._calls(asked)), self._broker.scheduler
        self._memory.enter(run := int(asked["run"][0]))
        rows = self._memory.recall(calls)
        repeats = self._memory.meet(ticket, rows) if self._configuration.caches else {}
        self._broker.submit(ticket, np.setdiff1d(rows, list(repeats)) if repeats else rows)
        scheduler.wait(ticket.answered)
        self._costs[run] += len(calls) - len(repeats), calls.rows["seconds"].sum()
        for row, (other, index) in repeats.items():
            scheduler.wait(other.answered)
            calls.put(np.array([row]), other.calls.between(index, index + 1))
        asked["answer"][:, :-1] = calls.values[:, : self._configuration.objectives]
        asked["answer"][:, -1], asked["failed"][:] = calls.rows["violation"], calls.rows["status"] > 0
        self._keep(calls)

    def record(self, made: Columns, notes: dict[int, Extras | CallFailed]) -> None:
        calls = self._calls(made)
        calls.set_answers(made["answer"])
        for row, note in notes.items():
            if isinstance(note, CallFailed):
                calls.set_failure(row, note.status, str(note))
            elif row < len(calls):
                calls.set_note(row, note)
        self._broker.caller.desk.record(calls, made["started"], made["seconds"])
        self._keep(calls)
        if made["seconds"][-1] >= SLOW_SECONDS and not calls.rows["status"][-1]:
            self._broker.between()  # The turn may have been sized for quick calls, and last for hours.

    def drain(self) -> None:
        for run, (calls, seconds) in self._costs.items():
            row = {"run": run, "island": self._collector.islands.start, "calls": calls, "seconds": seconds}
            self._collector.add("costs", {name: np.array([value]) for name, value in row.items()})
        self._costs.clear()

    def _calls(self, columns: Columns) -> Calls:
        return Calls.asked(self._collector.number, columns, self._configuration.encoding.nbytes)

    def _keep(self, calls: Calls) -> None:
        if kept := worth_keeping(calls, self._configuration):
            self._collector.extend(kept.tables())
