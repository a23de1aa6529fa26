"""A function that takes many solutions at once, and returns a value for each."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from skerry.inputs.errors import CallFailed, brief
from skerry.problems.user.answers import RESERVED, WrongAnswer, require_keys
from skerry.problems.user.calling import Answers, Callee, Questions
from skerry.problems.values import EXACT


class BatchCallee(Callee):
    """Each row of what the function returns is judged as if it had come alone."""

    takes_batches = True

    def answer(self, questions: Questions) -> Answers:
        solutions = questions.solutions
        generations, seeds = (each.astype(np.int64) for each in (questions.generations, questions.seeds))
        arguments, keywords = self.arguments(self._batch(solutions), generations, seeds)
        try:
            returned = self.function(*arguments, **keywords)
        except (Exception, SystemExit) as error:
            raise self.failure(arguments, keywords, self.subject(solutions), error) from error
        try:
            return self._answers(returned, solutions, questions.wants_extras)
        except WrongAnswer as error:
            shown = (
                f"an array of shape {tuple(returned.shape)}"
                if hasattr(returned, "shape")
                else brief(returned)
            )
            error.args = (f"{self.name} returned {shown} for {self.subject(solutions)}; {error}",)
            raise

    def _batch(self, solutions: np.ndarray) -> Any:
        if not (space := self.domain.space):
            return solutions.astype(np.int64)
        columns = {
            each.name: each.column(
                solutions[:, start : start + each.count] if each.size else solutions[:, start]
            )
            for each, start in zip(space.variables, space.starts, strict=True)
        }
        return columns if space.names else columns[""]

    def _answers(self, returned: Any, solutions: np.ndarray, wants_extras: bool) -> Answers:
        count = len(solutions)
        answers = Answers(np.full((count, self.objectives + 1), np.nan))
        if (
            isinstance(returned, list)
            and len(returned) == count
            and any(isinstance(x, Mapping) for x in returned)
        ):
            unusual = dict(enumerate(returned))
        else:
            mapping = returned if isinstance(returned, Mapping) else {"value": returned}
            unusual = self._store_usual(mapping, answers, wants_extras)
        for row, own in unusual.items():
            try:
                answers.extras[row] = self.store(own, solutions[row], answers.values[row])
            except CallFailed as failure:
                answers.failures[row] = failure
        return answers

    def _store_usual(
        self, returned: Mapping[str, Any], answers: Answers, wants_extras: bool
    ) -> dict[int, object]:
        """Store all rows that are plainly right at once. Returns the others, each as if it had come alone."""
        require_keys(returned)
        count, given = len(answers.values), returned["value"]
        values = _matrix(given, count, isinstance(given, tuple))
        if values is None or values.shape[1] != self.objectives:
            shape = (count,) if self.objectives == 1 else (count, self.objectives)
            raise WrongAnswer(f"with batch = true, it must return a value for each row, in the shape {shape}")
        columns, usual = {"value": values}, np.zeros(count, bool)
        if values.dtype.kind in "biuf":
            answers.values[:, :-1] = values
            usual = (np.abs(answers.values[:, :-1]) < EXACT).all(axis=1)
        if "constraints" in returned:
            columns["constraints"] = constraints = _constraints(returned["constraints"], count)
            answers.values[:, -1] = 0
            for column in constraints.T if constraints.dtype.kind in "iuf" else [np.nan]:
                answers.values[:, -1] += np.maximum(column, 0)
            usual &= ~np.isnan(answers.values[:, -1])
        for key in (each for each in returned if wants_extras and each not in RESERVED):
            extra = _matrix(returned[key], count, isinstance(returned[key], tuple))
            if extra is not None and extra.dtype.kind in "biuf":
                columns[key], usual[:] = extra, False
        return {
            row: {
                key: each[row].tolist()[0 if each.shape[1] == 1 else slice(None)]
                for key, each in columns.items()
            }
            for row in np.flatnonzero(~usual).tolist()
        }


def _constraints(given: Any, count: int) -> np.ndarray:
    given = list(given.values()) if isinstance(given, Mapping) else given
    if (matrix := _matrix(given, count, isinstance(given, list | tuple))) is None:
        raise WrongAnswer(
            f"constraints must be an array with {count} rows, or a list with one for each constraint"
        )
    return matrix


def _matrix(given: Any, count: int, by_column: bool) -> np.ndarray | None:
    """A row for each solution, or None if it has no such shape."""
    if by_column:
        columns = [_matrix(each, count, False) for each in given]
        if any(each is None for each in columns):
            return None
        return np.hstack(columns) if columns else np.zeros((count, 0))  # type: ignore[arg-type]
    if hasattr(given, "detach"):  # PyTorch converts neither what has a gradient nor what lies on a GPU.
        given = given.detach().cpu()
    try:
        array = np.ma.filled(given.astype(float), np.nan) if np.ma.isMaskedArray(given) else np.asarray(given)
    except (TypeError, ValueError):
        return None
    if array.shape[:1] != (count,) or array.ndim > 2:
        return None
    return array if array.ndim == 2 else array[:, None]
