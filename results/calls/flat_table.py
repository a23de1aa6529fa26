"""The table of evaluations as users get it. An export has no times, so equal results give equal bytes."""

import itertools
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from skerry.inputs.spaces import Space
from skerry.results.calls.history import logged_calls
from skerry.results.calls.rows import Calls
from skerry.results.catalogue import Catalogue
from skerry.results.configuration import Configuration
from skerry.results.csv_text import legible
from skerry.results.flat_tables import CELLS_AT_ONCE, Column, FlatTable, import_pandas, legible_labels
from skerry.results.layout import STATUSES, VALUES

if TYPE_CHECKING:
    from pandas import DataFrame

MOST_COLUMNS = 10_000  # For the variables, in a data frame.


class FlatEvaluations(FlatTable):
    def __init__(self, catalogue: Catalogue) -> None:
        self._catalogue, self._configurations = catalogue, catalogue.header.configurations
        extras: dict[str, None] = {}
        is_constrained = False
        for calls in logged_calls(catalogue):
            is_constrained |= not np.isnan(calls.rows["violation"]).all()
            extras |= {name: None for _, numbers in _extras(calls) for name in numbers}
        logging = [each for each in self._configurations if each.logs_calls]
        self._columns = [
            *("run", "island", "generation", "number"),
            *["seed"]
            * any(each.settings["problem.seeded"] for each in logging if "problem.seeded" in each.settings),
            *("status", *VALUES[: max(each.objectives for each in logging)], "solution"),
            *["violation"] * is_constrained,
        ]
        self._extras = list(extras)
        self.heading = [*map(legible, logging[0].labels), *self._columns]
        taken = {*self.heading, "seconds"}
        self.heading += [_unique(legible(name), "returned.", taken) for name in extras]

    def pieces(self) -> Iterator[tuple[Configuration, list[Column]]]:
        return ((configuration, self._cells(configuration, calls)) for configuration, calls in self._pieces())

    def to_pandas(self) -> "DataFrame":
        """With the durations, and a column for each variable."""
        pd, frames = import_pandas(), []
        for configuration, calls in self._pieces():
            cells = (np.nan if each is None else each for each in self._cells(configuration, calls))
            columns = dict(zip(self.heading, [*legible_labels(configuration), *cells], strict=True))
            columns["seconds"] = calls.rows["seconds"]
            taken = set(columns)
            for name, column in itertools.islice(variables(configuration, calls), MOST_COLUMNS):
                columns[_unique(legible(name), "solution.", taken)] = column
            frames.append(pd.DataFrame(columns))
        return pd.concat(frames or [pd.DataFrame(columns=self.heading)], ignore_index=True)

    def _pieces(self) -> Iterator[tuple[Configuration, Calls]]:
        for calls in logged_calls(self._catalogue):
            step = max(1, CELLS_AT_ONCE // (calls.solutions.shape[1] + 16 + len(self._extras)))
            for start in range(0, len(calls), step):
                piece = calls.between(start, min(start + step, len(calls)))
                yield self._configurations[calls.rows["configuration"][0]], piece

    def _cells(self, configuration: Configuration, calls: Calls) -> list[Column]:
        special: dict[str, Column] = {
            "status": [STATUSES[status] for status in calls.rows["status"].tolist()],
            "solution": configuration.encoding.format_stored(calls.solutions.ravel()),
            **dict.fromkeys(VALUES[configuration.objectives :]),
            **({} if configuration.settings.get("problem.seeded") else {"seed": None}),
        }
        extras = {name: np.full(len(calls), np.nan) for name in self._extras}
        for row, numbers in _extras(calls):
            for name in (
                numbers.keys() & extras.keys()
            ):  # A job may have added one since the heading was made.
                extras[name][row] = numbers[name]
        return [
            *(special[name] if name in special else calls.rows[name] for name in self._columns),
            *extras.values(),
        ]


def variables(configuration: Configuration, calls: Calls) -> Iterator[tuple[str, np.ndarray]]:
    """The name and the values of each number of the solutions. Those of an array are `name[0]` and so on."""
    matrix = configuration.encoding.decode(calls.solutions.ravel())
    if not configuration.space:
        yield from ((f"x[{i}]", column.astype(np.int64)) for i, column in enumerate(matrix.T))
        return
    space: Space = configuration.encoding.space  # type: ignore[attr-defined]
    for variable, start in zip(space.variables, space.starts, strict=True):
        for i in range(variable.count):
            name = (variable.name or "x") + (f"[{i}]" if variable.size else "")
            yield name, variable.column(matrix[:, start + i])


def _extras(calls: Calls) -> Iterator[tuple[int, dict[str, float]]]:
    return ((row, calls.note(row)) for row in sorted(calls.notes) if not calls.rows["status"][row])


def _unique(name: str, prefix: str, taken: set[str]) -> str:
    while name in taken:
        name = prefix + name
    taken.add(name)
    return name
