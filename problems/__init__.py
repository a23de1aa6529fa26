"""What is optimised: genomes and fitness functions."""

from skerry.problems.cuts import ColoringRing, ColoringTree, IsingRing, IsingTree
from skerry.problems.prefixes import LeadingOnes, Lolz
from skerry.problems.problem import Problem
from skerry.problems.royal_road import RoyalRoad
from skerry.problems.unitation import Jump, OneMax, TwoMax, Unitation

PROBLEMS: dict[str, type[Problem]] = {
    "onemax": OneMax,
    "leadingones": LeadingOnes,
    "twomax": TwoMax,
    "unitation": Unitation,
    "jump": Jump,
    "lolz": Lolz,
    "royal-road": RoyalRoad,
    "ising-ring": IsingRing,
    "ising-tree": IsingTree,
    "coloring-ring": ColoringRing,
    "coloring-tree": ColoringTree,
}
