"""A job from start to end, as every rank goes through it."""

import contextlib
import os
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from skerry.inputs.errors import InputError
from skerry.islands.model import Model
from skerry.launch import placement
from skerry.launch.checks import Plan, make_plan, sections_of
from skerry.launch.experiment import Design
from skerry.launch.placement import Machine
from skerry.launch.progress import Progress
from skerry.launch.rank import Rank
from skerry.launch.world import World
from skerry.results.lock import locked
from skerry.results.writer import merge_shards, write_result


@dataclass(frozen=True)
class Job:
    design: Design
    output: Path
    force: bool = False
    ranks_per_run: int | None = None
    checkpoint_every: float = 60.0
    progress: bool = False
    quiet: bool = False

    def check(self, ranks: int, ranks_here: int) -> Plan:
        """Refuse bad input, without touching anything."""
        if self.ranks_per_run is not None and not 1 <= self.ranks_per_run <= ranks:
            raise InputError(
                f"--ranks-per-run {self.ranks_per_run} must be from 1 to the number of ranks, {ranks}"
            )
        plan = make_plan(self.design, Machine(ranks, ranks_here, self.ranks_per_run))
        self._check_output()
        return plan

    def _check_output(self) -> None:
        output, folder = self.output, self.output.parent
        try:
            if not folder.is_dir():
                raise InputError(f"{output}: its folder does not exist; create it first")
            if not os.access(folder, os.W_OK | os.X_OK):
                raise InputError(f"{output}: its folder cannot be written; choose another")
            if not output.exists():
                return
        except OSError as error:
            raise InputError(f"{output}: {error.strerror}") from None
        if not output.is_file():
            raise InputError(f"{output}: is not a file; name one such as result.h5")
        if self.design.path and output.samefile(self.design.path):
            raise InputError(f"{output}: is the experiment file; name another output")
        if not self.force:
            raise InputError(f"{output}: exists already; pass --force to replace it")

    def execute(self, world: World, report: Callable[[BaseException], None]) -> None:
        """Run on these ranks. If one of several fails while running, it calls `report`, and all end."""
        with contextlib.ExitStack() as held:
            plan = world.on_first(lambda: self._open(world, held))
            points = list(self.design.configurations())
            progress = Progress(self.progress and world.rank == 0)
            try:
                with contextlib.closing(progress):
                    finished = Rank(world, plan, self.output, self.checkpoint_every, progress).work(
                        lambda number: Model(sections_of(points[number][1], self.design), plan.header.seed)
                    )
            except BaseException as error:
                world.fail(error, report)
                raise
            if not finished:
                raise KeyboardInterrupt(f"interrupted; {self.output} has the runs that finished")
            world.on_first(lambda: self._close(held))

    def _close(self, held: contextlib.ExitStack) -> None:
        merge_shards(self.output)
        held.close()

    def _open(self, world: World, held: contextlib.ExitStack) -> Plan:
        plan = self.check(world.size, world.size_here)
        held.enter_context(locked(self.output))
        self._check_output()  # Another job may have finished meanwhile.
        write_result(self.output, plan.header)
        if not self.quiet:
            configurations = plan.header.configurations
            runs = f"{_counted(sum(each.runs for each in configurations), 'run')}"
            of = f" in {len(configurations):,} configurations" if len(configurations) > 1 else ""
            ranks = placement.describe(plan.group_sizes, world.size)
            print(f"{runs}{of}, seed {plan.header.seed}, on {ranks}", file=sys.stderr, flush=True)
        return plan


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' if count != 1 else ''}"
