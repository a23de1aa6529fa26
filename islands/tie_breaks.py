"""Who leaves when the worst members are tied."""

from typing import Any

from skerry.islands.population import Population
from skerry.islands.shortlist import Shortlist
from skerry.kernels import Struct, rare
from skerry.kernels.random import Random


class TieBreak(Struct):
    """Any of the worst leaves."""

    independent = True  # Whether a member's urge stays the same when another leaves.
    prefers_offspring = False  # Whether a lone parent always yields to an equal offspring.

    def __init__(self) -> None:
        pass

    def prepare(self, population: Population) -> None:
        """Called before urges are asked for, whenever the population has changed."""

    def urge(self, population: Population, member: Any) -> float:
        """Of the tied members, one with the highest urge leaves."""
        return 0.0

    @rare
    def thin(self, population: Population, tied: Shortlist, count: int, random: Random) -> None:
        """Remove `count` members, one at a time, from among the slots in `tied`."""
        while count:
            leaving = count if self.independent or count == len(tied) else 1
            if count < len(tied):
                self.prepare(population)
                for index in range(len(tied)):
                    tied.keys[index] = self.urge(population, population.slots[tied[index]])
                tied.lead_with(leaving, random)
            for index in range(leaving):
                population.remove(population.slots[tied[index]])
            tied.drop_first(leaving)
            count -= leaving


class PreferOffspring(TieBreak):
    """An old member leaves rather than an offspring."""

    prefers_offspring = True

    def urge(self, population: Population, member: Any) -> float:
        return 0.0 if population.is_offspring(member) else 1.0


TIE_BREAKS: dict[str, type[TieBreak]] = {
    "offspring": PreferOffspring,
    "random": TieBreak,
}
