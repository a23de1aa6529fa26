"""How long ranks were inside calls, in bins of wall time. The jobs of a result lie end to end."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

BINS = 200
MOST_RANKS = 32  # More are not told apart.
SHORTEST = 1e-6  # Seconds, for a job whose calls were too quick for the clock.


@dataclass
class Job:
    ranks: int
    first: float  # The seconds from its beginning to the start of its first call,
    length: float  # and to the end of its last.


def jobs_of(pieces: Iterable[np.ndarray]) -> dict[float, Job]:
    """From rows of calls, by the times at which the jobs began, in order."""
    jobs: dict[float, Job] = {}
    for rows in pieces:
        stamps, examples, places = np.unique(rows["job"], return_index=True, return_inverse=True)
        firsts, ends = np.full(len(stamps), np.inf), np.full(len(stamps), SHORTEST)
        np.minimum.at(firsts, places, rows["started"])
        np.maximum.at(ends, places, rows["started"] + rows["seconds"])
        for stamp, ranks, first, end in zip(stamps, rows["ranks"][examples], firsts, ends, strict=True):
            job = jobs.setdefault(float(stamp), Job(int(ranks), first, end))
            job.first, job.length = min(job.first, first), max(job.length, end)
    return dict(sorted(jobs.items()))


class Occupancy:
    """A call counts in each bin for exactly the time that it spent there. No bin spans two jobs."""

    def __init__(self, jobs: dict[float, Job]) -> None:
        self.jobs, self._stamps = list(jobs.values()), np.array(list(jobs))
        lengths = np.array([job.length for job in self.jobs])
        self.bounds = np.append(0, lengths.cumsum())  # Of the jobs.
        counts = np.maximum(1, np.round(BINS * lengths / lengths.sum())).astype(int)
        starts = map(np.linspace, self.bounds[:-1], self.bounds[1:], counts + 1)
        self.edges = np.concatenate([*(each[:-1] for each in starts), self.bounds[-1:]])  # Of the bins.
        self.ranks = np.repeat([job.ranks for job in self.jobs], counts)  # In each bin.
        self.is_by_rank = bool(1 < self.ranks.max() <= MOST_RANKS)
        # The seconds inside calls: a row for each rank or one for all, and a column for each bin.
        self.seconds = np.zeros((self.ranks.max() if self.is_by_rank else 1, len(self.ranks)))

    def add(self, rows: np.ndarray) -> None:
        """A job that is still running may have made calls since it was measured. They are cut off."""
        job = np.minimum(np.searchsorted(self._stamps, rows["job"]), len(self.jobs) - 1)
        is_known = self._stamps[job] == rows["job"]
        start, lane = self.bounds[job] + rows["started"], rows["rank"] * is_known * self.is_by_rank
        for sign, time in ((1, start), (-1, start + rows["seconds"] * is_known)):
            time = np.clip(time, self.bounds[job], self.bounds[job + 1])
            bins = np.searchsorted(self.edges[1:-1], time, "right")
            cells, shape = lane * len(self.ranks) + bins, self.seconds.shape
            # A start adds the rest of its bin and all later ones, and an end takes them away.
            rest = np.bincount(cells, self.edges[bins + 1] - time, self.seconds.size).reshape(shape)
            events = np.bincount(cells, minlength=self.seconds.size).reshape(shape)
            self.seconds += sign * (rest + (events.cumsum(axis=1) - events) * np.diff(self.edges))

    def share(self, from_first_call: bool = False) -> float:
        """Of all the time of all ranks."""
        offered = sum(job.ranks * (job.length - job.first * from_first_call) for job in self.jobs)
        return float(self.seconds.sum() / max(offered, SHORTEST))
