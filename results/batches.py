"""Batches: the rows of consecutive runs, which is the unit that is written, read and merged."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from skerry.results.configuration import Configuration
from skerry.results.layout import BLOBS, COLUMNS, ORDER, SOLUTIONS

Tables = dict[str, np.ndarray]


class Span(NamedTuple):
    """Which runs, and which of their islands. A run split over ranks comes in one part per rank."""

    configuration: int
    first_run: int
    end_run: int
    first_island: int
    end_island: int


@dataclass
class Batch:
    span: Span
    tables: Tables

    @property
    def nbytes(self) -> int:
        return sum(rows.nbytes for rows in self.tables.values())

    def from_run(self, first: int) -> "Batch":
        """Without the runs before this one."""
        if first <= self.span.first_run:
            return self
        return next(self.split([first, self.span.end_run]))

    def split(self, edges: Sequence[int]) -> Iterator["Batch"]:
        """A batch from each of these runs up to the next."""
        for (first, end), tables in zip(itertools.pairwise(edges), between(self.tables, edges), strict=True):
            yield Batch(self.span._replace(first_run=first, end_run=end), tables)


def join(pieces: list[np.ndarray]) -> np.ndarray:
    """Concatenate tables as bytes: numpy would copy them field by field."""
    if len(pieces) == 1:
        return pieces[0]
    return np.concatenate([piece.view(np.uint8) for piece in pieces]).view(pieces[0].dtype)


def take(tables: Tables, table: str, rows: np.ndarray) -> None:
    """Keep these rows of a table, and their solutions and blobs if these are loaded."""
    if SOLUTIONS.get(table) in tables and len(tables[table]):
        solutions = tables[SOLUTIONS[table]].reshape(len(tables[table]), -1)
        tables[SOLUTIONS[table]] = solutions.take(rows, axis=0).ravel()
    if table in BLOBS and len(blob := tables.get(BLOBS[table][0], ())):
        ends = _blob_ends(tables, table)
        filled = rows[ends[rows] < ends[rows + 1]]
        pieces = (blob[start:end] for start, end in zip(ends[filled], ends[filled + 1], strict=True))
        tables[BLOBS[table][0]] = np.concatenate([blob[:0], *pieces])
    tables[table] = tables[table].take(rows)


def _blob_ends(tables: Tables, table: str) -> np.ndarray:
    return np.append(0, np.cumsum(tables[table][BLOBS[table][1]]))


def between(tables: Tables, edges: Sequence[int]) -> Iterator[Tables]:
    """Views of the rows from each of these runs up to the next. The rows must be sorted by run."""
    cuts = {}
    for table in COLUMNS.keys() & tables.keys():
        cuts[table] = np.searchsorted(tables[table]["run"], edges)
        if table in SOLUTIONS:
            cuts[SOLUTIONS[table]] = cuts[table] * (
                len(tables[SOLUTIONS[table]]) // max(len(tables[table]), 1)
            )
        if table in BLOBS:
            cuts[BLOBS[table][0]] = _blob_ends(tables, table)[cuts[table]]
    for i in range(len(edges) - 1):
        yield {name: tables[name][cut[i] : cut[i + 1]] for name, cut in cuts.items()}


def sort(tables: Tables) -> None:
    for table in ORDER.keys() & tables.keys():
        if len(tables[table]):
            take(tables, table, np.lexsort([tables[table][name] for name in ("run", *ORDER[table])[::-1]]))


def feasible_fitness(runs: np.ndarray, configuration: Configuration) -> np.ndarray:
    """The best fitness of each run, or the worst that there is if its best solution is infeasible."""
    is_infeasible = (runs["violation"] > 0) & (configuration.objectives == 1)
    return np.where(is_infeasible, -configuration.sign * np.inf, runs["best_fitness"])


def merit_order(runs: np.ndarray, configuration: Configuration) -> tuple[np.ndarray, np.ndarray]:
    """Keys for `np.lexsort` that put the best run first: by violation, and if feasible by value."""
    return -configuration.sign * feasible_fitness(runs, configuration), runs["violation"]


def combine(parts: list[Batch], configuration: Configuration) -> Batch:
    """The batch that one rank would have made of these parts, which are in the order of their islands."""
    if len(parts) == 1:
        return parts[0]
    tables = {name: join([part.tables[name] for part in parts]) for name in parts[0].tables}
    sort(tables)
    if "runs" in tables:
        runs = tables["runs"].reshape(len(parts), -1)
        best = np.zeros(runs.shape[1], int)
        if configuration.objectives == 1:
            best = np.lexsort((runs["best_generation"], *merit_order(runs, configuration)), axis=0)[0]
        take(tables, "runs", best * runs.shape[1] + np.arange(runs.shape[1]))
        tables["runs"]["violation"] = runs["violation"].min(axis=0)
        for column in COLUMNS["runs"]:
            if column.unit == "evaluations":
                tables["runs"][column.name] = runs[column.name].sum(axis=0)
            elif column.name.endswith(("_thinned", "constrained")):
                tables["runs"][column.name] = runs[column.name].max(axis=0)
    return Batch(parts[0].span._replace(end_island=parts[-1].span.end_island), tables)
