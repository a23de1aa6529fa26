"""The (1+1) EA on OneMax in other libraries. `peer_runs.py NAME` prints nanoseconds per evaluation.

This runs in an environment of its own, because moptipy may need an older numpy.
"""

import sys
import time

import numpy as np

N = 1000


def ones(x):
    """The plain Python function that every library gets."""
    return x.sum()


def moptipy(plain: bool = False) -> float:
    from moptipy.algorithms.so.rls import RLS
    from moptipy.api.execution import Execution
    from moptipy.examples.bitstrings.onemax import OneMax
    from moptipy.operators.bitstrings.op0_random import Op0Random
    from moptipy.operators.bitstrings.op1_m_over_n_flip import Op1MoverNflip
    from moptipy.spaces.bitstrings import BitStrings

    class Plain(OneMax):
        def __init__(self):
            super().__init__(N)
            self.evaluate = lambda x: N - int(ones(x))

    def evaluations(seed: int) -> int:
        execution = Execution().set_solution_space(BitStrings(N)).set_rand_seed(seed)
        execution.set_objective(Plain() if plain else OneMax(N))
        execution.set_algorithm(RLS(Op0Random(), Op1MoverNflip(N, 1, at_least_1=False)))
        with execution.execute() as process:
            return process.get_consumed_fes()

    evaluations(0)  # Compiles.
    start = time.perf_counter()
    return 1e9 / sum(map(evaluations, range(1, 16))) * (time.perf_counter() - start)


class PygmoOneMax:
    def fitness(self, x):
        return [-ones(x)]

    def get_bounds(self):
        return [0] * N, [1] * N

    def get_nix(self):
        return N


def pygmo() -> float:
    import pygmo as pg

    population, start = pg.population(PygmoOneMax(), 1, seed=1), time.perf_counter()
    population = pg.algorithm(pg.sea(gen=50_000, seed=1)).evolve(population)
    return 1e9 * (time.perf_counter() - start) / population.problem.get_fevals()


def pygmo_ring() -> float:
    import pygmo as pg

    islands = pg.archipelago(n=8, t=pg.ring(), algo=pg.sea(gen=100), prob=PygmoOneMax(), pop_size=1, seed=1)

    def evolve(rounds: int) -> int:
        islands.evolve(rounds)
        islands.wait_check()
        return sum(island.get_population().problem.get_fevals() for island in islands)

    before, start = evolve(2), time.perf_counter()  # Starts the worker processes.
    return 1e9 / (evolve(100) - before) * (time.perf_counter() - start)


def deap() -> float:
    from deap import algorithms, base, creator, tools

    creator.create("Fitness", base.Fitness, weights=(1.0,))
    creator.create("Individual", np.ndarray, fitness=creator.Fitness)
    toolbox = base.Toolbox()
    toolbox.register("evaluate", lambda x: (ones(x),))
    toolbox.register("mutate", tools.mutFlipBit, indpb=1 / N)
    toolbox.register("select", tools.selBest)
    population, start = [creator.Individual(np.random.default_rng(1).integers(0, 2, N))], time.perf_counter()
    algorithms.eaMuPlusLambda(population, toolbox, 1, 1, cxpb=0, mutpb=1, ngen=10_000, verbose=False)
    return 1e9 * (time.perf_counter() - start) / 10_001


if __name__ == "__main__":
    runs = {
        "moptipy": moptipy,
        "moptipy-plain": lambda: moptipy(True),
        "pygmo": pygmo,
        "pygmo-ring": pygmo_ring,
        "deap": deap,
    }
    print(runs[sys.argv[1]]())
