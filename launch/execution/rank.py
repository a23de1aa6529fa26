"""One rank's share of a job: it drives the kernels, and saves what they produce."""

import math
import time

import numpy as np

from skerry.inputs.errors import CallFailed
from skerry.islands.evaluation.settings import SLOW_SECONDS
from skerry.launch.calls.broker import Broker
from skerry.launch.calls.caller import Caller
from skerry.launch.calls.interrupting import GRACE_SECONDS, Abandoned
from skerry.launch.execution.dealing import Share
from skerry.launch.execution.progress import Progress
from skerry.launch.execution.runner import PAUSE_SECONDS, Runner
from skerry.launch.execution.saving import Saver
from skerry.launch.execution.team import Team
from skerry.launch.mpi.world import Group, World, naps
from skerry.launch.planning.placement import engines_for_batches, pays_to_share_calls
from skerry.launch.planning.plan import Plan

SHARED_GRACE_SECONDS = (
    2.0  # Giving up a run that other ranks share ends them all by force, so it waits longer.
)


class Rank:
    def __init__(
        self, world: World, plan: Plan, caller: Caller, saver: Saver, progress: Progress, patience: float
    ) -> None:
        """Calls that have been slow for `patience` seconds are given back, for all ranks to share."""
        self.world, self.plan, self.caller, self.saver, self.progress = world, plan, caller, saver, progress
        self._patience, self._capacity = patience, (plan.in_flight, plan.holders)
        self.groups = {size: world.group(size) for size in sorted(set(plan.group_sizes))}
        self.share = Share(world, plan)
        self.broker = Broker(caller, world.own, self._meanwhile, self._between_calls)
        self._runner: Runner | None = None
        self._listened, self._awaited_since, self._has_given_up = 0.0, math.inf, False

    def work(self) -> bool:
        """Do this rank's runs and wait for the other ranks. Returns whether all work is done."""
        share, own = self.share, self.world.own
        try:
            while share.todo or share.replenish(self._listen):
                number = share.todo[0].configuration
                group, stopping = (
                    self.groups[self.plan.group_sizes[number]],
                    np.array([int(self._is_to_pause)]),
                )
                group.maximum(stopping)  # None of a group may begin without the others.
                if stopping[0] or not self._do(number, group):
                    self._has_given_up = True
                    while share.is_at(number):
                        share.advance()
        finally:
            self.broker.scheduler.cancel()
            self.saver.save_finished()
        own.working, own.has_idle_rank, waiting = False, True, naps()
        self._listen()
        while self.world.overall.working:
            next(waiting)
            self._listen()
        return self.world.overall.remaining == 0

    def _do(self, number: int, group: Group) -> bool:
        """The next runs that are of one configuration. Returns whether they are done."""
        model, share, interrupter = self.caller.model_of(number), self.share, self.caller.interrupter
        team = Team(model, number, self.broker, group, engines_for_batches(model))
        interrupter.seconds_in_call = team.seconds_in_call
        interrupter.grace = SHARED_GRACE_SECONDS if group.size > 1 else GRACE_SECONDS
        self._runner = Runner(team, self.plan, self.saver, self.world.local_size, self._listen)
        is_done = False
        try:
            while share.is_at(number) and self._runner.run(share.todo[0]):
                share.advance()
                if not share.todo and group.size == 1:
                    share.replenish(self._listen)
            is_done = not share.is_at(number)
        except (Abandoned, CallFailed) as error:
            if not (isinstance(error, Abandoned) or interrupter.is_asked):  # A signal can make a call fail.
                raise
            if not self.world.overall.wants_sharing:  # Perhaps only the worker has got the signal.
                interrupter.ask_to_stop()
            if group.size > 1:
                raise Abandoned from None
        finally:
            self.saver.collect(team)
            self._runner, interrupter.seconds_in_call = None, lambda: 0.0
        team.close()
        self.caller.model_of.cache_clear()  # A model may hold a large instance.
        return is_done

    def _listen(self) -> bool:
        """Returns whether to stop."""
        self.share.serve()
        self._report()
        return self._is_to_pause

    @property
    def _is_to_pause(self) -> bool:
        return self.caller.interrupter.is_asked or self.world.overall.wants_sharing

    def _wants_sharing(self, number: int) -> bool:
        broker = self.broker
        if broker.seconds < self._patience:
            return False
        seconds, broker.calls, broker.seconds = broker.seconds / broker.calls, 0, 0.0
        demand, has_help = self.plan.demands.get(number), self.world.overall.has_idle_rank
        is_slow = seconds >= 2 * SLOW_SECONDS and pays_to_share_calls(
            seconds, self.world.size, *self._capacity
        )
        return bool(demand and demand.calls > self.plan.group_sizes[number] and has_help and is_slow)

    def _meanwhile(self) -> float:
        """In the middle of a turn."""
        if time.monotonic() > self._listened + PAUSE_SECONDS:
            self._report()
        self.caller.interrupter.check()
        return PAUSE_SECONDS

    def _between_calls(self) -> None:
        """Other ranks do not wait long for the end of a turn. The journal has what it has cost."""
        self._meanwhile()
        if self.world.overall.wants_sharing and self._runner and self._runner.team.group.size == 1:
            self._awaited_since = min(self._awaited_since, time.monotonic())
            if time.monotonic() > self._awaited_since + GRACE_SECONDS:
                raise Abandoned

    def _report(self) -> None:
        world, own, share, interrupter = self.world, self.world.own, self.share, self.caller.interrupter
        done = self._runner.share_of_run if self._runner else 0
        own.remaining = max((share.left - done) / share.total, 1e-9) if share.left else 0.0
        own.remaining = 1.0 if self._has_given_up else own.remaining
        if self._runner:
            team = self._runner.team
            own.best = max(own.best, team.best_fitness)
            own.wants_sharing |= self._wants_sharing(team.number)
        own.stopping = interrupter.is_asked
        world.poll()
        if world.overall.stopping:
            interrupter.ask_to_stop()
        self.progress.show(1 - world.overall.remaining, world.overall)
        self._listened = time.monotonic()
