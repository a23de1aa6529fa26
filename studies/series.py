"""What a criterion looks at: the runs of one variant over rising sizes."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from skerry.analysis.statistics.estimates import Estimate, mean, success_rate
from skerry.analysis.statistics.samples import Sample
from skerry.inputs.formulas import calculate
from skerry.results.configuration import Configuration

# The names that a theorem's formula may use beside n.
KEYS = {"mu": "algorithm.mu", "k": "problem.k", "blocks": "problem.blocks", "islands": "islands.count"}


class Outcome(StrEnum):
    SUCCESS = "success"
    FAILURE = "failure"
    TRAP = "trap"  # On Balance, short of the optimum: only a trap has a value of n² or more.


@dataclass(frozen=True)
class Series:
    """The configurations of one variant and problem, by rising size."""

    variant: str
    problem: str
    samples: list[Sample]

    def __str__(self) -> str:
        return f"{self.variant} on {self.problem}" if self.variant else self.problem

    @property
    def sizes(self) -> list[int]:
        return [configuration.n for configuration, _ in self.samples]

    @property
    def runs(self) -> list[np.ndarray]:
        return [runs for _, runs in self.samples]

    def successes(self) -> "Series":
        """The successful runs alone, at the sizes that have enough of them for an interval."""
        kept = ((configuration, runs[runs["success"] > 0]) for configuration, runs in self.samples)
        return Series(self.variant, self.problem, [sample for sample in kept if len(sample[1]) > 1])

    def occurrences(self, outcome: Outcome) -> list[np.ndarray]:
        """At each size, whether each run ended so."""
        if outcome is Outcome.TRAP:
            return [runs["best_fitness"] >= each.n**2 for each, runs in self.samples]
        return [(runs["success"] > 0) == (outcome is Outcome.SUCCESS) for runs in self.runs]

    def rates(self, outcome: Outcome = Outcome.SUCCESS) -> list[Estimate]:
        return [success_rate(each) for each in self.occurrences(outcome)]

    def means(self, unit: str = "generations") -> list[Estimate]:
        return [mean(runs[unit], runs["success"]) for runs in self.runs]

    def values(self, formula: str) -> list[float]:
        return [value_at(configuration, formula) for configuration, _ in self.samples]


def value_at(configuration: Configuration, formula: str) -> float:
    return calculate(
        formula, lambda name: configuration.n if name == "n" else configuration.settings[KEYS[name]]
    )


def group(samples: Iterable[Sample]) -> list[Series]:
    found: dict[tuple[str, str], Series] = {}
    for configuration, runs in sorted(samples, key=lambda sample: sample[0].n):
        names = str(configuration.labels.get("variant", "")), configuration.settings["problem.name"]
        found.setdefault(names, Series(*names, [])).samples.append((configuration, runs))
    return list(found.values())
