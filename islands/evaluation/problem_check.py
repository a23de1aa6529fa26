"""Testing what a problem claims, from outside the loop: what `skerry check` does."""

import math
import time
from collections.abc import Callable, Iterator
from functools import partial

from skerry.inputs.errors import InputError, JobError
from skerry.inputs.keys import Choice, Section
from skerry.islands.evaluation.evaluator import evaluator_for, has_shortcut
from skerry.islands.variation.mutation import MUTATIONS
from skerry.kernels import Struct, copy, noinline, pack
from skerry.kernels.random import Random, Seed
from skerry.problems.genomes.solution import Solution
from skerry.problems.optimum import is_beyond, refutation
from skerry.problems.problem import Problem, values_of
from skerry.problems.values import as_float

SECONDS = 1.0  # For each of the tests, beyond its first few calls.
SAMPLES = 2000
WALKS = 72  # Each is a sixth longer than the one before, and the last has 66,000 steps.
MOST_MUTATIONS = 8  # In one change.


class ProblemCheck(Struct):
    """A solution x that takes a walk, uphill more often than down. Its twin is evaluated in full."""

    def __init__(self, problem: Problem) -> None:
        self.evaluator = evaluator_for(problem)
        self.has_ceiling = has_shortcut(problem, "ceiling")
        self.mutation = Section("", {}).choose(
            "", Choice(MUTATIONS), problem=problem, n=problem.n, local=False
        )
        self.seed, self.random = Seed(1), Random()
        self.x, self.twin, self.parent = problem.genome(), problem.genome(), problem.genome()
        self.sampler = self.x.new_sampler()
        self.change = self.x.new_change(MOST_MUTATIONS * self.mutation.most_steps)
        self.change.distinct = False
        self.may_repeat = False  # Whether a change may list a position twice, as after a crossover.
        self.ceiling = math.inf

    def restart(self, number: int) -> None:
        self.random.start(self.seed, number, 0)
        self.evaluator.problem.set_time(number)
        self.sampler.draw(self.x, self.random)
        self.x.fitness = self.evaluator.evaluate(self.x)
        copy(self.parent, self.x)

    @noinline
    def step(self) -> None:
        if self.x.fitness >= self.parent.fitness:
            copy(self.parent, self.x)
        copy(self.x, self.parent)
        self.draw_change()
        self.ceiling = math.inf
        if len(self.change):
            if self.has_ceiling:
                self.ceiling = self.evaluator.problem.ceiling(self.x, self.change)
            self.x.apply(self.change)
            self.x.fitness = self.evaluator.after_change(self.x, self.change)

    def draw_change(self) -> None:
        """One mutation, or at times several."""
        change = self.change
        change.start(self.x)
        change.distinct = self.mutation.distinct and not self.may_repeat
        for _ in range(1 + self.random.below(MOST_MUTATIONS) * self.random.chance(0.25)):
            before = len(change)
            self.mutation.mutate(change, self.random)
            if change.distinct and self.repeats():
                change.count = before

    def repeats(self) -> bool:
        for later in range(len(self.change)):
            for earlier in range(later):
                if self.change[earlier] == self.change[later]:
                    return True
        return False

    def walk(self, steps: int) -> None:
        """Stop early where the ceiling or the incremental value is wrong."""
        for _ in range(steps):
            self.step()
            self.evaluate_twin(1)
            if self.twin.fitness > self.ceiling or not self.agrees():
                return

    def climb(self, steps: int) -> None:
        """Stop early beyond the optimum."""
        for _ in range(steps):
            if self.refutes_optimum():
                return
            self.step()

    def refutes_optimum(self) -> bool:
        return is_beyond(self.x.fitness, self.evaluator.problem.optimum)

    def pass_time(self, generation: int) -> bool:
        """Bring x to the next generation as the loop would. Returns whether the function says it changed."""
        changed = self.evaluator.problem.set_time(generation)
        if changed:
            self.x.fitness = self.evaluator.revalue(self.x)
        return changed

    @noinline
    def evaluate_twin(self, calls: int) -> None:
        copy(self.twin, self.x)
        for _ in range(calls):
            self.twin.fitness = self.evaluator.evaluate(self.twin)

    def meet_level(self, ones: int) -> None:
        """Give x so many ones, and the fitness that the problem states for them."""
        x, problem = self.x, self.evaluator.problem
        start, bit = self.random.below(x.n), int(x.ones > ones)
        for step in range(x.n):
            if x.ones != ones and x[(start + step) % x.n] == bit:
                x.flip((start + step) % x.n)  # type: ignore[attr-defined]
        x.fitness = problem.sign * as_float(problem.value_of_ones(ones))

    def agrees(self) -> bool:
        for k in range(self.evaluator.problem.objectives):
            if self.x.objective(k) != self.twin.objective(k):
                return False
        return self.x.fitness == self.twin.fitness


