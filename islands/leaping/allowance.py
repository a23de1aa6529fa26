"""Ending a turn by its moves."""

from skerry.islands.evolution import Allowance

MOVES = 2**23  # They take about half a second, several times as long as an ordinary turn.


class MoveAllowance(Allowance):
    """A long wait makes for a huge quota of generations, which would last for years once moves come thick."""

    def __init__(self, genes: int) -> None:
        """Islands with many bytes of `genes` take longer turns."""
        self.whole = self.left = MOVES + genes
        self.replaying = False

    def renew(self, shares: int) -> None:
        self.left = self.whole // shares

    def rewind(self, replaying: bool) -> None:
        self.replaying = replaying

    def spend(self) -> None:
        self.left -= not self.replaying

    def is_spent(self) -> bool:
        return self.left < 0
