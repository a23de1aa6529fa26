"""Making calls in this process, and journalling them before all else. A rank and its worker each do."""

import contextlib
import signal
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from skerry.inputs.errors import CallFailed, JobError, os_errors_as
from skerry.islands.evaluation.settings import SLOW_SECONDS
from skerry.launch import signals
from skerry.launch.calls.interrupting import Abandoned
from skerry.launch.calls.processes import ended_children
from skerry.problems.user.calling import Answers, Callee, Questions
from skerry.results.calls.journal import Journal
from skerry.results.calls.rows import Calls
from skerry.results.configuration import Configuration
from skerry.results.hdf5.files import failures_folder
from skerry.results.header import Header

SLOW_ROW_SECONDS = 1e-5  # The rows of a quicker batch would take about as long to store as to compute.
MOST_CHARACTERS = 4000  # Of a message about a failure that the job outlives.
ENDING_SIGNALS = (*signals.STOP_SIGNALS, signal.SIGKILL, signal.SIGHUP, signal.SIGUSR2)
# How a process ends by one of them, and how shells and MPI launchers pass that on.
SIGNALLED = {*(-each for each in ENDING_SIGNALS), *(128 + each for each in ENDING_SIGNALS), 9, 15, 255}
TRAP_SECONDS = 0.002  # A program may answer a signal with any status, a moment before we get it too.


class Origin(NamedTuple):
    """Who makes the calls."""

    output: Path
    header: Header
    job: float
    rank: int
    ranks: int
    epoch: float  # When the job began, by `time.monotonic`.


def worth_keeping(calls: Calls, configuration: Configuration) -> Calls | None:
    rows = calls.rows
    if configuration.logs_calls or configuration.caches:
        return calls
    if rows["seconds"].max() < SLOW_ROW_SECONDS and not calls.notes:
        return None
    is_slow = (rows["seconds"] * rows["batch"] >= SLOW_SECONDS) & (rows["seconds"] >= SLOW_ROW_SECONDS)
    return calls.take(np.flatnonzero(is_slow | (rows["status"] > 0)))


def place_name(calls: Calls) -> str:
    words = ("configuration", "run", "island", "generation", "number")
    return "-".join(f"{word}{calls.rows[word][0]}" for word in words)


class Desk:
    def __init__(self, origin: Origin, vouch: Callable[[], None] = lambda: None) -> None:
        """`vouch` raises if a call's answer cannot be trusted."""
        self.origin, self._vouch = origin, vouch
        self.journal = Journal(origin.output, origin.header)
        self._children = ended_children()

    def call(self, calls: Calls, callee: Callee, scratch: Path | None) -> Calls:
        """Answer one row, or a batch, in place. A failure that may not be the rows' own fault is raised."""
        configuration, rows = self._configuration(calls), calls.rows
        solutions = configuration.encoding.decode(calls.solutions)
        questions = Questions(solutions, rows["generation"], rows["seed"], scratch, configuration.logs_calls)
        began = time.monotonic()
        try:
            answers = callee.answer(questions)
        except CallFailed as failure:
            time.sleep(TRAP_SECONDS * bool(failure.code))
            if len(calls) > 1 or failure.code in SIGNALLED or signals.requested.is_set():
                raise
            return self.fail(calls, failure, began, scratch)
        return self._fill(calls, answers, began, "")

    def fail(self, calls: Calls, failure: CallFailed, began: float, scratch: Path | None) -> Calls:
        """Give all rows a failure, and keep their folder."""
        kept = failures_folder(self.origin.output) / place_name(calls)
        if scratch:
            with os_errors_as(JobError, f"{kept}: cannot be made"), contextlib.suppress(FileNotFoundError):
                kept.parent.mkdir(exist_ok=True)
                scratch.rename(kept)
        answers = Answers(np.full((len(calls), 2), np.nan), {}, dict.fromkeys(range(len(calls)), failure))
        return self._fill(calls, answers, began, f"\nIts folder is kept: {kept}" * bool(scratch))

    def record(self, calls: Calls, started: np.ndarray, seconds: np.ndarray | float, batch: int = 1) -> None:
        """Note when and where calls were made, and journal them. `started` is by `time.monotonic`."""
        self._vouch()
        before, self._children = self._children, ended_children()
        if signals.requested.is_set() and self._children != before:
            raise Abandoned  # The signal may have ended a solver, and the function have made a value of that.
        origin, rows = self.origin, calls.rows
        rows["job"], rows["rank"], rows["ranks"] = origin.job, origin.rank, origin.ranks
        rows["started"], rows["seconds"], rows["batch"] = started - origin.epoch, seconds, batch
        if kept := worth_keeping(calls, self._configuration(calls)):
            self.journal.append(kept)

    def _fill(self, calls: Calls, answers: Answers, began: float, remark: str) -> Calls:
        share, configuration = (time.monotonic() - began) / len(calls), self._configuration(calls)
        calls.set_answers(answers.values)
        for row, extras in answers.extras.items() if configuration.logs_calls else ():
            calls.set_note(row, extras)
        is_last_word = configuration.settings["evaluation.on_error"] == "stop"
        for row, failure in answers.failures.items():
            calls.set_failure(
                row, failure.status, (str(failure) if is_last_word else _shortened(str(failure))) + remark
            )
            is_last_word = False
        self.record(calls, began + share * np.arange(len(calls)), share, len(calls))
        return calls

    def _configuration(self, calls: Calls) -> Configuration:
        return self.origin.header.configurations[calls.rows["configuration"][0]]


def _shortened(message: str) -> str:
    half = MOST_CHARACTERS // 2
    return message if len(message) <= MOST_CHARACTERS else f"{message[:half]} … {message[-half:]}"
