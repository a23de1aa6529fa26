"""Constraints, as a fitness that puts solutions in the right order.

An infeasible solution gets a fitness below that of any feasible one, which falls with its violation. So every
rule that compares fitness, a user's too, prefers the feasible and then the nearly feasible.
"""

import math

from skerry.kernels import jitable

# Within these, the order is exact. They are powers of two, by which a product is not rounded.
LARGEST_COST, LARGEST_VIOLATION = 2.0**500, 2.0**200
PENALTY = 2.0**800
LOWEST_FEASIBLE = -1001 * LARGEST_COST


@jitable
def squeezed(size: float, limit: float) -> float:
    """Beyond the limit it grows by its logarithm, up to 1001 times the limit."""
    return size if size <= limit else limit * (1 + min(math.log(size / limit), 1000.0))


@jitable
def constrained(fitness: float, violation: float) -> float:
    """The fitness by which a solution competes. The violation is NaN if there are no constraints."""
    if violation >= 1 / LARGEST_VIOLATION:
        return -PENALTY * squeezed(violation, LARGEST_VIOLATION)
    if violation > 0:
        return -PENALTY / squeezed(1 / violation, LARGEST_VIOLATION)
    return -squeezed(-fitness, LARGEST_COST) if violation == 0 else fitness
