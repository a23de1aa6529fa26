"""Calling a user's function from Python, with solutions that are plain arrays."""

import ctypes
import inspect
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numba.extending import is_jitted

from skerry.inputs.errors import CallFailed, InputError, brief, own_traceback
from skerry.inputs.keys import Code, Table
from skerry.kernels import Struct
from skerry.problems.user import jitted
from skerry.problems.user.answers import Extras, WrongAnswer, receiving_extras, store
from skerry.problems.user.domains import Domain
from skerry.problems.user.mirrors import FULL

FAILED_ONCE = "your numba function failed, or returned NaN or a rounded integer, but not when called again"
ENTRY = ctypes.CFUNCTYPE(ctypes.c_int64, *[ctypes.c_int64] * 5)


class Questions(NamedTuple):
    """What one call is about. Only a batch has more than one row."""

    solutions: np.ndarray  # A row of n numbers each.
    generations: np.ndarray
    seeds: np.ndarray
    scratch: Path | None = None  # A new folder, if the callee `needs_scratch`.
    wants_extras: bool = False


@dataclass
class Answers:
    values: np.ndarray  # A row for each solution: its objectives, and then its violation.
    extras: dict[int, Extras] = field(default_factory=dict)  # By row, as are the failures.
    failures: dict[int, CallFailed] = field(default_factory=dict)


@dataclass
class Callee:
    """A function that takes one solution at a time."""

    function: Code
    parameters: Table
    domain: Domain
    objectives: int
    dynamic: bool = False
    seeded: bool = False

    takes_batches = needs_scratch = False

    @property
    def name(self) -> str:
        return getattr(self.function, "__name__", type(self.function).__name__)

    def check_signature(self, *positional: str) -> None:
        for name in self.parameters.keys() & self.domain.names:
            raise InputError(f"{name} is both a variable of the space and one of the parameters; remove one")
        keywords = [*self.domain.names, *self.parameters]
        if self.seeded and "seed" in keywords:
            raise InputError("seeded passes a seed, so no variable or parameter can have that name")
        positional += ("generation",) * self.dynamic
        keywords += ["seed"] * self.seeded
        try:
            signature = inspect.signature(getattr(self.function, "py_func", self.function))
        except ValueError:  # Built-in functions need not have a signature.
            return
        try:
            # A misspelt name comes before the one that it leaves missing.
            for bind in (signature.bind_partial, signature.bind):
                bind(*positional, **dict.fromkeys(keywords))
        except TypeError as error:
            call = ", ".join(
                [*positional, *(f"{key}=…" for key in keywords[:20]), *["…"] * (len(keywords) > 20)]
            )
            raise InputError(f"{self.name} cannot be called as {self.name}({call}): {error}") from None

    def compile(self, incremental: bool = False) -> int:
        """The address of a numba function's entry point, or else 0."""
        self.address = 0
        if is_jitted(self.function) and not self.takes_batches:
            form = jitted.Form(incremental, self.dynamic, self.seeded, self.objectives)
            self.address = jitted.entry_point(self.function, self.parameters, form, self.domain.space)
        return self.address

    def answer(self, questions: Questions) -> Answers:
        """Make one call. It raises `CallFailed` if it fails as a whole."""
        space, answer = self.domain.space, np.full(self.objectives + 1, np.nan)
        x = questions.solutions[0].astype(float if space else np.int64)
        generation, seed = int(questions.generations[0]), int(questions.seeds[0])
        if self.address:
            question, extras = np.array([FULL, generation, seed, questions.wants_extras]), Extras()
            with receiving_extras(extras.update):
                if ENTRY(self.address)(len(x), x.ctypes.data, 0, question.ctypes.data, answer.ctypes.data):
                    return Answers(answer[None], {0: extras})
        x.flags.writeable = jitted.has_signature(self.function)
        arguments, keywords = self.arguments(space.solution(x) if space else x, generation, seed)
        try:
            returned = self.function(*arguments, **keywords)
        except (Exception, SystemExit) as error:
            raise self.failure(arguments, keywords, self.shown(x), error) from error
        extras = self.store(returned, x, answer)
        if self.address:  # To go on with the second value would hide the faults of a noisy function.
            raise CallFailed(FAILED_ONCE)
        return Answers(answer[None], {0: extras})

    def arguments(self, solution: Any, generation: object, seed: object) -> tuple[tuple, Table]:
        named = bool(self.domain.names)
        keywords = {
            **(solution if named else {}),
            **self.parameters,
            **({"seed": seed} if self.seeded else {}),
        }
        return (solution,) * (not named) + (generation,) * self.dynamic, keywords

    def store(self, returned: object, x: np.ndarray, answer: Any) -> Extras:
        """As `answers.store`, with an error that names the call."""
        try:
            return store(returned, answer)
        except WrongAnswer as error:
            error.args = (f"{self.name} returned {brief(returned)} for {self.shown(x)}; {error}",)
            raise

    def failure(self, arguments: tuple, keywords: Table, subject: str, error: BaseException) -> CallFailed:
        if is_jitted(self.function):  # Compiled code leaves no traceback, but its source does.
            try:
                self.function.py_func(*arguments, **keywords)  # type: ignore[attr-defined]
            except Exception as again:
                error = again
        what = "called sys.exit" if isinstance(error, SystemExit) else "failed"
        return CallFailed(f"{self.name} {what} on {subject}:\n{own_traceback(error)}")

    def shown(self, x: np.ndarray) -> str:
        text = self.domain.blank(Struct()).encoding().format(x if self.domain.names else x[:10_000])
        return f"the solution {text[:200_000]}{'…' if len(x) > 10_000 else ''}"

    def subject(self, solutions: np.ndarray) -> str:
        """What a call was about, in words."""
        return self.shown(solutions[0]) if len(solutions) == 1 else f"a batch of {len(solutions):,} solutions"
