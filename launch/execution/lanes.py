"""The runs that rank 0 holds while the ranks share their calls. Each of those in progress has a lane."""

import json
import time
from collections import defaultdict, deque
from collections.abc import Callable

from skerry.islands.evaluation.settings import SLOW_SECONDS
from skerry.launch.calls.broker import Broker
from skerry.launch.execution.dealing import Assignment, assignments
from skerry.launch.execution.runner import PAUSE_SECONDS, Runner
from skerry.launch.execution.saving import Saver
from skerry.launch.execution.serving import Rest
from skerry.launch.execution.team import Team
from skerry.launch.mpi.world import Group, World
from skerry.launch.planning.placement import engines_for_ranks, pays_to_share_calls
from skerry.launch.planning.plan import Plan
from skerry.results.equivalence import problem_identity

SAMPLE = 64
SILENCE_SECONDS = 0.25  # Without an answer for so long, a function counts as slow.
MOST_BYTES = 512 << 20  # No further run is begun while those in progress take more.
TURN_GENERATIONS = 32  # Islands wait for each other between two turns, so with slow calls those are long.


class Durations:
    """Of a function's latest calls."""

    def __init__(self) -> None:
        self.sample: deque[float] = deque(maxlen=SAMPLE)
        self.mean = 0.0  # Until a call has returned.
        self.first_asked = float("inf")

    def add(self, seconds: float) -> None:
        self.sample.append(float(seconds))
        self.mean = sum(self.sample) / len(self.sample)

    @property
    def estimate(self) -> float:
        silence = time.monotonic() - self.first_asked
        return self.mean or (silence if silence > SILENCE_SECONDS else 0.0)


class Lane(Runner):
    durations = Durations()  # Those of its function, once it is seated.

    def pause(self, seconds_per_generation: float) -> float:
        if self.durations.mean < SLOW_SECONDS:
            return PAUSE_SECONDS
        return max(self.saver.interval, TURN_GENERATIONS * seconds_per_generation)


class Lanes:
    def __init__(
        self, plan: Plan, broker: Broker, saver: Saver, world: World, wants_calls: Callable[[], bool]
    ) -> None:
        self._plan, self._broker, self._saver, self._world = plan, broker, saver, world
        self._wants_calls, self._interrupter = wants_calls, broker.caller.interrupter
        # A long run that began last would end alone.
        order = sorted(plan.demands, key=lambda number: -plan.demands[number].generations)
        self._todo = deque(runs for each in order for runs in assignments(plan, each, plan.pending[each]))
        self._total, self._done = sum(runs.spare for runs in self._todo), 0
        self._rest = Rest({number: [] for number in plan.demands}, {})
        self._open: dict[Saver, Lane | None] = {}
        self._nbytes = 0
        self._released: set[int] = set()
        self._capacity = plan.in_flight, plan.holders
        by_problem: dict[str, Durations] = defaultdict(Durations)  # A sweep over algorithms is timed once.
        self.durations = {
            number: by_problem[json.dumps(problem_identity(plan.header.configurations[number]))]
            for number in plan.demands
        }

    @property
    def are_busy(self) -> bool:
        return bool(self._open) or self._has_more

    @property
    def share_done(self) -> float:
        return (self._done + sum(lane.share_of_run for lane in self._open.values() if lane)) / self._total

    @property
    def shortest_call(self) -> float:
        return min((lane.durations.estimate for lane in self._open.values() if lane), default=0.0)

    def rest(self) -> Rest | None:
        """The runs that were released, unless others are missing too."""
        released = sum(len(runs) for each in self._rest.pending.values() for runs in each)
        return self._rest if self._done + released == self._total else None

    def open_another(self) -> bool:
        """Returns whether it has. While a function may yet be released, its runs are not begun in numbers."""
        if not self._has_more:
            return False
        if self._open and not (
            self._wants_calls() and self._nbytes < MOST_BYTES and self._pays(self._todo[0].configuration)
        ):
            return False
        self._open[saver := self._saver.sibling(lambda: len(self._open))] = None
        self._broker.scheduler.start(lambda: self._work(saver))
        return True

    @property
    def _has_more(self) -> bool:
        return bool(self._todo) and not self._interrupter.is_asked

    def _work(self, saver: Saver) -> None:
        """A lane takes one run after another, so that it can keep its engines."""
        while self._has_more:
            number, run = self._todo[0].configuration, self._todo[0].start
            if self._is_released(number):
                self._rest.pending[number].append(range(run, self._todo.popleft().stop))
                continue
            self._todo[0].start += 1
            if not self._todo[0].spare:
                self._todo.popleft()
            lane = self._open[saver]
            if not lane or lane.team.number != number:
                self._seat(saver, lane := self._new_lane(number, saver))
            if lane.run(runs := Assignment(number, run, run + 1)):
                self._done += 1
            elif not self._interrupter.is_asked:
                self._rest.pending[number].append(range(run, run + 1))
                self._rest.snapshots[number, run] = [saver.latest_snapshot]
            if runs.spare or runs.is_begun or not self._wants_calls():
                break
        self._seat(saver, None)
        del self._open[saver]

    def _seat(self, saver: Saver, lane: Lane | None) -> None:
        self._nbytes -= before.team.size if (before := self._open[saver]) else 0
        self._nbytes += lane.team.size if lane else 0
        self._open[saver] = lane

    def _new_lane(self, number: int, saver: Saver) -> Lane:
        model, durations = self._broker.caller.model_of(number), self.durations[number]
        team = Team(model, number, self._broker, Group(), engines_for_ranks(model, self._world.size))
        lane = Lane(
            team, self._plan, saver, 1, lambda: self._interrupter.is_asked or self._is_released(number)
        )
        lane.durations = durations
        team.compile()
        durations.first_asked = min(durations.first_asked, time.monotonic())
        return lane

    def _pays(self, number: int) -> bool:
        durations = self.durations[number]
        is_new = durations.first_asked > time.monotonic()  # Then the lanes that are open speak for it.
        return pays_to_share_calls(
            self.shortest_call if is_new else durations.estimate, self._world.size, *self._capacity
        )

    def _is_released(self, number: int) -> bool:
        if len(self.durations[number].sample) == SAMPLE and not self._pays(number):
            self._released.add(number)
        return number in self._released
