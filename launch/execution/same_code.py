"""Whether all ranks hold the same function. Each has run the user's code for itself."""

import contextlib
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from skerry.inputs.code import Source
from skerry.inputs.errors import InputError, UnlikeCaller
from skerry.inputs.fingerprints import TEXT, is_code
from skerry.kernels import pack
from skerry.kernels.random import Random, Seed
from skerry.launch.calls.caller import Caller
from skerry.launch.mpi.world import World
from skerry.launch.planning.building import Built, build
from skerry.launch.planning.experiment import Design, Keys
from skerry.launch.streams import tell
from skerry.problems.problem import values_of
from skerry.results.calls.rows import PLACE, Calls
from skerry.results.equivalence import changed_names
from skerry.results.hdf5.files import parts_folder
from skerry.results.header import Header

TRIAL_CALLS = 16
TRIAL_SECONDS = 2.0  # After two calls, a trial ends when it has taken this long.
SET_ORDER = "the order of a set"
CURE = (
    "Seed what it draws at random, sort what it takes from a set (or set PYTHONHASHSEED=0), "
    "and give all hosts the same files"
)
UNLIKE_CALLER = (
    "is not the same on the ranks, which import its modules afresh and so differ in {}. "
    "Reload a module that you have edited, and pass a value that you set as one of `parameters`"
)
Difference = tuple[str, str]  # A key, and a name in its reach.
Reach = dict[str, dict[str, str]]  # As in `Configuration`.


@dataclass(frozen=True)
class Starter:
    """What the process that started the ranks holds. They import its modules afresh, without its changes."""

    reaches: list[Reach]  # By configuration, of the code that was passed as it is.
    trials: dict[int, list[str]] = field(default_factory=dict)  # Made only if the ranks ask for them.

    @classmethod
    def of(cls, header: Header) -> "Starter":
        reaches = (each.reach.items() for each in header.configurations)
        return cls([{key: digests for key, digests in each if TEXT not in digests} for each in reaches])

    def with_trials(self, design: Design, header: Header) -> "Starter":
        trials = {
            i: trial(build(design, keys, header.seed), design, header, i)
            for i, keys in _distinct(design, header)
        }
        return Starter(self.reaches, trials)


def require_same_code(world: World, design: Design, header: Header, starter: Starter | None) -> None:
    """Every rank must call this, with the first rank's header."""
    if world.size == 1:
        return
    other_order = hash(SET_ORDER) != world.on_root(lambda: hash(SET_ORDER))
    for number, keys in _distinct(design, header):
        built = world.on_all(lambda: build(design, keys, header.seed))  # noqa: B023 (called at once)
        mine = _differences(built, header.configurations[number].reach, other_order)
        attempt = partial(trial, built, design, header, number)
        _judge(world, attempt, mine, f"is not the same on all ranks, which differ in {{}}. {CURE}")
        if starter and (found := _of_all_ranks(world, _differences(built, starter.reaches[number]))):
            if number not in starter.trials:
                raise UnlikeCaller(f"{found[0][0]} {UNLIKE_CALLER.format(found[0][1])}")
            _judge(world, attempt, found, UNLIKE_CALLER, starter.trials[number])


def _distinct(design: Design, header: Header) -> list[tuple[int, Keys]]:
    """A configuration for each combination of users' code."""
    points = enumerate(zip(design.configurations(), header.configurations, strict=True))
    return list({repr(each.reach): (i, keys) for i, ((_, keys), each) in points if each.reach}.values())


def _differences(built: Built, reach: Reach, other_order: bool = False) -> list[Difference]:
    found = []
    for key, digests in reach.items():
        source = built.sources.get(key, Source(""))
        found += [(key, name) for name in changed_names(digests, source.reach)]
        found += [(key, SET_ORDER)] if other_order and source.uses_sets and _is_problem(key) else []
    return found


def _of_all_ranks(world: World, mine: list[Difference]) -> list[Difference]:
    return list(dict.fromkeys(one for each in world.allgather(mine) for one in each))


def _judge(
    world: World, attempt: Callable[[], list[str]], mine: list[Difference], complaint: str, *others: list[str]
) -> None:
    """Refuse the job if any rank's differences matter. `others` are trials from outside the ranks."""
    if not (found := _of_all_ranks(world, mine)):
        return
    key, names = found[0][0], ", ".join(dict.fromkeys(name for _, name in found[:4]))
    refusal = InputError(f"{key} {complaint.format(names)}")
    if any(is_code(name) or not _is_problem(key) for key, name in found):
        raise refusal
    # A variable may differ for a good reason, as a rank's number does. So the values decide.
    values = world.on_all(attempt)
    if agree(*world.allgather(values), *others):
        outcome = f"but gave the same values on {len(values)} solutions"
    elif all(world.allgather(world.on_all(lambda: agree(values, attempt())))):
        raise refusal
    else:
        outcome = "and is too noisy to tell whether that matters"
    if world.rank == 0 and names != SET_ORDER:
        tell(f"skerry: {key} differs between processes in {names}, {outcome}")


def trial(built: Built, design: Design, header: Header, number: int) -> list[str]:
    """The values of some random solutions, which are the same in every process."""
    blank, random = built.model.problem.genome(), pack(Random())
    random.start(pack(Seed(1)), 0, 0)
    x, sampler = pack(blank), pack(blank.new_sampler())
    values: list[str] = []
    end = float("inf")
    with _evaluation(built, design, header, number) as value_of:
        while len(values) < 2 or (len(values) < TRIAL_CALLS and time.monotonic() < end):
            sampler.draw(x, random)
            values.append(repr(value_of(x)))
            end = min(end, time.monotonic() + TRIAL_SECONDS)  # The first call may have compiled.
    return values


@contextlib.contextmanager
def _evaluation(
    built: Built, design: Design, header: Header, number: int
) -> Iterator[Callable[[Any], object]]:
    """A function that may crash or hang is called in a worker here too, and its failure is a value."""
    problem, settings = built.model.problem, built.model.evaluation

    def here(x: Any) -> object:
        x.fitness = problem.sign * packed.value_of(x, 0)
        return x.fitness, values_of(problem, x)

    def apart(x: Any) -> object:
        columns = {**dict.fromkeys((*PLACE, "seed"), np.zeros(1)), "solution.genes": x.genes[None]}
        calls = caller.make(
            Calls.asked(number, columns, header.configurations[number].encoding.nbytes), lambda: 1.0
        )
        return calls.values.tolist(), calls.rows[["status", "violation"]].tolist()

    if not (settings and settings.isolates):
        packed = pack(problem)
        yield here
        return
    with tempfile.TemporaryDirectory() as folder:
        parts_folder(output := Path(folder, "trial.h5")).mkdir()
        with contextlib.closing(Caller(World(), design, header, output, lambda _: built.model)) as caller:
            yield apart


def agree(*trials: list[str]) -> bool:
    return all(len(set(values)) == 1 for values in zip(*trials, strict=False))


def _is_problem(key: str) -> bool:
    return key.startswith("problem.")
