"""The values of a stretch, so that its replay is the same history even if the function is noisy."""

import numpy as np

from skerry.inputs.errors import RunError
from skerry.kernels import Many, Struct, copy, packed_size
from skerry.problems.genomes.solution import Solution
from skerry.problems.problem import Problem

LEAST_GENERATIONS = 16


class Entry(Struct):
    def __init__(self, problem: Problem) -> None:
        self.fitness = 0.0
        self.notes = problem.genome().notes


class Replay(Struct):
    """Each of a rank's `islands` has `room` entries, in the order of its calls."""

    def __init__(self, problem: Problem, islands: range, room: int) -> None:
        self.entries = Many(Entry(problem), len(islands) * room)
        self.room, self.first = room, islands.start
        self.used = np.zeros(len(islands), np.int64)
        self.replaying = False

    def rewind(self, replaying: bool) -> None:
        self.replaying = replaying and self.room > 0  # Without room, the values are computed again.
        for index in range(len(self.used)):
            self.used[index] = 0

    def write(self, island: int, x: Solution, fitness: float) -> float:
        """Calls outside a stretch need no entry, and may find no room."""
        if self.used[island - self.first] < self.room:
            entry = self.advance(island - self.first)
            entry.fitness = fitness
            copy(entry.notes, x.notes)
        return fitness

    def read(self, island: int, x: Solution) -> float:
        if self.used[island - self.first] == self.room:
            raise RunError("a replay went another way than the run; a part is not as repeatable as it says")
        entry = self.advance(island - self.first)
        copy(x.notes, entry.notes)
        return entry.fitness

    def advance(self, index: int) -> Entry:
        self.used[index] += 1
        return self.entries[index * self.room + self.used[index] - 1]


def generations_to_replay(problem: Problem, calls: int, nbytes: int) -> int:
    """How long a stretch may be, if all islands together make so many calls in a generation.

    Turning to another island costs O(n), so longer solutions get longer stretches.
    """
    return max(LEAST_GENERATIONS, max(nbytes, 32 * problem.n) // (calls * packed_size(Entry(problem))))