def check_problem(problem: Problem) -> Iterator[str]:
    """A line for each test that the problem passes. The first that it fails raises JobError."""
    check = pack(ProblemCheck(problem))
    for count in _attempts(SAMPLES):
        check.restart(count)
        check.evaluate_twin(1)
        _compare(problem, check, "two calls give different values")
    yield f"ok: the same value twice, on {count} solutions"
    if not problem.costly or check.has_ceiling:
        yield from _check_changes(problem, check)
    if has_shortcut(problem, "value_of_ones"):
        yield _check_levels(problem, check)
    if problem.dynamic:
        yield _check_time(problem, check)
    if problem.optimum < math.inf:
        yield f"ok: no value beyond the optimum, after {_check_optimum(problem, check)} changes"
    calls, took = 1, 0.0
    while took < SECONDS / 10 and calls < 10**7:
        calls, start = 2 * calls, time.perf_counter()
        check.evaluate_twin(calls)
        took = time.perf_counter() - start
    yield f"time per call: {1e6 * took / calls:,.3f} µs"


def refuse_false_optimum(problem: Problem) -> None:
    """Raise InputError if a short search finds a value beyond the optimum."""
    try:
        _check_optimum(problem, pack(ProblemCheck(problem)))
    except JobError as error:
        raise InputError(f"[problem] {error}") from None


def _check_changes(problem: Problem, check: ProblemCheck) -> Iterator[str]:
    count = _walks(check, check.walk, partial(_inspect_change, problem))
    yield f"ok: incremental equals full, after {count} changes"
    if check.has_ceiling:
        yield f"ok: no value above its ceiling, after {count} changes"
    if check.mutation.distinct:
        check.may_repeat = True
        try:
            _walks(check, check.walk, partial(_inspect_change, problem))
        except JobError as error:
            yield f"warning: unfit for ga and own operators, whose changes can repeat a position: {error}"
        check.may_repeat = False


def _inspect_change(problem: Problem, check: ProblemCheck) -> None:
    _compare(problem, check, "the incremental value is not the full one")
    if check.twin.fitness > check.ceiling:
        raise JobError(
            f"the ceiling is too low: {check.ceiling} for a change of the solution "
            f"{_text(problem, check.parent)} to {_text(problem, check.x)}, "
            f"whose fitness is {check.twin.fitness}"
        )


def _check_levels(problem: Problem, check: ProblemCheck) -> str:
    """From both ends inwards, as special values are mostly there."""
    for count in _attempts(SAMPLES):
        check.restart(count)
        check.meet_level((count // 2 if count % 2 else -count // 2) % (problem.n + 1))
        check.evaluate_twin(1)
        _compare(problem, check, "value_of_ones and evaluate differ")
    return f"ok: the value depends on the number of ones alone, on {count} solutions"


def _check_time(problem: Problem, check: ProblemCheck) -> str:
    check.restart(0)
    for count in _attempts(SAMPLES):
        check.step()
        changed = check.pass_time(count)
        check.evaluate_twin(1)
        fault = "revalue is not the full value" if changed else "set_time denies that the value changed"
        _compare(problem, check, f"in generation {count}, {fault}")
        check.parent.fitness = -math.inf  # Its value is out of date.
    return f"ok: members keep up with the function, for {count} generations"


def _check_optimum(problem: Problem, check: ProblemCheck) -> int:
    def inspect(check: ProblemCheck) -> None:
        if check.refutes_optimum():
            raise JobError(
                f"for the solution {_text(problem, check.x)}, {refutation(problem, check.x.fitness)}"
            )

    return _walks(check, check.climb, inspect)


def _walks(check: ProblemCheck, walk: Callable[[int], None], inspect: Callable[[ProblemCheck], None]) -> int:
    """Take ever longer walks, and inspect where each ends. Returns the number of steps."""
    total = 0
    for number in _attempts(WALKS):
        check.restart(number)
        walk(steps := round((7 / 6) ** number))
        inspect(check)
        total += steps
    return total


def _attempts(most: int) -> Iterator[int]:
    yield 1  # This one compiles, so its time does not count.
    end = time.monotonic() + SECONDS
    for count in range(2, most + 1):
        yield count
        if count >= 3 and time.monotonic() > end:
            return


def _compare(problem: Problem, check: ProblemCheck, complaint: str) -> None:
    if not check.agrees():
        first, second = (values_of(problem, x) for x in (check.x, check.twin))
        raise JobError(f"{complaint}: {first} and {second}, for the solution {_text(problem, check.x)}")


def _text(problem: Problem, x: Solution) -> str:
    return problem.genome().encoding().format_genes(x.genes)
