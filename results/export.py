"""Tables as text, in a fixed order and without times or ranks: equal results give equal bytes."""

import csv
import itertools
import math
from collections.abc import Iterator
from typing import Any, TextIO

import numpy as np

from skerry.inputs.keys import match_name
from skerry.results.header import Configuration
from skerry.results.layout import DTYPES, SOLUTIONS
from skerry.results.reader import Result

TABLES = {
    "runs": ("run", "success", "generations", "evaluations", "best_fitness", "best_solution"),
    "trajectories": DTYPES["trajectories"].names[1:],  # type: ignore[index]
    "migrations": DTYPES["migrations"].names[1:],  # type: ignore[index]
    "populations": ("run", "island", "fitness", "solution"),
}
CELLS_AT_ONCE = 1 << 18


def export(result: Result, stream: TextIO, table: str = "runs") -> None:
    """Write a table as CSV."""
    table = match_name(table, TABLES)
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(map(as_text, [*result.configurations[0].labels, *TABLES[table]]))
    for configuration, columns in _pieces(result, table):
        labels = (itertools.repeat(as_text(label)) for label in configuration.labels.values())
        writer.writerows(zip(*labels, *columns, strict=False))


def number(value: float) -> int | float | None:
    """A value as it is shown: whole numbers without a point, and nothing for NaN."""
    if math.isnan(value):
        return None
    return int(value) if value.is_integer() and abs(value) <= 2**53 else value


def as_text(label: Any) -> Any:
    """A user's label, marked so that a spreadsheet does not take it for a formula."""
    if isinstance(label, bool):
        return str(label).lower()
    if isinstance(label, str) and (
        label.lstrip().startswith(("=", "+", "-", "@")) or label[:1] in ("\t", "\r")
    ):
        return f"'{label}"
    return label


def _pieces(result: Result, table: str) -> Iterator[tuple[Configuration, list[list[Any]]]]:
    """The table's columns, a bounded number of rows at a time."""
    for batch in result.batches([table, SOLUTIONS[table]] if table in SOLUTIONS else [table]):
        configuration = result.configurations[batch.span.configuration]
        width = configuration.solution_bytes if table in SOLUTIONS else 0
        step = max(1, CELLS_AT_ONCE // (width + 16))
        for start in range(0, len(batch.tables[table]), step):
            rows = batch.tables[table][start : start + step]
            columns = []
            for name in TABLES[table]:
                if name.endswith("solution"):
                    stored = batch.tables[SOLUTIONS[table]][start * width : (start + step) * width]
                    columns.append(_solutions(configuration, stored))
                else:
                    columns.append(_numbers(rows[name]))
            yield configuration, columns


def _numbers(column: np.ndarray) -> list[Any]:
    return list(map(number, column.tolist())) if column.dtype.kind == "f" else column.tolist()


def _solutions(configuration: Configuration, stored: np.ndarray) -> list[str]:
    matrix = configuration.decode(stored)
    if configuration.genome == "bits":
        return [row.tobytes().decode() for row in matrix + np.uint8(ord("0"))]
    return [" ".join(map(str, row)) for row in matrix.tolist()]
