"""All the state of one island. Saving it is copying it."""

from skerry.islands.leaping.walk import Backlog
from skerry.islands.population import Offspring, Population
from skerry.islands.recording.schedule import LogSchedule
from skerry.islands.stopping.best_so_far import BestSoFar, NoBest
from skerry.islands.survival.rule import Survival
from skerry.kernels import Struct
from skerry.kernels.random import Random
from skerry.problems.genomes.solution import Solution
from skerry.problems.problem import Problem


class Island(Struct):
    def __init__(
        self,
        problem: Problem,
        survival: Survival,
        capacity: int,
        lambda_: int,
        marks: int,
        leaps: bool = False,
    ) -> None:
        blank = problem.genome()
        self.random = Random()
        self.number = 0
        self.generation = 0
        self.group = self.mu = self.lambda_ = self.max_age = 0
        self.pause = 0  # The coming mutations that change nothing.
        self.evaluations = 0
        self.reevaluations = 0
        self.replacements = 0  # Of members that grew too old.
        self.eldest = 0  # No member was born earlier.
        self.solved = False
        self.survival = survival
        self.population = Population(blank, capacity, marks)
        self.offspring = Offspring(blank, lambda_)
        self.best = BestSoFar(blank) if problem.objectives == 1 else NoBest(blank)
        self.schedule = LogSchedule()
        if leaps:
            self.backlog = Backlog()

    def pass_pause(self, generation: int, last: int) -> int:
        """Pass over the generations from this one on in which nothing is due. Returns how many."""
        # An immigrant may just have met the goal.
        due = generation if self.solved else min(last, self.schedule.due, self.eldest + self.max_age)
        if not self.lambda_:
            return max(due - generation, 0)
        passed = max(min(self.pause, due - generation), 0)
        self.pause -= passed
        return passed

    def choose_parent(self) -> Solution:
        return self.survival.choose_parent(self.population, self.random)

    def record_birth(self, child: Solution, parent: Solution, mate: Solution) -> None:
        """An evaluated child is as old as its younger parent, unless it is fitter than both."""
        is_fitter = child.fitness > max(parent.fitness, mate.fitness)
        child.born = self.generation if is_fitter else max(parent.born, mate.born)
        child.parent, child.mate, child.conceived = parent.slot, mate.slot, self.population.arrivals
