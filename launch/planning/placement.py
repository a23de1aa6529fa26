"""How runs are dealt to jobs, and runs and islands to ranks."""

import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple

from skerry.islands.model import Model

# In evaluations of a built-in problem; only their order of magnitude matters.
EXCHANGE_COST = 2000
COSTLY_EVALUATION = 10_000
MOVE_COST = 10
# Of a call that rank 0 hands out: what it costs that rank, and how long it is on its way.
DISPATCH_SECONDS, LATENCY_SECONDS = 2.5e-4, 3e-4
SMALL_BUFFER_BYTES = 1 << 13  # For the logs of an engine of which there are many.
MOST_ENGINES = 4096
MOST_COMPLETE_ENGINES = 256  # On the complete graph, each holds the emigrants of all.
CALLS_PER_RANK = 8  # A run that has so many in flight needs no more engines.


@dataclass(frozen=True)
class Machine:
    ranks: int = 1
    local_ranks: int = 1  # Those that share this host's memory; 0 if the job will run elsewhere.
    ranks_per_run: int | None = None
    job: int = 0  # This one's number among the jobs that share the runs.
    jobs: int = 1


class Demand(NamedTuple):
    """What one run of a function or a command has for the ranks to do."""

    calls: int  # In flight at once.
    holders: int  # The ranks that it could use by dealing its islands.
    generations: int  # Its budget.

    @classmethod
    def of(cls, model: Model) -> "Demand":
        assert model.evaluation
        count = model.topology.count
        calls = model.offspring * min(count, _most_engines(model)) // count
        return cls(max(calls, 1), 1 if model.evaluation.needs_whole_runs else count, model.budget)


def may_share_calls(model: Model, machine: Machine) -> bool:
    """Whether its calls go to any free rank, at least until they have proved too quick for that."""
    settings = model.evaluation
    return bool(
        settings and settings.problem.may_be_slow and (settings.needs_whole_runs or not machine.ranks_per_run)
    )


def pays_to_share_calls(seconds: float, ranks: int, in_flight: int, holders: int) -> bool:
    """By the calls made per second. Ranks that hold runs or islands are taken to wait a tenth of the time."""
    shared = min(1 / DISPATCH_SECONDS, min(ranks, in_flight) / (seconds + LATENCY_SECONDS))
    return shared * seconds > min(ranks, holders) * (0.9 if holders > 1 else 1)


def engines_for_ranks(model: Model, ranks: int) -> int:
    """The engines among which a run's islands are dealt, if so many ranks share its calls."""
    wanted = math.ceil(CALLS_PER_RANK * ranks * model.topology.count / max(model.offspring, 1))
    return engines_for_batches(model) or min(model.topology.count, _most_engines(model), wanted)


def engines_for_batches(model: Model) -> int:
    """The same for a function that takes batches, and else 0."""
    takes_batches = model.evaluation and model.evaluation.problem.callee.takes_batches
    return min(model.topology.count, _most_engines(model)) if takes_batches else 0


def _most_engines(model: Model) -> int:
    return MOST_COMPLETE_ENGINES if model.topology.complete else MOST_ENGINES


def choose_group_size(model: Model, runs: int, machine: Machine) -> int:
    """The number of ranks that share a run: the one that should finish `runs` runs first."""
    count = model.topology.count
    if model.evaluation and model.evaluation.needs_whole_runs:
        return 1
    if machine.ranks_per_run:
        return min(machine.ranks_per_run, count)
    interval = model.migration.interval if model.topology.has_edges else None
    interval = 1 if model.in_lockstep else interval  # Then ranks agree after every generation.
    cost = COSTLY_EVALUATION if model.problem.costly else 1
    work = min(interval or 1000, 1000) * model.groups.lambda_ * cost
    if model.groups.all_leap and interval:  # An island makes about one move in n generations.
        work = min(MOVE_COST * (1 + interval // model.problem.n), 10 * EXCHANGE_COST)

    def duration(size: int) -> float:
        between_exchanges = math.ceil(count / size) * work + (EXCHANGE_COST if size > 1 else 0)
        # Whole runs are preferred unless splitting clearly wins.
        return math.ceil(runs / (machine.ranks // size)) * between_exchanges * (1.05 if size > 1 else 1)

    return min(range(1, min(machine.ranks, count) + 1), key=duration)


def deal(pending: list[range], groups: int, group: int, turn: int) -> list[range]:
    """A group's equal share of the pending runs. Runs left over go to the groups from `turn` on."""
    each, spare = divmod(sum(map(len, pending)), groups)
    position = (group - turn) % groups
    start = position * each + min(position, spare)
    end = start + each + (position < spare)
    mine = []
    for runs in pending:
        mine.append(runs[max(start, 0) : max(end, 0)])
        start, end = start - len(runs), end - len(runs)
    return [runs for runs in mine if runs]


def share_of_runs(counts: list[int], job: int, jobs: int) -> list[list[range]]:
    """Of each configuration's runs, those that fall to one of several jobs."""
    turns = itertools.accumulate(counts, initial=0)
    return [deal([range(count)], jobs, job, turn) for count, turn in zip(counts, turns, strict=False)]


def describe_groups(group_sizes: list[int], ranks: int) -> str:
    def phrase(size: int) -> str:
        if size == 1:
            return "each taking whole runs"
        idle = f" ({ranks % size} idle)" if ranks % size else ""
        return f"{size} to a run, sharing its islands{idle}"

    return "1 rank" if ranks == 1 else f"{ranks} ranks, {' or '.join(map(phrase, sorted(set(group_sizes))))}"
