"""A whole configuration, built from its keys and checked."""

import bisect
from collections.abc import Mapping

from skerry.inputs.errors import InputError
from skerry.inputs.keys import MAX_TIME, REQUIRED, Choice, Section
from skerry.islands.algorithms import ALGORITHMS, Algorithm
from skerry.islands.log import LogSettings
from skerry.islands.migration import MigrationSettings
from skerry.islands.stop import Stop
from skerry.problems import PROBLEMS
from skerry.problems.problem import Problem
from skerry.topologies import choose_topology


def build_problem(section: Section) -> Problem:
    problem = section.choose("name", Choice(PROBLEMS, REQUIRED))
    section.variables["n"] = problem.n
    return problem


class Model:
    """Everything that decides the result of a run, but for the run's number."""

    def __init__(self, sections: Mapping[str, Section], seed: int) -> None:
        self.seed = seed
        self.problem = build_problem(sections["problem"])
        self.algorithm: Algorithm = sections["algorithm"].choose(
            "name", Choice(ALGORITHMS), problem=self.problem, n=self.problem.n
        )
        self.mu, self.lambda_ = self.algorithm.mu, self.algorithm.lambda_
        self.topology = choose_topology(sections["islands"], seed)
        self._choose_migration(sections["islands"])
        self.stop: Stop = sections["stop"].build(Stop, problem=self.problem)
        self.log: LogSettings = sections["log"].build(LogSettings, count=self.topology.count)
        self._refuse_endless()

    def _refuse_endless(self) -> None:
        algorithm = self.algorithm
        trapped = (self.problem.has_traps or self.stop.marks > 1) and algorithm.survival.elitist
        if not algorithm.max_age and (reason := algorithm.variation.may_stall(trapped)):
            self.stop.require_budget(reason)

    def _choose_migration(self, section: Section) -> None:
        # Keys that would have no effect are supplied, so that setting them is an error.
        fixed: dict[str, object] = {}
        if self.topology.receiver or self.topology.name == "none":
            fixed |= {"migrants": 1, "emigration": "best"}
        if self.topology.name == "none":
            fixed["offset"] = 0
        if self.problem.objectives == 2:
            fixed["emigration"] = "random"
            if self.topology.receiver:
                raise InputError(
                    "single-receiver crosses best members, and two objectives have none; use ring"
                )
        self.migration: MigrationSettings = section.build(MigrationSettings, **fixed)
        if self.topology.has_edges and self.migration.interval is None:
            raise InputError("islands.interval is missing: the generations from one migration to the next")
        if self.migration.migrants > self.mu and self.problem.objectives == 1:
            raise InputError(
                f"islands.migrants = {self.migration.migrants} must be at most algorithm.mu = {self.mu}"
            )

    def evaluations(self, generations: int) -> int:
        """The evaluations of a run up to and including a generation."""
        count, interval = self.topology.count, self.migration.interval
        if self.topology.receiver and interval:
            crossovers = (generations + self.migration.offset % interval) // interval
            return count * self.mu + (count - 1) * self.lambda_ * generations + crossovers
        return count * (self.mu + self.lambda_ * generations)

    @property
    def budget(self) -> int:
        """The last generation that the budgets of generations and evaluations allow."""
        last = MAX_TIME if self.stop.generations is None else self.stop.generations
        if self.stop.evaluations is None:
            return last
        return bisect.bisect_left(range(last), self.stop.evaluations, key=self.evaluations)
