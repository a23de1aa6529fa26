"""What a rank saves, and when."""

import copy
import time
from collections.abc import Callable
from pathlib import Path

from skerry.inputs.errors import InputError
from skerry.islands import checkpoints
from skerry.islands.archipelago import UNSTARTED
from skerry.islands.engine import Engine
from skerry.islands.migration.routes import Routes
from skerry.islands.model import Model
from skerry.launch import signals
from skerry.launch.execution.team import Team
from skerry.results.calls.journal import Journal
from skerry.results.header import Header
from skerry.results.writing.snapshots import SnapshotWriter, read_outline
from skerry.results.writing.staging import commit
from skerry.results.writing.writer import ShardWriter

DEFAULT_SECONDS = 60.0
MOST_TIME = 0.015  # The share of the time that checkpoints may take, unless the user sets their interval.
SHARD_BYTES = 8 << 20


class Saver:
    """For one run in progress at a time, and all finished ones."""

    def __init__(
        self, output: Path, header: Header, rank: int, every: float | None, journal: Journal
    ) -> None:
        self._shards, self._journal = ShardWriter(output, header.edition, rank), journal
        self._output, self._header, self._every = output, header, every
        self.interval = every or DEFAULT_SECONDS
        self._start(lambda: 1)

    def sibling(self, count: Callable[[], int]) -> "Saver":
        """For another run in progress. `count` says how many there are, as they share the time for saving."""
        sibling = copy.copy(self)
        sibling._start(count)
        return sibling

    def _start(self, count: Callable[[], int]) -> None:
        self._snapshots, self._count = SnapshotWriter(self._output, self._header), count
        self.latest_snapshot = Path()
        self._next = time.monotonic() + self.interval

    def is_due(self) -> bool:
        return time.monotonic() >= self._next

    def is_full(self, team: Team) -> bool:
        return team.nbytes + self._shards.nbytes > SHARD_BYTES

    def collect(self, team: Team) -> None:
        """Take over the finished runs."""
        self._shards.add(team.cut())

    def save_finished(self) -> None:
        with signals.saving:
            if self._shards.nbytes:
                self._shards.save()
                commit(self._output, self._header)

    def save_finished_if_due(self) -> None:
        if self.is_due():
            self.save_finished()
            self._next = time.monotonic() + self.interval

    def note_leader(self, team: Team) -> None:
        if leader := team.leader():
            self._journal.append(leader)

    def checkpoint(self, team: Team, seconds: float) -> None:
        """Save the runs that were collected, and the one in progress, which has taken `seconds`."""
        began = time.monotonic()
        with signals.saving:
            self.save_finished()
            if team.state.now != UNSTARTED:
                self.latest_snapshot = self._snapshots.save(team.snapshot(seconds))
        now = time.monotonic()
        self._next = now + (self._every or max(DEFAULT_SECONDS, (now - began) * self._count() / MOST_TIME))


def require_restorable(paths: list[Path], model: Model) -> None:
    """Refuse a saved run that could not be taken up."""
    island = Engine(model, Routes(model.topology), print).blank
    for path in paths:
        version, fields = read_outline(path)
        count = len(next(iter(fields.values()), ()))
        try:
            checkpoints.upgrade(fields, version, checkpoints.blank_fields(island, count))
        except checkpoints.Misfit as error:
            cure = "go on with the Skerry that wrote it, or remove it, and --resume will redo its run"
            raise InputError(f"{path}: cannot be taken up, as {error}; {cure}") from None
