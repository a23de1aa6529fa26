"""What the commands do, for Python programs too."""

import contextlib
import os
import shutil
import sys
import tempfile
import weakref
from collections.abc import Mapping, Sequence
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from skerry.inputs.errors import InputError, message_of
from skerry.inputs.keys import Moment, Section
from skerry.islands.probe import check_problem
from skerry.kernels import pack
from skerry.launch import signals
from skerry.launch.checks import blaming, lone_problem, make_plan
from skerry.launch.experiment import Experiment, ExperimentLike, read_design
from skerry.launch.job import Job
from skerry.launch.placement import Machine
from skerry.launch.spawn import spawn
from skerry.launch.world import join_world
from skerry.problems.functions import PairReturned
from skerry.problems.problem import Problem
from skerry.results import Result, load

if TYPE_CHECKING:
    from skerry.analysis.theory import Exact

__all__ = ["Experiment", "check", "evaluate", "run", "theory"]
MAX_RANKS = 65_536


def run(
    experiment: ExperimentLike,
    output: str | os.PathLike[str] | None = None,
    *,
    ranks: int | None = None,
    ranks_per_run: int | None = None,
    set: Mapping[str, Any] | None = None,
    force: bool = False,
    resume: bool = False,
    checkpoint_every: float | None = None,
    share: tuple[int, int] = (0, 1),
    progress: bool | None = None,
    quiet: bool = False,
) -> Result:
    """Run an experiment and return its result. The arguments are those of `skerry run`.

    Without `output`, the result lives in a temporary file for as long as the returned object.
    Under mpirun, every rank must call this, and every rank gets the result.
    """
    world = join_world()
    if ranks is not None and not (isinstance(ranks, int) and 1 <= ranks <= MAX_RANKS):
        raise InputError(f"the number of ranks must be from 1 to {MAX_RANKS:,}, but is {ranks!r}")
    if world.size > 1 and ranks not in (None, world.size):
        raise InputError(f"-n {ranks} contradicts the {world.size} ranks that were started; leave it out")
    if world.size > 1 and output is None:
        raise InputError("under mpirun, run() needs an output in a folder that all ranks share")
    design = world.on_all(lambda: read_design(experiment, set))
    shown = (
        not quiet and (sys.stderr.isatty() or "ipykernel" in sys.modules) if progress is None else progress
    )
    with contextlib.ExitStack() as cleanup:
        if output is None:
            scratch = tempfile.mkdtemp(prefix="skerry-")
            cleanup.callback(shutil.rmtree, scratch, ignore_errors=True)
            output = Path(scratch, "result.h5")
        path = Path(os.path.realpath(output))
        job = Job(design, path, force, resume, share, ranks_per_run, checkpoint_every, shown, quiet)
        with signals.deferred():
            if world.size == 1 and ranks and ranks > 1:
                job.check(ranks, ranks)
                spawn(job, ranks)
            else:
                job.execute(world, lambda error: print(f"skerry: {message_of(error)}", file=sys.stderr))
        result = load(path)
        weakref.finalize(result, cleanup.pop_all().close)
    return result


def evaluate(
    experiment: ExperimentLike,
    solution: str | Sequence[int],
    *,
    generation: int = 0,
    set: Mapping[str, Any] | None = None,
) -> float | tuple[float, float]:
    """The value of a solution under an experiment's problem, as it is in a generation."""
    generation = Section("", {"generation": generation}).get("generation", Moment)
    design = read_design(experiment, set)
    with blaming(design):
        for key in (*design.sweep, *(key for keys in design.variants.values() for key in keys)):
            if key.startswith("problem."):
                raise InputError(f"{key} takes several values; choose one with --set {key}=VALUE")
        problem = lone_problem(design, design.common)
    text = (
        solution
        if isinstance(solution, str)
        else " ".join(
            str(int(gene) if isinstance(gene, Real | np.bool_) and gene % 1 == 0 else gene)
            for gene in solution
        )
    )
    try:
        return _value(problem, text, generation)
    except PairReturned:  # The file need not name an algorithm for two objectives.
        return _value(lone_problem(design, design.common, 2), text, generation)


def _value(problem: Problem, text: str, generation: int) -> float | tuple[float, float]:
    blank = problem.genome()
    x = pack(blank)
    x.genes = blank.parse(text)
    value = float(pack(problem).value_of(x, generation))
    return value if problem.objectives == 1 else (value, problem.sign * x.notes.second + 0.0)


def theory(
    experiment: ExperimentLike, *, set: Mapping[str, Any] | None = None
) -> list[tuple[dict[str, Any], "Exact"]]:
    """The labels and the exact running time of each configuration."""
    from skerry.analysis.theory import exact

    design, answers = read_design(experiment, set), []
    # Theory takes no notice of this budget, and with it the checks let an endless run pass.
    design.common.setdefault("stop.seconds", 1)
    for each in make_plan(design, Machine()).header.configurations:
        with blaming(design, each.labels):
            answers.append((each.labels, exact(each.settings)))
    return answers


def check(experiment: ExperimentLike, *, set: Mapping[str, Any] | None = None) -> list[str]:
    """Test each problem of an experiment. Returns the findings, or raises JobError with a fault."""
    design, lines, seen = read_design(experiment, set), [], []
    for labels, keys in design.configurations():
        swept = {
            key: label for key, label in labels.items() if key.startswith("problem.") or key == "variant"
        }
        if swept not in seen:
            seen.append(swept)
            lines += [f"{key} = {label}" for key, label in swept.items()]
            with blaming(design, swept):
                try:
                    lines += list(check_problem(lone_problem(design, keys)))
                except PairReturned:
                    lines += check_problem(lone_problem(design, keys, 2))
    return lines
