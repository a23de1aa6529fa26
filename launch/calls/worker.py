"""The process in which a rank has its calls made, so that they may crash or hang."""

import contextlib
import os
import pickle
import sys
from multiprocessing.connection import Connection
from pathlib import Path
from typing import NamedTuple

from skerry.inputs.errors import InputError, JobError
from skerry.islands.model import build_problem
from skerry.launch import signals
from skerry.launch.calls.desk import Desk
from skerry.launch.calls.pickling import unpickled
from skerry.launch.calls.surroundings import surroundings
from skerry.launch.planning.building import sections_of
from skerry.launch.planning.experiment import Design
from skerry.launch.streams import take_over
from skerry.problems.user.calling import Callee
from skerry.results.calls.rows import Calls


class Load(NamedTuple):
    """Asks for a configuration's function to be made ready. The reply has the hashes of what it reaches."""

    configuration: int


class Ask(NamedTuple):
    """The arguments of `Desk.call`."""

    calls: Calls
    scratch: Path | None


class Worker:
    def __init__(self, design: bytes, desk: Desk) -> None:
        self._pickled, self._desk = design, desk
        self._design: Design | None = None
        self._callees: dict[int, Callee] = {}

    def load(self, number: int) -> dict[str, dict[str, str]]:
        if not self._design:
            self._design = unpickled(self._pickled)
            self._keys = [keys for _, keys in self._design.configurations()]
        section = sections_of(self._keys[number], self._design)["problem"]
        objectives = self._desk.origin.header.configurations[number].objectives
        self._callees[number] = build_problem(section, objectives).callee  # type: ignore[attr-defined]
        return {f"problem.{key}": source.reach for key, source in section.sources.items()}

    def ask(self, calls: Calls, scratch: Path | None) -> Calls:
        return self._desk.call(calls, self._callees[calls.rows["configuration"][0]], scratch)


def serve(rank: Connection, payload: bytes) -> None:
    """Until the rank hangs up. An error is a reply like any other."""
    sys.path[:], sys.argv[:], numbering, origin, design = pickle.loads(payload)
    for name, value in numbering.items():  # As in the rank, only Python sees them.
        os.environ[name] = value
        os.unsetenv(name)
    take_over()
    worker = Worker(design, Desk(origin))
    with signals.deferred(), surroundings(), contextlib.suppress(EOFError, ConnectionError):
        while True:
            request, reply = rank.recv(), object()
            try:
                reply = worker.load(*request) if isinstance(request, Load) else worker.ask(*request)
            except (InputError, JobError) as error:
                reply = error
            except OSError as error:
                reply = JobError(f"{error.filename or 'a file'}: cannot be written: {error.strerror}")
            for stream in (sys.stdout, sys.stderr):  # The next call may be killed.
                with contextlib.suppress(OSError, ValueError, AttributeError):
                    stream.flush()
            rank.send(reply)
