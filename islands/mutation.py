"""Mutation operators."""

from typing import Any

import numpy as np

from skerry.inputs.keys import Probability
from skerry.islands.picker import Picker
from skerry.kernels import Struct
from skerry.kernels.random import Distribution, Random, binomial
from skerry.problems.bits import Bits, Flips
from skerry.problems.problem import Problem
from skerry.problems.solutions import Solution


class Operator(Struct):
    """A mutation or crossover. It leaves solutions as they are and appends steps to a change."""

    genome: type[Solution] = Bits
    most_steps: int  # The most steps that one call appends.

    @classmethod
    def fits(cls, problem: Problem) -> bool:
        return isinstance(problem.genome(), cls.genome)


class Mutation(Operator):
    """`__init__` may ask for `n`, `problem`, and `local`: whether the algorithm is local search."""

    def mutate(self, change: Any, random: Random) -> None:
        raise NotImplementedError

    def may_stall(self, traps: bool) -> str | None:
        return None


class BitFlips(Mutation):
    """Flip each bit independently, by default at the rate 1/n. Local search flips exactly one."""

    def __init__(self, n: int, local: bool, mutation_rate: Probability | None = None) -> None:
        self.n = n
        self.local = local
        self.mutation_rate = 1 / n if mutation_rate is None else mutation_rate
        self.flips = Distribution(np.ones(1), 1) if local else binomial(n, self.mutation_rate)
        self.most_steps = self.flips.last
        self.picker = Picker(n)

    @staticmethod
    def fixes(local: bool, **others: object) -> dict[str, object]:
        return {"mutation_rate": None} if local else {}

    def mutate(self, change: Flips, random: Random) -> None:
        self.picker.pick(self.flips.draw(random), self.n, change, random)

    def may_stall(self, traps: bool) -> str | None:
        if self.local:
            return "single flips can get stuck on this problem" if traps else None
        if self.mutation_rate == 0 or (self.mutation_rate == 1 and self.n > 1):
            return f"mutation_rate = {self.mutation_rate:g} cannot reach every bit string"
        return None


MUTATIONS: dict[str, type[Mutation]] = {
    "flip": BitFlips,
}
