"""What a user's function returns: values, and perhaps constraints.

They are passed in an array, the answer: a number for each objective, and then the violation.
"""

import contextlib
import math
from collections.abc import Callable, Iterator, Mapping
from contextvars import ContextVar
from numbers import Real
from typing import Any

import numpy as np
from numba.extending import register_jitable

from skerry.inputs.errors import CallFailed, brief
from skerry.problems.genomes.solution import Notes
from skerry.problems.problem import MAX_OBJECTIVES
from skerry.problems.values import ROUNDED, SEQUENCES, is_rounded, unwrapped

Extras = dict[str, float]  # The other numbers of a mapping.
RESERVED = ("value", "constraints")
MISSPELLINGS = ("constraint", "constraints")  # Once they are stripped and in lower case.
MOST_ITEMS = 100  # Of an array among the other numbers.


class Answer(Notes):
    """What a solution keeps of its answer, beside the fitness."""

    def __init__(self) -> None:
        self.second = np.nan
        self.stamp = 0  # Names the evaluation, so that the mirror can tell a solution that it has just shown.
        self.constraint_violation = self.unpenalised = np.nan

    def keep(self, answer: np.ndarray, signs: np.ndarray) -> None:
        if len(signs) > 1:
            self.second = signs[1] * answer[1]


class LongAnswer(Answer):
    """For more than two objectives."""

    def __init__(self, objectives: int) -> None:
        super().__init__()
        self.objectives = np.full(objectives, np.nan)

    def keep(self, answer: np.ndarray, signs: np.ndarray) -> None:
        for k in range(len(signs)):
            self.objectives[k] = signs[k] * answer[k]
        self.second = self.objectives[1]

    def objective(self, k: int) -> float:
        return self.objectives[k]


class WrongAnswer(CallFailed):
    """Its message says what the function should have returned."""

    def __init__(self, message: str, status: str = "invalid") -> None:
        super().__init__(message, status)


class SeveralReturned(WrongAnswer):
    """The function has `objectives`, and the problem has one."""

    objectives = 2


@register_jitable
def is_misspelt(key: str) -> bool:
    """Any other key is the user's own, so a slip would drop the constraints."""
    return key != "constraints" and key.strip().lower() in MISSPELLINGS


def require_keys(returned: Mapping[str, Any]) -> None:
    for key in filter(is_misspelt, map(str, returned)):
        raise WrongAnswer(f'the key {key!r} must be spelt "constraints"')
    if "value" not in returned:
        raise WrongAnswer('a mapping must have the key "value"')


def store(returned: Any, answer: Any) -> Extras:
    """Write what a function has returned into an answer, or raise `WrongAnswer`."""
    objectives, extras = len(answer) - 1, {}
    if isinstance(returned, Mapping):
        require_keys(returned)
        extras = extras_of(returned)
        if "constraints" in returned:
            answer[objectives] = _violation(returned["constraints"])
        returned = returned["value"]
    try:
        numbers = [unwrapped(returned)] if objectives == 1 else list(returned)
        is_real = not any(isinstance(number, np.complexfloating) for number in numbers)
        if len(numbers) == objectives and is_real and not isinstance(returned, set | bytes):
            for k, number in enumerate(numbers):
                answer[k] = number
            fit = math.isfinite if objectives > 1 else lambda value: not math.isnan(value)
            if all(map(fit, answer[:objectives])) and not any(map(is_rounded, numbers)):
                return extras
    except (TypeError, ValueError, OverflowError):
        pass
    raise _complaint(returned, objectives)


def extras_of(returned: Mapping[str, Any]) -> Extras:
    """An array gives `name[0]`, `name[1]` and so on. What is no number, or a long array, is left out."""
    extras = {}
    for key, given in returned.items():
        if key in RESERVED:
            continue
        if isinstance(given, float):
            extras[str(key)] = float(given)
            continue
        with contextlib.suppress(TypeError, ValueError, RuntimeError):
            numbers = np.asarray(given)
            if numbers.dtype.kind in "biuf" and numbers.size <= MOST_ITEMS:
                names = (f"{key}[{i}]" for i in range(numbers.size)) if numbers.ndim else [str(key)]
                extras.update(zip(names, numbers.astype(float).ravel().tolist(), strict=True))
    return extras


def _violation(constraints: Any) -> float:
    """Summed from first to last, as a numba function's are."""
    given = list(constraints.values()) if isinstance(constraints, Mapping) else constraints
    total = 0.0
    for number in np.array(given, object).flat:
        for part in np.ravel(number).tolist():
            # True could mean "holds" as well as "is broken".
            if isinstance(part, bool) or not isinstance(part, Real) or part != part:
                raise WrongAnswer(
                    f"constraints must be numbers that are ≤ 0 where they hold, not {brief(part)}",
                    "nan" if part != part else "invalid",
                )
            total += 0.0 if part <= 0 else float(part) if part < 2**1023 else math.inf
    return total


def _complaint(returned: object, objectives: int) -> WrongAnswer:
    numbers = np.array(returned if isinstance(returned, SEQUENCES) else [returned], object)
    if numbers.size == objectives and any(map(is_rounded, numbers.flat)):
        return WrongAnswer(ROUNDED)
    if any(isinstance(number, complex | np.complexfloating) for number in numbers.flat):
        return WrongAnswer("it must return real numbers, not complex ones")
    status = "nan" if any(isinstance(x, Real) and x != x for x in numbers.flat) else "invalid"
    if objectives > 1:
        return WrongAnswer(f"it must return {objectives} finite numbers, one for each objective", status)
    if numbers.ndim == 1 and 2 <= numbers.size <= MAX_OBJECTIVES:
        complaint = SeveralReturned(
            f"it must return one number, unless objectives = {numbers.size} is set"
            + " or the algorithm is nsga2, semo or gsemo" * (numbers.size == 2)
        )
        complaint.objectives = numbers.size
        return complaint
    return WrongAnswer("it must return a number other than NaN", status)


_listener: ContextVar[Callable[[Extras], None]] = ContextVar("listener", default=lambda extras: None)


@contextlib.contextmanager
def receiving_extras(listener: Callable[[Extras], None]) -> Iterator[None]:
    """Compiled code has no way to return them, so the calls that it makes `hand_over` their other numbers."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def hand_over(extras: Extras) -> None:
    _listener.get()(extras)
