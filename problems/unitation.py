"""Functions of the number of ones. A bit string keeps that number, so each costs O(1)."""

from typing import Annotated

import numpy as np
from pydantic import Field

from skerry.inputs.errors import InputError
from skerry.problems.bits import Bits
from skerry.problems.problem import Problem, Size


class OneMax(Problem):
    """The number of ones."""

    def __init__(self, n: Size) -> None:
        self.n = n
        self.optimum = float(n)

    def evaluate(self, x: Bits) -> float:
        return x.ones


class TwoMax(Problem):
    """The number of ones or of zeros, whichever is larger."""

    optima = 2

    def __init__(self, n: Size) -> None:
        self.n = n
        self.optimum = float(n)

    def evaluate(self, x: Bits) -> float:
        return max(x.ones, self.n - x.ones)


class Jump(Problem):
    """OneMax with a valley of width k before the optimum."""

    def __init__(self, n: Size, k: Size) -> None:
        if k > n:
            raise InputError(f"k = {k} must be at most n = {n}")
        self.n = n
        self.k = k
        self.optimum = float(n + k)
        self.has_traps = k > 1

    def evaluate(self, x: Bits) -> float:
        if x.ones == self.n or x.ones <= self.n - self.k:
            return self.k + x.ones
        return self.n - x.ones


class Unitation(Problem):
    """Any function of the number of ones, as the list of its n + 1 values."""

    def __init__(self, values: Annotated[list[float], Field(min_length=2)]) -> None:
        self.values = np.array(values)
        if not np.isfinite(self.values).all():
            raise InputError("values must all be finite")
        self.n = len(values) - 1
        self.optimum = max(values)
        self.may_be_negative = min(values) < 0
        best = self.values == self.optimum
        self.optima = 0 if best[1:-1].any() else int(best.sum())
        # A plateau is a trap if it lies below the optimum and above both its neighbours.
        levels = np.concatenate(
            ([-np.inf], self.values[np.diff(self.values, prepend=np.inf) != 0], [-np.inf])
        )
        peaks = levels[1:-1][(levels[1:-1] > levels[:-2]) & (levels[1:-1] > levels[2:])]
        self.has_traps = bool((peaks < self.optimum).any())

    def evaluate(self, x: Bits) -> float:
        return self.values[x.ones]
