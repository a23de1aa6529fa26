"""Testing a problem from outside the loop: what `skerry check` does."""

import math
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from skerry.inputs.errors import JobError
from skerry.inputs.keys import Choice, Section
from skerry.islands.mutation import MUTATIONS
from skerry.kernels import Struct, copy, pack
from skerry.kernels.random import Random, Seed
from skerry.problems.problem import Problem

SECONDS = 1.0  # For each of the tests, beyond its first few calls.
SAMPLES = 2000


class Probe(Struct):
    """A solution that takes a walk, uphill more often than down."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.mutation = Section("", {}).choose(
            "", Choice(MUTATIONS), problem=problem, n=problem.n, local=False
        )
        self.seed, self.random = Seed(1), Random()
        self.x, self.twin, self.parent = problem.genome(), problem.genome(), problem.genome()
        self.change = self.x.new_change(self.mutation.most_steps)

    def restart(self, number: int) -> None:
        self.random.start(self.seed, number, 0)
        self.problem.set_time(number)
        self.x.randomise(self.random)
        self.x.fitness = self.problem.evaluate(self.x)
        copy(self.parent, self.x)

    def step(self) -> None:
        if self.problem.sign * self.x.fitness >= self.problem.sign * self.parent.fitness:
            copy(self.parent, self.x)
        copy(self.x, self.parent)
        self.change.count = 0
        self.mutation.mutate(self.change, self.random)
        self.x.apply(self.change)
        if len(self.change):
            self.x.fitness = self.problem.after_change(self.x, self.change, self.x.fitness)

    def evaluate_twin(self, calls: int) -> None:
        copy(self.twin, self.x)
        for _ in range(calls):
            self.twin.fitness = self.problem.evaluate(self.twin)


def check_problem(problem: Problem) -> Iterator[str]:
    """A line for each test that the problem passes. The first that it fails raises JobError."""
    probe = pack(Probe(problem))
    probe.restart(0)  # These compile.
    probe.step()
    probe.evaluate_twin(0)
    for count in _attempts():
        probe.restart(count)
        _compare(probe, "two calls give different values")
    yield f"ok: the same value twice, on {count} solutions"
    if not problem.costly:
        for count in _attempts():
            if count % 200 == 0:
                probe.restart(count)
            probe.step()
            _compare(probe, "the incremental value is not the full one")
        yield f"ok: incremental equals full, after {count} changes"
    calls, took = 1, 0.0
    while took < SECONDS / 10 and calls < 10**7:
        calls, start = 2 * calls, time.perf_counter()
        probe.evaluate_twin(calls)
        took = time.perf_counter() - start
    yield f"time per call: {1e6 * took / calls:,.3f} µs"


def _attempts() -> Iterator[int]:
    end = time.monotonic() + SECONDS
    for count in range(1, SAMPLES + 1):
        yield count
        if count >= 3 and time.monotonic() > end:
            return


def _compare(probe: Any, complaint: str) -> None:
    probe.evaluate_twin(1)
    first, second = (
        x.fitness if math.isnan(x.notes.second) else (x.fitness, probe.problem.sign * x.notes.second)
        for x in (probe.x, probe.twin)
    )
    if first != second:
        raise JobError(f"{complaint}: {first} and {second}, for the solution {_text(probe.x)}")


def _text(x: Any) -> str:
    if x.name == "bits":
        return "".join(map(str, np.unpackbits(x.genes.view(np.uint8), count=x.n, bitorder="little")))
    return " ".join(map(str, x.genes))
