"""What the leap must know of a function and a mutation."""

from skerry.kernels import Struct
from skerry.kernels.random import Random
from skerry.problems.genomes.bits import Bits

# A string is taken for uniform once its distribution is within exp(−MIXED) of that, which is under 2⁻⁵³.
MIXED = 37.0


class Backlog(Struct):
    """What has happened to an island's only member, but is not yet written into its string."""

    def __init__(self) -> None:
        self.generation = 0  # It covers the generations up to this one.
        self.is_waiting = False  # Whether the island's `pause` is the wait for the next move.
        self.holds_best = True  # Whether the member was then the island's best, whose string is due too.
        self.is_uniform = True  # Whether the string is uniform, but for what the fitness says about it.
        self.lost = self.gained = 0  # The string's ones that have become zeros, and the reverse.
        self.drift = 0  # The mutations of the string's tail.


class Walk(Struct):
    """The path of a lone parent x. Its fitness is always right, but its string only with the backlog.

    An offspring that is no worse is a *move* if the walk must stop for it, and else *drift*. An offspring
    that ties with its parent is accepted with the chance `ties`.
    """

    ties: float
    least_stretch: int  # Fewer generations would mostly take less time than copying the island.

    def rate(self, x: Bits) -> float:
        """The hazard of a move in one generation."""
        raise NotImplementedError

    def choose(self, x: Bits, random: Random) -> bool:
        """Draw the next move. Returns whether it is sure to be an improvement."""
        raise NotImplementedError

    def drift(self, x: Bits, backlog: Backlog, generations: int, random: Random) -> None:
        """Add so many generations without a move to a backlog that is not uniform."""
        raise NotImplementedError

    def move(self, x: Bits, backlog: Backlog, random: Random) -> float:
        """Make the chosen move, unless it loses a tie. Returns the fitness after that."""
        raise NotImplementedError

    def write(self, x: Bits, backlog: Backlog, random: Random) -> None:
        """Bring the string up to date, and clear the backlog."""
        raise NotImplementedError

    def unwritten_ones(self, x: Bits, backlog: Backlog, generations: int, random: Random) -> int:
        """What to add to `x.ones` after so many more generations of drift. It changes no argument."""
        return 0

    def accepts_tie(self, random: Random) -> bool:
        return self.ties == 1 or random.chance(self.ties)
