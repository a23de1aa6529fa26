"""What a job takes over from the one before: the runs that a larger budget reopens, and their calls."""

import itertools
from collections.abc import Iterator

import numpy as np

from skerry.results import Result
from skerry.results.batches import Batch
from skerry.results.calls.history import unfinished
from skerry.results.calls.journal import FATAL, Journal
from skerry.results.calls.rows import Calls
from skerry.results.configuration import Configuration
from skerry.results.header import Header
from skerry.results.layout import COLUMNS, DTYPES
from skerry.results.writing.endings import snapshots_of
from skerry.results.writing.snapshots import SnapshotWriter
from skerry.results.writing.writer import write_result

BUDGETS = ("stop.generations", "stop.evaluations", "stop.stagnation")


def budget(configuration: Configuration, key: str) -> float:
    return float("inf") if (value := configuration.settings.get(key)) is None else value


def has_grown(old: Configuration, new: Configuration) -> bool:
    return any(budget(new, key) > budget(old, key) for key in BUDGETS)


def has_no_value(runs: np.ndarray) -> np.ndarray:
    """For each run, whether all its calls have failed."""
    return np.isinf(runs["violation"]) & (runs["constrained"] == 0)


def to_retry(old: Result, header: Header, numbers: list[int]) -> set[int]:
    """The configurations whose failures have ended the last job, or may have lost their cause."""
    ended = set()
    if any(each.settings.get("evaluation.on_error") == "worst" for each in old.configurations):
        ended = {
            index for (index, _), calls in unfinished(old.catalogue).items() if FATAL in calls.rows["number"]
        }
        ended |= set(range(len(numbers))) if old.complete and has_no_value(old.runs).all() else set()
    for index, (before, number) in enumerate(zip(old.configurations, numbers, strict=True)):
        after, key = header.configurations[number], "evaluation.timeout"
        if before.changes != after.changes or budget(after, key) > budget(before, key):
            ended.add(index)
    return {numbers[index] for index in ended}


def reopen(old: Result, header: Header, numbers: list[int], retried: set[int]) -> None:
    """Put the result under a new header, without the runs that its budgets cut off, or that only failed.

    Their calls go into the journal first, and their endings become checkpoints, so a crash loses nothing.
    """
    write_result(old.path, header, _kept(old, header, numbers, retried))


def _kept(old: Result, header: Header, numbers: list[int], retried: set[int]) -> Iterator[Batch]:
    journal = Journal(old.path, header)
    for number, before in sorted(zip(numbers, itertools.count())):
        new = header.configurations[number]
        for batch in old.batches(DTYPES, before):
            batch.span = batch.span._replace(configuration=number)
            for table in COLUMNS:
                batch.tables[table]["configuration"] = number
            is_cut = _were_cut_off(batch.tables["runs"], old.configurations[before], new)
            is_cut |= has_no_value(batch.tables["runs"]) & (number in retried)
            first, edges = batch.span.first_run, [0, *np.flatnonzero(np.diff(is_cut)) + 1, len(is_cut)]
            for piece in batch.split([first + int(edge) for edge in edges]):
                if is_cut[piece.span.first_run - first]:
                    _set_aside(piece, journal, old, header)
                else:
                    yield piece
    journal.close()


def _were_cut_off(runs: np.ndarray, old: Configuration, new: Configuration) -> np.ndarray:
    used = (runs["generations"], runs["evaluations"], runs["generations"] - runs["best_generation"])
    is_cut = np.zeros(len(runs), bool)
    for key, amount in zip(BUDGETS, used, strict=True):
        is_cut |= budget(new, key) > budget(old, key) and amount >= budget(old, key)
    # Other goals, and the best solution under a changing function, are judged anew when a budget ends.
    return is_cut & ~((runs["success"] > 0) & (old.settings["stop.goal"] == "optimum" and not old.dynamic))


def _set_aside(batch: Batch, journal: Journal, old: Result, header: Header) -> None:
    if calls := Calls.of(batch.tables):
        journal.append(calls)
    identity = header.configurations[batch.span.configuration].identity
    for run in np.unique(batch.tables["endings"]["run"]).tolist():
        for snapshot in snapshots_of(next(batch.split([run, run + 1])), identity):
            SnapshotWriter(old.path, header).save(snapshot)


def doubtful_failures(calls: Calls, configuration: Configuration, is_retried: bool) -> np.ndarray:
    """For each of a run's journalled calls, whether it is a failure that is to be tried again.

    One stays if its island has succeeded in a later generation, for all later calls depend on it.
    """
    rows = calls.rows
    if not (is_retried or configuration.settings.get("evaluation.on_error") == "stop"):
        return np.zeros(len(rows), bool)
    good, reached = rows[(rows["status"] == 0) & (rows["number"] >= 0)], np.full(configuration.islands, -1)
    np.maximum.at(reached, good["island"], good["generation"])
    return (rows["status"] > 0) & (rows["generation"] >= reached[rows["island"]]) | (rows["number"] == FATAL)
