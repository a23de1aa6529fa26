"""A rank's end of its worker: a process that can crash, or be ended, without harm to the rank."""

import contextlib
import multiprocessing
import os
import pickle
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from multiprocessing.connection import Connection, wait
from multiprocessing.reduction import send_handle
from pathlib import Path
from typing import Any

from skerry.inputs.code import Source
from skerry.inputs.errors import CallFailed, InputError, JobError, ending
from skerry.inputs.fingerprints import TEXT, is_code
from skerry.launch.calls import keeper
from skerry.launch.calls.desk import Origin
from skerry.launch.calls.pickling import pickled
from skerry.launch.calls.worker import Ask, Load, problem_of
from skerry.launch.mpi.environment import NUMBERING
from skerry.launch.planning.experiment import Design, Keys
from skerry.launch.streams import reserve_descriptors, tell
from skerry.launch.variables import hash_seed
from skerry.problems.user.calling import Callee
from skerry.results.calls.rows import Calls
from skerry.results.equivalence import changed_names

# Does what else a rank has to do while it waits, and returns the seconds until it should be called again.
Meanwhile = Callable[[], float]
EXIT_SECONDS = 2.0  # For an idle worker to flush its files and end by itself.


class WorkerEnded(Exception):
    def __init__(self, code: int) -> None:
        super().__init__(ending(code))
        self.code = code


class Isolation:
    def __init__(self, design: Design, origin: Origin) -> None:
        self._design, self._origin, self._header = design, origin, origin.header
        self._process: subprocess.Popen[bytes] | None = None
        self._worker: Connection | None = None
        self._loaded: set[int] = set()
        self._points: list[Keys] = []
        self.is_strict, self._has_told = (
            False,
            origin.rank > 0,
        )  # Whether no difference in data is let through.
        self._pending: Load | Ask | None = None

    def prepare(self, number: int, patience: float = 0) -> bool:
        """Whether a configuration's function is ready. If not, it or another is being loaded."""
        if self._worker and not self._pending and self._keeper.poll():
            self._dismiss()  # It has died between two calls, which is not the next one's fault.
        if number not in self._loaded and not self._pending:
            self._send(Load(number))
        if self._pending and self._has_reply(patience):
            self._check_loaded()
        return number in self._loaded and not self._pending

    def call(
        self, calls: Calls, callee: Callee, scratch: Path | None, timeout: float | None, meanwhile: Meanwhile
    ) -> Calls:
        """As `Desk.call`. The function must be prepared."""

        def subject() -> str:
            encoding = self._header.configurations[calls.rows["configuration"][0]].encoding
            return callee.subject(encoding.decode(calls.solutions))

        self._send(Ask(calls, scratch))
        deadline, patience = time.monotonic() + (timeout or float("inf")), 0.0
        try:
            while not self._has_reply(patience):
                if time.monotonic() >= deadline:
                    raise CallFailed(
                        f"{callee.name} passed its time-out of {timeout:g} s on {subject()}", "timeout"
                    )
                patience = max(min(meanwhile(), deadline - time.monotonic()), 0)
        except BaseException:
            self._dismiss()  # A call that outlived its scratch folder would fail, and be journalled so.
            raise
        try:
            return self._reply()
        except WorkerEnded as how:
            raise CallFailed(
                f"the process of {callee.name} {how} on {subject()}", "crash", how.code
            ) from None

    def close(self) -> None:
        if self._worker:
            self._worker.close()
            self._keeper.poll(0 if self._pending else EXIT_SECONDS)
        if self._process:
            self._keeper.close()
            self._process.wait()
        self._process = self._worker = self._pending = None

    def _check_loaded(self) -> None:
        assert isinstance(self._pending, Load)
        number = self._pending.configuration
        try:
            theirs = self._reply()
        except WorkerEnded as how:
            raise JobError(f"the process for your function {how} while it loaded your code") from None
        self._points = self._points or [keys for _, keys in self._design.configurations()]
        planned = self._header.configurations[number]
        for key, own in problem_of(self._design, self._points[number], planned.objectives)[1].items():
            self._compare(key, own, theirs[key])
        self._loaded.add(number)

    def _compare(self, key: str, own: Source, theirs: Source) -> None:
        """The worker has run the user's code for itself, perhaps long after the rank did."""
        names, is_file = changed_names(own.reach, theirs.reach), TEXT in own.reach or not own.reach
        if is_file and own.sha != theirs.sha:
            raise InputError(f"{key} was edited while the job ran; undo that, or --resume --accept-changes")
        difference = f"{key} differs in {', '.join(names[:4])} in the process that calls it"
        if names and (self.is_strict or not is_file or any(map(is_code, names))):
            raise InputError(
                f"{difference}, which timeout and on_error need, and which imports its modules afresh. "
                "Reload a module that you have edited, and pass a value that you set as one of `parameters`"
            )
        if names and not self._has_told:  # It may be a harmless name or number, and only calls could tell.
            self._has_told = True
            tell(
                f"skerry: warning: {difference}, and will after each crash or time-out; seed it if it matters"
            )

    def _send(self, request: Load | Ask) -> None:
        if not self._process:
            self._start_keeper()
        if not self._worker:
            self._worker, theirs = multiprocessing.Pipe()
            with theirs, contextlib.suppress(ConnectionError):
                send_handle(self._keeper, theirs.fileno(), 0)
        self._pending = request
        with contextlib.suppress(ConnectionError):  # The keeper will tell why.
            self._worker.send(request)

    def _has_reply(self, patience: float) -> bool:
        assert self._worker
        return bool(wait([self._worker, self._keeper], patience))

    def _reply(self) -> Any:
        assert self._worker
        self._pending = None
        try:
            reply = self._worker.recv()  # If it has died, the keeper has ended all that could hold this open.
        except (EOFError, OSError):
            raise WorkerEnded(self._dismiss()) from None
        if isinstance(reply, BaseException):
            raise reply
        return reply

    def _dismiss(self) -> int:
        """End the worker's whole tree of processes. Returns the worker's return code."""
        assert self._worker
        with self._worker:
            self._worker, self._pending, self._loaded = None, None, set()
            try:
                self._keeper.send(None)
                return self._keeper.recv()
            except (EOFError, OSError):
                raise JobError("the process that looks after your function's process was killed") from None

    def _start_keeper(self) -> None:
        reserve_descriptors()
        numbering = {name: value for name, value in os.environ.items() if NUMBERING.fullmatch(name)}
        variables = {name: value for name, value in os.environ.items() if name not in numbering}
        origin = self._origin._replace(header=replace(self._header, topologies={}))
        payload = pickle.dumps((sys.path, sys.argv, numbering, origin, pickled(self._design)))
        self._keeper, theirs = multiprocessing.Pipe()
        with theirs, tempfile.TemporaryFile() as stdin:
            stdin.write(payload)
            stdin.seek(0)
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", keeper.__name__, str(theirs.fileno()), str(os.getpid())],
                stdin=stdin,
                pass_fds=[theirs.fileno()],
                env=variables | hash_seed(),
                start_new_session=True,  # A signal for the rank's group must leave it to clear up.
            )
