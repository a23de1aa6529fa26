"""Having a call made for this rank: in its own process, or in its worker."""

import contextlib
import functools
import shutil
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from skerry.inputs.errors import CallFailed, InputError, JobError, os_errors_as
from skerry.islands.model import Model
from skerry.launch import signals
from skerry.launch.calls.desk import SIGNALLED, Desk, Origin, place_name
from skerry.launch.calls.interrupting import Abandoned, Interrupter
from skerry.launch.calls.isolation import Isolation, Meanwhile
from skerry.launch.calls.processes import writes_a_file
from skerry.launch.mpi.world import World
from skerry.launch.planning.experiment import Design
from skerry.problems.user.calling import Callee
from skerry.results.calls.rows import Calls
from skerry.results.hdf5.files import failures_folder, parts_folder, scratch_folder
from skerry.results.header import Header, new_token

# A signal that ends a whole job may reach a program before it reaches the rank. That is no failure.
SIGNAL_SECONDS = 0.2
MODELS = 64


class Caller:
    def __init__(
        self, world: World, design: Design, header: Header, output: Path, model_of: Callable[[int], Model]
    ) -> None:
        """Every rank must make one at the same point, which is when the job is said to begin."""
        origin = Origin(output, header, world.on_root(time.time), world.rank, world.size, time.monotonic())
        self.header, self.model_of = header, functools.lru_cache(MODELS)(model_of)
        self.interrupter = Interrupter()
        self.desk = Desk(origin, self.interrupter.vouch)
        self._isolation = Isolation(design, origin)
        # Without need, that is. A user's own program may have set libraries up, which a worker would miss.
        self.may_use_worker, self._has_offered = signals.is_supervised(), False

    def make(self, calls: Calls, meanwhile: Meanwhile, apart: bool = False) -> Calls:
        """Answer one row, or a batch. `apart` asks for the worker even without need."""
        number = int(calls.rows["configuration"][0])
        settings = self.model_of(number).evaluation
        assert settings
        callee, apart = settings.problem.callee, apart or settings.isolates
        while apart and not self._isolation.prepare(number):
            self._isolation.prepare(number, meanwhile())
        with self._scratch(calls) if callee.needs_scratch else contextlib.nullcontext() as scratch:
            began = time.monotonic()
            try:
                if apart:
                    return self._isolation.call(calls, callee, scratch, settings.timeout, meanwhile)
                return self._call_here(calls, callee)
            except CallFailed as failure:
                self._require_real(failure, meanwhile)
                if len(calls) == 1 or settings.on_error == "stop":
                    return self.desk.fail(calls, failure, began, scratch)
        # Which rows fail must not depend on the batch that they came in.
        return Calls.joined(
            [self.make(calls.take(row), meanwhile, apart) for row in np.arange(len(calls))[:, None]]
        )

    def offers_worker(self, number: int) -> bool:
        """Whether a worker is ready for a function that could do without. Asking starts one."""
        if self.may_use_worker and not self._has_offered:
            # A second run of the user's file could truncate what the first has opened.
            self._has_offered, self.may_use_worker = (
                True,
                not writes_a_file(parts_folder(self.desk.origin.output)),
            )
        self._isolation.is_strict = True
        try:
            return self.may_use_worker and self._isolation.prepare(number)
        except (InputError, JobError):
            self.may_use_worker = False
            return False
        finally:
            self._isolation.is_strict = False

    def close(self) -> None:
        self._isolation.close()
        self.desk.journal.close()

    def _call_here(self, calls: Calls, callee: Callee) -> Calls:
        before, began = self.interrupter.seconds_in_call, time.monotonic()
        self.interrupter.seconds_in_call = lambda: time.monotonic() - began
        try:
            return self.desk.call(calls, callee, None)
        finally:
            self.interrupter.seconds_in_call = before

    def _require_real(self, failure: CallFailed, meanwhile: Meanwhile) -> None:
        end = time.monotonic() + SIGNAL_SECONDS * (failure.code in SIGNALLED)
        while (left := end - time.monotonic()) > 0:
            time.sleep(min(left, meanwhile()))
        if self.interrupter.is_asked:
            raise Abandoned

    @contextlib.contextmanager
    def _scratch(self, calls: Calls) -> Iterator[Path]:
        # A program of a job that was killed may still be writing under the plain name.
        scratch = scratch_folder(self.desk.origin.output) / f"{place_name(calls)}-{new_token()}"
        shutil.rmtree(failures_folder(self.desk.origin.output) / place_name(calls), ignore_errors=True)
        with os_errors_as(JobError, f"{scratch}: cannot be made"):
            scratch.mkdir(parents=True)
        try:
            yield scratch
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
