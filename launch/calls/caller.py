"""Making calls on this rank, in its own process or in its worker, and journalling them before all else."""

import contextlib
import functools
import shutil
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from skerry.inputs.errors import CallFailed, InputError, JobError, os_errors_as
from skerry.islands.evaluation.settings import SLOW_SECONDS
from skerry.islands.model import Model
from skerry.launch.calls.interrupting import Abandoned, Interrupter
from skerry.launch.calls.isolation import Isolation, Meanwhile
from skerry.launch.mpi.world import World
from skerry.launch.planning.experiment import Design
from skerry.problems.user.calling import Answers, Questions
from skerry.results.calls.journal import Journal
from skerry.results.calls.rows import Calls
from skerry.results.configuration import Configuration
from skerry.results.hdf5.files import failures_folder, scratch_folder
from skerry.results.header import Header, new_token

SLOW_ROW_SECONDS = 1e-5  # The rows of a quicker batch would take about as long to store as to compute.
# A signal that ends a whole job may reach a program before it reaches the rank. That is no failure.
SIGNAL_SECONDS = 0.1
MOST_CHARACTERS = 4000  # Of a message about a failure that the job outlives.
MODELS = 64


def worth_keeping(calls: Calls, configuration: Configuration) -> Calls | None:
    rows = calls.rows
    if configuration.logs_calls or configuration.caches:
        return calls
    if rows["seconds"].max() < SLOW_ROW_SECONDS and not calls.notes:
        return None
    is_slow = (rows["seconds"] * rows["batch"] >= SLOW_SECONDS) & (rows["seconds"] >= SLOW_ROW_SECONDS)
    return calls.take(np.flatnonzero(is_slow | (rows["status"] > 0)))


class Caller:
    def __init__(
        self, world: World, design: Design, header: Header, output: Path, model_of: Callable[[int], Model]
    ) -> None:
        """Every rank must make one at the same point, which is when the job is said to begin."""
        self.header, self.model_of = header, functools.lru_cache(MODELS)(model_of)
        self.journal, self.interrupter = Journal(output, header), Interrupter()
        self._isolation, self._can_isolate = Isolation(design, header), True
        self._stamp = {"job": world.on_root(time.time), "rank": world.rank, "ranks": world.size}
        self._output, self._epoch = output, time.monotonic()

    def make(self, calls: Calls, meanwhile: Meanwhile, apart: bool = False) -> Calls:
        """Answer one row, or a batch, in place. `apart` asks for the worker even without need."""
        number = int(calls.rows["configuration"][0])
        settings = self.model_of(number).evaluation
        assert settings
        while settings.isolates and not self._isolation.prepare(number):
            self._isolation.prepare(number, meanwhile())
        self._began = time.monotonic()
        with self._scratch(calls, settings.problem.callee.needs_scratch) as (scratch, remark):
            try:
                answers, seconds = self._answer(number, calls, scratch, meanwhile, apart or settings.isolates)
            except CallFailed as failure:
                seconds = time.monotonic() - self._began
                self._require_real(failure, meanwhile)
                if (
                    len(calls) > 1 and settings.on_error == "worst"
                ):  # Which rows fail must not depend on the batch.
                    rows = np.arange(len(calls))[:, None]
                    return Calls.joined([self.make(calls.take(row), meanwhile, apart) for row in rows])
                answers = Answers(
                    np.full((len(calls), 2), np.nan), {}, dict.fromkeys(range(len(calls)), failure)
                )
            calls.set_answers(answers.values)
            for row, extras in (
                answers.extras.items() if self.header.configurations[number].logs_calls else ()
            ):
                calls.set_note(row, extras)
            for row, failed in answers.failures.items():
                message = str(failed) if settings.on_error == "stop" else _shortened(str(failed))
                calls.set_failure(row, failed.status, message + remark)
            share = seconds / len(calls)
            self.record(calls, self._began + share * np.arange(len(calls)), share, len(calls))
        return calls

    def record(self, calls: Calls, started: np.ndarray, seconds: np.ndarray | float, batch: int = 1) -> None:
        """Note when and where calls were made, and journal them. `started` is by `time.monotonic`."""
        self.interrupter.vouch()
        for name, value in {
            **self._stamp,
            "started": started - self._epoch,
            "seconds": seconds,
            "batch": batch,
        }.items():
            calls.rows[name] = value
        if kept := worth_keeping(calls, self.header.configurations[calls.rows["configuration"][0]]):
            self.journal.append(kept)

    def offers_worker(self, number: int) -> bool | None:
        """Whether a worker is ready for a function that could do without; None if none ever will be."""
        try:
            return self._isolation.prepare(number) if self._can_isolate else None
        except (InputError, JobError):
            self._can_isolate = False
            return None

    def close(self) -> None:
        self._isolation.close()
        self.journal.close()

    def _answer(
        self, number: int, calls: Calls, scratch: Path | None, meanwhile: Meanwhile, apart: bool
    ) -> tuple[Answers, float]:
        configuration, settings = self.header.configurations[number], self.model_of(number).evaluation
        assert settings
        solutions, callee = configuration.encoding.decode(calls.solutions), settings.problem.callee
        questions = Questions(
            solutions, calls.rows["generation"], calls.rows["seed"], scratch, configuration.logs_calls
        )
        if apart:
            return self._isolation.answer(number, callee, questions, settings.timeout, meanwhile)
        before, began = self.interrupter.seconds_in_call, time.monotonic()
        self.interrupter.seconds_in_call = lambda: time.monotonic() - began
        try:
            return callee.answer(questions), time.monotonic() - began
        finally:
            self.interrupter.seconds_in_call = before

    def _require_real(self, failure: CallFailed, meanwhile: Meanwhile) -> None:
        end = time.monotonic() + SIGNAL_SECONDS * (failure.status in ("crash", "exit"))
        while (left := end - time.monotonic()) > 0:
            time.sleep(min(left, meanwhile()))
        if self.interrupter.is_asked:
            raise Abandoned

    @contextlib.contextmanager
    def _scratch(self, calls: Calls, is_needed: bool) -> Iterator[tuple[Path | None, str]]:
        """A new folder, and what to say of it if the call fails."""
        if not is_needed:
            yield None, ""
            return
        row = calls.rows[0]
        name = "-".join(
            f"{word}{row[word]}" for word in ("configuration", "run", "island", "generation", "number")
        )
        # A program of a job that was killed may still be writing under the plain name.
        scratch, kept = (
            scratch_folder(self._output) / f"{name}-{new_token()}",
            failures_folder(self._output) / name,
        )
        with os_errors_as(JobError, f"{scratch}: cannot be made"):
            scratch.mkdir(parents=True)
        try:
            yield scratch, f"\nIts folder is kept: {kept}"
            if calls.rows["status"][0]:
                shutil.rmtree(kept, ignore_errors=True)
                with (
                    os_errors_as(JobError, f"{kept}: cannot be made"),
                    contextlib.suppress(FileNotFoundError),
                ):
                    kept.parent.mkdir(exist_ok=True)
                    scratch.rename(kept)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)


def _shortened(message: str) -> str:
    half = MOST_CHARACTERS // 2
    return message if len(message) <= MOST_CHARACTERS else f"{message[:half]} … {message[-half:]}"
