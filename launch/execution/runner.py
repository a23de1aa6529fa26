"""Taking a team through runs in turns, between which it is saved, timed, and perhaps stopped."""

import math
import time
from collections.abc import Callable

import numpy as np

from skerry.islands.archipelago import UNSTARTED
from skerry.launch.execution.dealing import Assignment
from skerry.launch.execution.saving import Saver
from skerry.launch.execution.team import Team
from skerry.launch.planning.memory import require_room_for_log
from skerry.launch.planning.plan import Plan
from skerry.results.writing.endings import ending_of
from skerry.results.writing.snapshots import read_snapshot

PAUSE_SECONDS = 0.05  # How often the kernels return to Python.
SHARED_PAUSES = 4  # The ranks of one run wait for each other at a pause, so they take fewer.
# A turn begins by saving the islands for a replay, so large ones need longer turns. This is in bytes.
GENES_PER_SECOND, MOST_PAUSE = 1e8, 2.0
LONG_RUN_SECONDS = 2.0  # With a larger budget, a shorter run is simply done again.
LEADER_SECONDS = 1.0  # A run's best solution is journalled at this age, and then whenever that has doubled.


class Runner:
    def __init__(
        self, team: Team, plan: Plan, saver: Saver, local_ranks: int, listen: Callable[[], bool]
    ) -> None:
        """`listen` is called between two turns, and says whether to stop."""
        self.team, self._plan, self.saver, self._local_ranks, self._listen = (
            team,
            plan,
            saver,
            local_ranks,
            listen,
        )
        self._seconds, self._began = team.model.stop.seconds, time.monotonic()
        stop = team.model.stop
        self._budget = team.model.budget if stop.generations or stop.evaluations else 0
        model = team.model
        genes = model.topology.count * model.groups.capacity * model.problem.genome().genes.nbytes
        self._least_pause = model.may_overshoot * min(genes / team.group.size / GENES_PER_SECOND, MOST_PAUSE)

    @property
    def share_of_run(self) -> float:
        is_timed = self._seconds and self.team.state.now != UNSTARTED
        by_time = (time.monotonic() - self._began) / (self._seconds or 1) if is_timed else 0
        return min(max(self.team.share_of_run, by_time), 1)

    def pause(self, seconds_per_generation: float) -> float:
        """How long a turn should take."""
        return max(PAUSE_SECONDS * (SHARED_PAUSES if self.team.group.size > 1 else 1), self._least_pause)

    def run(self, runs: Assignment) -> bool:
        """Returns whether all are done. The ranks of a group decide together what happens at a pause."""
        team, state, saver = self.team, self.team.state, self.saver
        run_took = self._begin(runs.start)
        quota, stopping, next_leader = 1, False, LEADER_SECONDS
        while runs.start < runs.stop and not stopping:
            if state.now != UNSTARTED and run_took >= LONG_RUN_SECONDS and self._budget:
                quota = self._approach_budget(quota, run_took)
            began = time.monotonic()
            self._began = began if state.now == UNSTARTED else self._began
            used = quota - team.work(state.run + 1 if self._seconds else runs.stop, quota)
            now = time.monotonic()
            if state.run > runs.start:
                self._began, next_leader = now, LEADER_SECONDS
            runs.start, runs.is_begun = state.run, state.now != UNSTARTED
            stopping = self._listen()
            require_room_for_log(team.nbytes, self._local_ranks)
            votes = np.array([now - began, now - self._began, stopping, saver.is_due(), saver.is_full(team)])
            team.group.maximum(votes)
            took, run_took, stopping, due, full = votes.tolist()
            pause = min(self.pause(took / max(used, 1)), (self._seconds or math.inf) / 20)
            quota = int(max(1, min(4 * quota, used * pause / max(took, 1e-6))))
            if self._seconds and run_took >= self._seconds and runs.is_begun:
                team.end_after(state.now + 1)
            if stopping or due or full or runs.start == runs.stop:
                saver.collect(team)
            if runs.is_begun and (stopping or due or run_took >= next_leader):
                saver.note_leader(team)
                next_leader = 2 * run_took
            if stopping or due:
                saver.checkpoint(team, run_took)
            elif full:
                saver.save_finished()
        return runs.start == runs.stop

    def _begin(self, run: int) -> float:
        """Returns the seconds that the run has taken in earlier jobs."""
        paths, bookmark = (
            self._plan.snapshots.get(key := (self.team.number, run)),
            self._plan.journal.get(key),
        )
        snapshot = read_snapshot(paths, self.team.islands) if paths else None
        self.team.compile()
        self.team.begin(run, snapshot, bookmark.read() if bookmark else None)
        self._began = time.monotonic() - (snapshot.seconds if snapshot else 0)
        return snapshot.seconds if snapshot else 0

    def _approach_budget(self, quota: int, run_took: float) -> int:
        """Pause before a long run's last generation, which would differ under a larger budget."""
        if (left := self._budget - 1 - self.team.state.now) == 0:
            self.saver.collect(self.team)
            self.team.keep(ending_of(self.team.snapshot(run_took), self.team.number))
        return min(quota, max(left, 1))
