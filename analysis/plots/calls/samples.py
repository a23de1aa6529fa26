"""A bounded sample of a configuration's calls, which is the same whenever it is taken."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from skerry.results.calls.rows import Calls
from skerry.results.configuration import Configuration

MOST_ANSWERED = 3000
MOST_FAILED = 300  # They are sampled apart, so that rare failures show.
GOLDEN = np.uint64(0x9E3779B97F4A7C15)  # 2⁶⁴ divided by the golden ratio.


class Points(NamedTuple):
    """Some calls, with a row each."""

    serial: np.ndarray  # Among all calls of the configuration.
    order: np.ndarray  # Among those of its run, from 1.
    variables: np.ndarray
    values: np.ndarray  # A column for each objective.
    violation: np.ndarray

    def at(self, rows: np.ndarray) -> "Points":
        return Points(*(each[rows] for each in self))


@dataclass
class CallSample:
    configuration: Configuration
    columns: list[int]  # The variables to keep.
    calls: int = 0
    failures: int = 0
    runs: int = 0
    longest: int = 0  # The most calls of one run.

    def __post_init__(self) -> None:
        shapes = (0, 0, (0, len(self.columns)), (0, self.configuration.objectives), 0)
        self.answered = self.failed = Points(*(np.zeros(shape, int) for shape in shapes))
        self.best = [self.answered] * self.configuration.objectives  # By objective, one call or none.

    @property
    def is_thinned(self) -> bool:
        return len(self.answered.serial) + len(self.failed.serial) < self.calls

    def add(self, calls: Calls) -> None:
        """Whole runs, in their order."""
        starts = np.flatnonzero(np.diff(calls.rows["run"], prepend=-1))
        answered, failed = np.flatnonzero(calls.rows["status"] == 0), np.flatnonzero(calls.rows["status"])
        violation = np.fmax(calls.rows["violation"], 0)

        def extended(points: Points, rows: np.ndarray) -> Points:
            new = Points(
                self.calls + rows,
                rows - starts[np.searchsorted(starts, rows, "right") - 1] + 1,
                self.configuration.encoding.decode(calls.solutions[rows].ravel())[:, self.columns],
                calls.values[rows, : self.configuration.objectives],
                violation[rows],
            )
            return Points(*map(np.concatenate, zip(points, new, strict=True)))

        def sampled(points: Points, rows: np.ndarray, limit: int) -> Points:
            points = extended(points, rows[_spread(self.calls + rows, limit)])
            return points.at(_spread(points.serial, limit))

        self.answered = sampled(self.answered, answered, MOST_ANSWERED)
        self.failed = sampled(self.failed, failed, MOST_FAILED)
        for k, sign in enumerate(self.configuration.signs):
            leader = answered[_best(sign * calls.values[answered, k], violation[answered])]
            rivals = extended(self.best[k], leader)
            self.best[k] = rivals.at(_best(sign * rivals.values[:, k], rivals.violation))
        self.calls += len(calls)
        self.failures += len(failed)
        self.runs += len(starts)
        self.longest = max(self.longest, int(np.diff(starts, append=len(calls)).max()))


def _spread(indices: np.ndarray, limit: int) -> np.ndarray:
    """The places of up to `limit` indices. Every k-th could always meet the same member or island."""
    if len(indices) <= limit:
        return np.arange(len(indices))
    return np.sort(np.argpartition(indices.astype(np.uint64) * GOLDEN, limit)[:limit])


def _best(merit: np.ndarray, violation: np.ndarray) -> np.ndarray:
    """The place of the first with the most merit among the least violating, if there is any."""
    rows = np.flatnonzero(violation == violation.min(initial=np.inf))
    return rows[[merit[rows].argmax()]] if len(rows) else rows
