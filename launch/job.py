"""A job from start to end, as every rank goes through it."""

import contextlib
import math
import os
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from skerry.inputs.errors import InputError
from skerry.inputs.keys import is_plug_in
from skerry.islands.engine import Engine
from skerry.islands.routes import Routes
from skerry.launch import placement, signals
from skerry.launch.checks import Plan, make_plan, planned_model
from skerry.launch.experiment import Design
from skerry.launch.placement import Machine
from skerry.launch.progress import Progress
from skerry.launch.rank import Rank
from skerry.launch.resuming import adopt, match_configurations, pending_runs
from skerry.launch.world import World
from skerry.results import Result, load
from skerry.results.files import check_result_path
from skerry.results.lock import locked
from skerry.results.snapshots import discard_snapshots, latest_snapshots
from skerry.results.writer import merge_shards, write_result


@dataclass(frozen=True)
class Job:
    design: Design
    output: Path
    force: bool = False
    resume: bool = False
    share: tuple[int, int] = (0, 1)  # Which share of the runs, from 0, and of how many.
    ranks_per_run: int | None = None
    checkpoint_every: float | None = None
    progress: bool = False
    quiet: bool = False

    def check(self, ranks: int, ranks_here: int) -> Plan:
        """Refuse bad input, without touching anything."""
        self._check_options(ranks)
        stored = self._stored()
        machine = Machine(ranks, ranks_here, self.ranks_per_run, self.share[1])
        plan = make_plan(self.design, machine, stored.seed if stored else None)
        if stored:
            match_configurations(stored, plan.header)
        self._check_output()
        return plan

    def _check_options(self, ranks: int) -> None:
        if self.ranks_per_run is not None and not 1 <= self.ranks_per_run <= ranks:
            raise InputError(
                f"--ranks-per-run {self.ranks_per_run} must be from 1 to the number of ranks, {ranks}"
            )
        if self.force and self.resume:
            raise InputError("--force starts afresh and --resume goes on; choose one")
        if self.checkpoint_every is not None and not 0 < self.checkpoint_every < math.inf:
            raise InputError(
                f"--checkpoint-every {self.checkpoint_every} must be a positive number of seconds"
            )
        if not 0 <= self.share[0] < self.share[1]:
            raise InputError(f"--share {self.share[0]}/{self.share[1]} must be I/N, with I from 0 to N − 1")
        if self.share[1] > 1 and "seed" not in self.design.common:
            raise InputError("--share needs a seed that all shares have in common; set one")

    def _check_output(self) -> None:
        check_result_path(
            self.output, self.force or self.resume, "pass --resume to go on, or --force to replace it"
        )

    def _stored(self) -> Result | None:
        return load(self.output) if self.resume and os.path.isfile(self.output) else None  # noqa: PTH113 (Path's may raise)

    def execute(self, world: World, report: Callable[[BaseException], None]) -> None:
        """Run on these ranks. If one of several fails while running, it calls `report`, and all end."""
        with contextlib.ExitStack() as held:
            plan = world.on_first(lambda: self._open(world, held))
            points = list(self.design.configurations())
            progress = Progress(self.progress and world.rank == 0)
            try:
                with contextlib.closing(progress):
                    finished = Rank(world, plan, self.output, self.checkpoint_every, progress).work(
                        lambda number: planned_model(self.design, points[number][1], plan.header, number)
                    )
            except BaseException as error:
                world.fail(error, report)
                raise
            if not finished:
                raise KeyboardInterrupt(
                    f"interrupted; the work so far is saved, and --resume goes on with {self.output}"
                )
            world.on_first(lambda: self._close(plan, held))

    def _try_plug_ins(self, plan: Plan) -> None:
        for number, (_, keys) in enumerate(self.design.configurations()):
            if any(map(is_plug_in, keys.values())):
                model = planned_model(self.design, keys, plan.header, number)
                Engine(model, Routes(model.topology), print).try_plug_ins()

    def _close(self, plan: Plan, held: contextlib.ExitStack) -> None:
        if any(plan.pending):
            merge_shards(self.output)
        discard_snapshots(self.output)
        held.close()

    def _open(self, world: World, held: contextlib.ExitStack) -> Plan:
        plan = self.check(world.size, world.size_here)
        if self.force and self.output.exists():
            self._try_plug_ins(plan)
        if signals.requested.is_set():
            raise KeyboardInterrupt(f"interrupted before the start; {self.output} was not touched")
        held.enter_context(locked(self.output))
        self._check_output()  # Another job may have finished meanwhile.
        wanted = placement.share_of_runs([each.runs for each in plan.header.configurations], *self.share)
        if stored := self._stored():
            header = adopt(stored, plan.header)
            pending = pending_runs(load(self.output), wanted)
            snapshots = {
                (number, run): paths
                for (number, run), paths in latest_snapshots(self.output, header).items()
                if any(run in runs for runs in pending[number])
            }
            plan = replace(plan, header=header, pending=pending, snapshots=snapshots)
        else:
            write_result(self.output, plan.header)
            plan = replace(plan, pending=wanted)
        discard_snapshots(self.output, {path for paths in plan.snapshots.values() for path in paths})
        if not self.quiet:
            print(_announcement(plan, world.size), file=sys.stderr, flush=True)
        return plan


def _announcement(plan: Plan, ranks: int) -> str:
    configurations = plan.header.configurations
    total, left = (
        sum(each.runs for each in configurations),
        sum(len(runs) for each in plan.pending for runs in each),
    )
    if not left:
        return "Nothing is left to do."
    runs = f"{f'{left:,} of ' if left < total else ''}{total:,} run{'s' if total > 1 else ''}"
    runs += f" ({len(plan.snapshots)} from a checkpoint)" if plan.snapshots else ""
    runs += f" in {len(configurations):,} configurations" if len(configurations) > 1 else ""
    return f"{runs}, seed {plan.header.seed}, on {placement.describe(plan.group_sizes, ranks)}"
