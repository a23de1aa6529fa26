"""What a problem is."""

import math
from typing import Annotated, Any

from pydantic import Field

from skerry.kernels import Struct, rare
from skerry.problems.bits import Bits
from skerry.problems.solutions import NONE, Solution

MAX_SIZE = 10**8
Size = Annotated[int, Field(ge=1, le=MAX_SIZE)]


class Problem(Struct):
    """A fitness function. The parameters of `__init__` are its keys; `evaluate` is all it must define."""

    n: int
    optimum = math.inf  # The best fitness, where it is known.
    sign = 1.0  # −1 if the value is minimised.
    optima = 1  # The number of optima that `mark` tells apart; 0 if they cannot be listed.
    has_traps = False  # Whether single flips that never lose fitness can get stuck.
    costly = False  # Whether a call is worth avoiding at some expense.

    def genome(self) -> Solution:
        """A blank solution."""
        return Bits(self.n, Struct())

    def evaluate(self, x: Any) -> float:
        """The value of x."""
        raise NotImplementedError

    def after_change(self, x: Any, change: Any, before: float) -> float:
        """The value of x, which was `before` until `change`, not empty, was applied to it."""
        return self.evaluate(x)

    def mark(self, x: Any, fitness: float) -> int:
        """Which of the `optima` x is, or NONE."""
        return 0 if fitness >= self.optimum else NONE

    @rare
    def value_of(self, x: Any) -> float:
        """The value of a solution whose genes were written from outside."""
        x.recount()
        return self.evaluate(x)
