"""From the kernels' columns to batches."""

import numpy as np

from skerry.results.batches import Batch, Span, Tables, between, sort, take
from skerry.results.configuration import Configuration
from skerry.results.layout import COLUMNS, DTYPES, SOLUTIONS

MANY_ROWS = 1000


class GrowingTable:
    """It keeps room for more rows, which takes no memory until it is used."""

    def __init__(self, dtype: np.dtype) -> None:
        self._room, self.length, self._expected = np.empty(0, dtype), 0, 0

    @property
    def rows(self) -> np.ndarray:
        return self._room[: self.length]

    def append(self, count: int) -> np.ndarray:
        """Rows to fill in."""
        start, end = self.length, self.length + count
        if end > len(self._room):
            room = np.empty(max(end + start, self._expected), self._room.dtype)
            room[:start].view(np.uint8)[:] = self.rows.view(np.uint8)
            self._room = room
        self.length = end
        return self._room[start:end]

    def clear(self) -> None:
        """Its rows stay valid."""
        self._expected = 3 * self.length // 2
        self._room, self.length = np.empty(0, self._room.dtype), 0


def _assign(target: np.ndarray, source: np.ndarray) -> None:
    """numpy is slow to copy numbers that are not aligned, but their halves mostly are."""
    if len(target) >= MANY_ROWS and target.dtype == source.dtype and target.itemsize == 8:
        to, halves = target[:, None].view(np.uint32), source[:, None].view(np.uint32)
        to[:, 0], to[:, 1] = halves[:, 0], halves[:, 1]
    else:
        target[:] = source


class Collector:
    """Gathers the kernels' rows for one configuration, until their runs have finished."""

    def __init__(self, number: int, configuration: Configuration, islands: range) -> None:
        self.number, self.configuration, self.islands = number, configuration, islands
        self._tables = {table: GrowingTable(dtype) for table, dtype in DTYPES.items()}
        self.nbytes = 0

    def _append(self, table: str, count: int) -> np.ndarray:
        rows = self._tables[table].append(count)
        self.nbytes += rows.nbytes
        return rows

    def add(self, table: str, columns: Tables) -> None:
        rows = self._append(table, len(columns["run"]))
        rows["configuration"] = self.number
        for column in COLUMNS[table][1:]:
            source = columns[column.source or column.name]
            _assign(rows[column.name], source if column.item is None else source[:, column.item])
        if table in SOLUTIONS:
            genes = columns["solution.genes"].view(np.uint8)[:, : self.configuration.encoding.nbytes]
            self._append(SOLUTIONS[table], genes.size).reshape(genes.shape)[:] = genes

    def extend(self, tables: Tables) -> None:
        for table, rows in tables.items():
            if len(rows):
                self._append(table, len(rows)).view(np.uint8)[:] = rows.view(np.uint8)

    def forget_after(self, run: int, generation: int) -> None:
        """Drop what the islands of this run have logged in later generations."""
        for name in ("trajectories", "migrations"):
            rows = self._tables[name].rows
            self._tables[name].clear()
            self.nbytes -= rows.nbytes
            self.extend({name: rows[(rows["run"] != run) | (rows["generation"] <= generation)]})

    def rows(self) -> Tables:
        return {name: table.rows for name, table in self._tables.items()}

    @property
    def end_run(self) -> int:
        """The run after the last finished one that it holds, or 0."""
        runs = self._tables["runs"].rows["run"]
        return int(runs[-1]) + 1 if len(runs) else 0

    def cut(self, end: int) -> Batch | None:
        """Take out the finished runs before this one, if there are any."""
        if not self.end_run or end <= (first := int(self._tables["runs"].rows["run"][0])):
            return None
        tables, rest = between(self.rows(), [first, end, end + 1])
        for each in self._tables.values():
            each.clear()
        self.nbytes = 0
        # An error may have ended the next run while it wrote its outcome.
        self.extend(
            {name: rest[name] for name in rest if not name.startswith(("runs", "best", "population"))}
        )
        tables["costs"] = _totals(tables["costs"])
        if self.configuration.islands > 1:  # An island may have gone past the hitting time.
            for table in ("trajectories", "migrations", "evaluations"):
                last = tables["runs"]["generations"][tables[table]["run"] - first]
                take(tables, table, np.flatnonzero(tables[table]["generation"] <= last))
            sort(tables)
        return Batch(Span(self.number, first, end, self.islands.start, self.islands.stop), tables)


def _totals(costs: np.ndarray) -> np.ndarray:
    """One row for each run."""
    starts = np.flatnonzero(np.diff(costs["run"], prepend=-1))
    totals = costs.take(starts)
    for name in ("calls", "seconds") if len(starts) else ():
        totals[name] = np.add.reduceat(costs[name], starts)
    return totals
