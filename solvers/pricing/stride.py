"""How far the multipliers are expected to move in a round.

A restricted LP holds them near the last ones. Too long a move loses the digits that the end of
the search needs, and too short a one crawls. So the move changes by factors, and weights or
lengths of any spread cost only a few rounds for each power of ten.
"""

from dataclasses import dataclass

from thetasched.solvers.pricing.restricted import Restricted

_SHARE_OF_ROOM = 0.1
_SHARE_OF_SCALE = 1e-3
_PRECISE = 2000  # after a longer move, too few digits are left for the fraction of a bound
_FACTOR = 10
_STILL_STEEP = 0.5
_FAR_OFF = 0.5  # job rows that are off by this much justify a move beyond the cost scale


@dataclass(frozen=True)
class Stride:
    """The limits on the next move. ``scale`` is the network's cost scale."""

    scale: float
    shortest: float
    longest: float

    def move(self, room: float, *, to_the_end: bool) -> float:
        """``room`` is about how far the bound can still rise.

        An LP that is solved ``to_the_end`` needs longer moves, or its job rows stay inexact.
        """
        least = min(self.scale * (1 if to_the_end else _SHARE_OF_SCALE), _PRECISE)
        return min(max(_SHARE_OF_ROOM * room, least, self.shortest), self.longest)

    def after(self, move: float, solved: Restricted, gained: float, tolerance: float) -> "Stride":
        """Longer if the bound rose, and another such step promises about as much again."""
        if not (gained > _FACTOR * tolerance and solved.further > _STILL_STEEP * gained):
            return Stride(self.scale, 0, max(self.scale, move / _FACTOR))
        longest = move * _FACTOR if solved.violation > _FAR_OFF else move
        return Stride(self.scale, move * _FACTOR, max(self.scale, longest))
