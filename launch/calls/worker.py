"""The process in which a rank has its calls made, so that they may crash or hang."""

import contextlib
import functools
import os
import pickle
import sys
from multiprocessing.connection import Connection
from pathlib import Path
from typing import NamedTuple

from skerry.inputs.code import Source
from skerry.inputs.errors import InputError, JobError
from skerry.islands.model import build_problem
from skerry.launch import signals
from skerry.launch.calls.desk import Desk
from skerry.launch.calls.interrupting import Abandoned
from skerry.launch.calls.pickling import unpickled
from skerry.launch.calls.surroundings import surroundings
from skerry.launch.planning.building import sections_of
from skerry.launch.planning.experiment import Design, Keys
from skerry.launch.streams import take_over
from skerry.problems.user.calling import Callee
from skerry.results.calls.rows import Calls

PROBLEMS = 64


class Load(NamedTuple):
    """Asks for a configuration's function to be made ready. The reply has the hashes of what it reaches."""

    configuration: int


class Ask(NamedTuple):
    """The arguments of `Desk.call`."""

    calls: Calls
    scratch: Path | None


def problem_of(design: Design, keys: Keys, objectives: int) -> tuple[Callee, dict[str, Source]]:
    """With the hashes of its code and files, by their keys."""
    section = sections_of(keys, design)["problem"]
    callee = build_problem(section, objectives).callee  # type: ignore[attr-defined]
    return callee, {f"problem.{key}": source for key, source in section.sources.items()}


class Worker:
    def __init__(self, design: bytes, desk: Desk) -> None:
        self._pickled, self._desk = design, desk
        self._problem = functools.lru_cache(PROBLEMS)(self._build)

    def load(self, number: int) -> dict[str, Source]:
        return self._problem(number)[1]

    def ask(self, calls: Calls, scratch: Path | None) -> Calls:
        return self._desk.call(calls, self._problem(int(calls.rows["configuration"][0]))[0], scratch)

    @functools.cached_property
    def _points(self) -> tuple[Design, list[Keys]]:
        design = unpickled(self._pickled)
        return design, [keys for _, keys in design.configurations()]

    def _build(self, number: int) -> tuple[Callee, dict[str, Source]]:
        design, points = self._points
        return problem_of(design, points[number], self._desk.origin.header.configurations[number].objectives)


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
            except (InputError, JobError, Abandoned) as error:
                reply = error
            except OSError as error:
                reply = JobError(f"{error.filename or 'a file'}: cannot be written: {error.strerror}")
            for stream in (sys.stdout, sys.stderr):  # The next call may be killed.
                with contextlib.suppress(OSError, ValueError, AttributeError):
                    stream.flush()
            rank.send(reply)
