"""What a job takes over from the one before: the runs that a larger budget reopens, and their calls."""

import itertools
from collections.abc import Container, Iterator, Mapping

import numpy as np

from skerry.results import Result
from skerry.results.batches import Batch
from skerry.results.calls.journal import FATAL, Journal, Run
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


def reopen(old: Result, header: Header, numbers: list[int]) -> None:
    """Put the result under a new header, without the runs that its budgets cut off.

    Their calls go into the journal first, and their endings become checkpoints, so a crash loses nothing.
    """
    write_result(old.path, header, _kept(old, header, numbers))


def _kept(old: Result, header: Header, numbers: list[int]) -> Iterator[Batch]:
    journal = Journal(old.path, header)
    for number, before in sorted(zip(numbers, itertools.count())):
        new = header.configurations[number]
        for batch in old.batches(DTYPES, before):
            batch.span = batch.span._replace(configuration=number)
            for table in COLUMNS:
                batch.tables[table]["configuration"] = number
            is_cut = _were_cut_off(batch.tables["runs"], old.configurations[before], new)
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


def without_doubtful_failures(
    journalled: Mapping[Run, Calls], header: Header, mended: Container[int]
) -> dict[Run, Calls]:
    """A failure is an answer like any other, unless it has ended the job, or its cause may have been mended.

    Even then it stays if its island has gone on successfully, for all later calls depend on it.
    """
    ended = {number for (number, _), calls in journalled.items() if (calls.rows["number"] == FATAL).any()}
    kept = {}
    for (number, run), calls in journalled.items():
        rows, stops = calls.rows, header.configurations[number].settings.get("evaluation.on_error") == "stop"
        keeps = rows["number"] != FATAL
        if stops or number in ended or number in mended:
            good = rows[(rows["status"] == 0) & (rows["number"] >= 0)]
            reached = np.full(header.configurations[number].islands, -1)
            np.maximum.at(reached, good["island"], good["generation"])
            keeps &= (rows["status"] == 0) | (rows["generation"] < reached[rows["island"]])
        if keeps.any():
            kept[number, run] = calls.take(np.flatnonzero(keeps))
    return kept
