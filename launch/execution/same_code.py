"""Whether all ranks hold the same function. Each has run the user's code for itself."""

import time
from dataclasses import dataclass, field

from skerry.inputs.code import Source
from skerry.inputs.errors import InputError, UnlikeCaller
from skerry.inputs.fingerprints import TEXT, is_code
from skerry.kernels import pack
from skerry.kernels.random import Random, Seed
from skerry.launch.mpi.world import World
from skerry.launch.planning.building import Built, build
from skerry.launch.planning.experiment import Design, Keys
from skerry.launch.streams import tell
from skerry.problems.problem import Problem, values_of
from skerry.results.equivalence import changed_names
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
        models = ((i, build(design, keys, header.seed).model) for i, keys in _distinct(design, header))
        return Starter(self.reaches, {number: trial(model.problem) for number, model in models})


def require_same_code(world: World, design: Design, header: Header, starter: Starter | None) -> None:
    """Every rank must call this, with the first rank's header."""
    if world.size == 1:
        return
    other_order = hash(SET_ORDER) != world.on_root(lambda: hash(SET_ORDER))
    for number, keys in _distinct(design, header):
        built = world.on_all(lambda: build(design, keys, header.seed))  # noqa: B023 (called at once)
        mine = _differences(built, header.configurations[number].reach, other_order)
        _judge(world, built, mine, f"is not the same on all ranks, which differ in {{}}. {CURE}")
        if starter and (found := _of_all_ranks(world, _differences(built, starter.reaches[number]))):
            if number not in starter.trials:
                raise UnlikeCaller(f"{found[0][0]} {UNLIKE_CALLER.format(found[0][1])}")
            _judge(world, built, found, UNLIKE_CALLER, starter.trials[number])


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


def _judge(world: World, built: Built, mine: list[Difference], complaint: str, *others: list[str]) -> None:
    """Refuse the job if any rank's differences matter. `others` are trials from outside the ranks."""
    if not (found := _of_all_ranks(world, mine)):
        return
    key, names = found[0][0], ", ".join(dict.fromkeys(name for _, name in found[:4]))
    refusal = InputError(f"{key} {complaint.format(names)}")
    if any(is_code(name) or not _is_problem(key) for key, name in found):
        raise refusal
    # A variable may differ for a good reason, as a rank's number does. So the values decide.
    values = world.on_all(lambda: trial(built.model.problem))
    if agree(*world.allgather(values), *others):
        outcome = f"but gave the same values on {len(values)} solutions"
    elif all(world.allgather(world.on_all(lambda: agree(values, trial(built.model.problem))))):
        raise refusal
    else:
        outcome = "and is too noisy to tell whether that matters"
    if world.rank == 0 and names != SET_ORDER:
        tell(f"skerry: {key} differs between processes in {names}, {outcome}")


def trial(problem: Problem) -> list[str]:
    """The values of some random solutions, which are the same in every process."""
    packed, x, random, seed = pack(problem), pack(problem.genome()), pack(Random()), pack(Seed(1))
    random.start(seed, 0, 0)
    sampler = pack(problem.genome().new_sampler())
    values: list[str] = []
    end = float("inf")
    while len(values) < 2 or (len(values) < TRIAL_CALLS and time.monotonic() < end):
        sampler.draw(x, random)
        x.fitness = problem.sign * packed.value_of(x, 0)
        values.append(repr((x.fitness, values_of(problem, x))))
        end = min(end, time.monotonic() + TRIAL_SECONDS)  # The first call may have compiled.
    return values


def agree(*trials: list[str]) -> bool:
    return all(len(set(values)) == 1 for values in zip(*trials, strict=False))


def _is_problem(key: str) -> bool:
    return key.startswith("problem.")
