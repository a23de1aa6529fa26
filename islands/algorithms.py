"""The algorithms: each is a variation and a survival rule."""

from typing import Annotated

from skerry.inputs.keys import Choice, Probability
from skerry.islands.crossover import CROSSOVERS, Crossover
from skerry.islands.diversity import MECHANISMS
from skerry.islands.mutation import MUTATIONS, Mutation
from skerry.islands.survival import Survival
from skerry.islands.variation import Recombination, Variation

GlobalMutation = Annotated[Mutation, Choice(MUTATIONS, supplies={"local": False})]
LocalMutation = Annotated[Mutation, Choice(MUTATIONS, supplies={"local": True, "mutation_rate": None})]


class Algorithm:
    """A variation and a survival rule, with the numbers of members and offspring."""

    variation: Variation
    survival: Survival


class EA(Algorithm):
    """The (μ+λ) EA: an offspring is a mutated parent."""

    def __init__(self, mutation: GlobalMutation, diversity: Annotated[Survival, Choice(MECHANISMS)]) -> None:
        self.variation = Variation(mutation)
        self.survival = diversity


class RLS(EA):
    """Randomised local search: an offspring is one step away from its parent."""

    def __init__(self, mutation: LocalMutation, diversity: Annotated[Survival, Choice(MECHANISMS)]) -> None:
        super().__init__(mutation, diversity)


class GA(Algorithm):
    """The (μ+λ) GA: an offspring is a crossover of two parents, mutated."""

    def __init__(
        self,
        mutation: GlobalMutation,
        crossover: Annotated[Crossover, Choice(CROSSOVERS)],
        diversity: Annotated[Survival, Choice(MECHANISMS, defaults={"tie_break": "random"})],
        crossover_probability: Probability = 1.0,
    ) -> None:
        self.variation = Recombination(mutation, crossover, crossover_probability)
        self.survival = diversity


ALGORITHMS: dict[str, type[Algorithm]] = {
    "ea": EA,
    "rls": RLS,
    "ga": GA,
}
