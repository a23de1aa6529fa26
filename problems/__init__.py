"""What is optimised: genomes and fitness functions."""

from skerry.problems.cuts import ColoringRing, ColoringTree, IsingRing, IsingTree
from skerry.problems.dynamic import Balance, Maze
from skerry.problems.eulerian import Eulerian
from skerry.problems.functions import Function
from skerry.problems.instances import MaxCut, MaxSat, SetCover, VertexCover
from skerry.problems.ioh_suite import Ioh
from skerry.problems.prefixes import LeadingOnes, Lolz
from skerry.problems.problem import Problem
from skerry.problems.royal_road import RoyalRoad
from skerry.problems.tradeoffs import Lotz, OneMinMax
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
    "eulerian": Eulerian,
    "balance": Balance,
    "maze": Maze,
    "oneminmax": OneMinMax,
    "lotz": Lotz,
    "python": Function,
    "ioh": Ioh,
    "maxsat": MaxSat,
    "maxcut": MaxCut,
    "vertex-cover": VertexCover,
    "set-cover": SetCover,
}
