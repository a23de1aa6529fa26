"""The rows that kernels produce, and the bounded buffers through which they reach Python."""

from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from skerry.kernels import Many, Struct, packed_size
from skerry.kernels.hooks import Hook
from skerry.problems.genomes.solution import Solution
from skerry.problems.problem import MAX_OBJECTIVES

BUFFER_BYTES = 1 << 18


class Buffers(NamedTuple):
    """How rows reach Python."""

    drain: Callable[[str], None]  # Takes the name of a table.
    nbytes: int = BUFFER_BYTES  # For each table.


class Row(Struct):
    def __init__(self) -> None:
        self.run = self.island = 0


AnyRow = TypeVar("AnyRow", bound=Row)


class Buffer(Struct, Generic[AnyRow]):
    """Rows of one table. `drain` must take them and set `count` to 0."""

    def __init__(self, row: AnyRow, nbytes: int, drain: Callable[[], None]) -> None:
        self.rows = Many(row, max(1, nbytes // packed_size(row)))
        self.count = 0
        self.drain = Hook(drain)

    def append(self, run: int, island: int) -> AnyRow:
        """A row to fill in."""
        if self.count == len(self.rows):
            self.drain.call()
        row = self.rows[self.count]
        self.count += 1
        row.run, row.island = run, island
        return row


class Sample(Row):
    """An island after a generation."""

    def __init__(self) -> None:
        super().__init__()
        self.generation = 0
        self.best_fitness = self.mean_fitness = self.mean_distance = self.hypervolume = np.nan
        self.distinct_genotypes = self.largest_species = self.mixed_positions = 0
        self.fewest_ones = self.most_ones = self.front_size = -1


class Arrival(Row):
    """An immigrant that `island` put through its survival step."""

    def __init__(self) -> None:
        super().__init__()
        self.generation = self.source = 0
        self.fitness = self.second_fitness = np.nan
        self.accepted = False


class Member(Row):
    """A member of a final population."""

    def __init__(self, blank: Solution) -> None:
        super().__init__()
        self.values = np.array([np.nan] * 2 + [0.0] * (MAX_OBJECTIVES - 2))  # As the layout has unused ones.
        self.violation = 0.0
        self.solution = blank


class Outcome(Row):
    """A finished run, as far as the islands of one rank go. `island` created the best solution."""

    def __init__(self, blank: Solution) -> None:
        super().__init__()
        self.success = self.trajectories_thinned = self.migrations_thinned = False
        self.generations = self.evaluations = self.best_generation = 0
        self.reevaluations = self.replacements = 0
        self.best_fitness, self.violation, self.constrained = np.nan, 0.0, False
        self.solution = blank
