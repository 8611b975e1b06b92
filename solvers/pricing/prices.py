"""Multipliers on the job rows, and the lower bound that they give, with no rounding error.

A job's multiplier is its least cost plus a *premium*. Only premiums are searched for, so the
search is the same wherever the dates lie. They are whole numbers of a small binary unit: a bound
has to be right to less than 1 where costs reach 2^48, and floats have too few digits for that.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.solvers.pricing.network import Network
from thetasched.solvers.pricing.paths import Paths, shortest_paths

BLOCK = 64
_INTEGER_ROOM, _FLOAT_ROOM = 2**62, 2**51  # in units; each can hold the sum of two such numbers
_FINEST_SCALE, _COARSER = 2**40, 16


@dataclass(frozen=True, eq=False)
class Prices:
    """``premium`` and the distances in ``paths`` count units of 1 / ``scale``."""

    least: Floats
    premium: Ints
    scale: int
    paths: Paths
    bound: Fraction

    @property
    def duals(self) -> Floats:
        """The multipliers, as nearly as floats hold them."""
        return self.least + self.premium / self.scale

    def exact_duals(self) -> list[Fraction]:
        pairs = zip(self.least.tolist(), self.premium.tolist(), strict=True)
        return [int(least) + Fraction(premium, self.scale) for least, premium in pairs]


def price(network: Network, duals: Floats) -> Prices:
    """A multiplier below its job's least cost is raised to that, which never lowers the bound."""
    return _priced(network, np.zeros(len(duals)), duals - network.least_costs, _INTEGER_ROOM)


def moved(network: Network, prices: Prices, step: Floats) -> Prices:
    """The multipliers plus ``step``, which counts however small it is beside them."""
    whole, rest = whole_and_rest(prices.premium, prices.scale)
    return _priced(network, whole, rest + step, _INTEGER_ROOM)


def exact_in_floats(network: Network, prices: Prices) -> Prices:
    """Rounded so far that every sum of multipliers, distances and costs is exact in floats."""
    whole, rest = whole_and_rest(prices.premium, prices.scale)
    return _priced(network, whole, rest, _FLOAT_ROOM, costs=network.problem.cost_ceiling)


def whole_and_rest(units: Ints, scale: int) -> tuple[Floats, Floats]:
    """Two floats for each number, which together keep all its digits."""
    whole, rest = np.divmod(units, scale)
    return whole.astype(np.float64), rest / scale


def ways_around(network: Network, prices: Prices) -> tuple[Floats, Floats]:
    """By length and node, the way to an arc there and on from it, less the shortest path.

    Also the least of each ``BLOCK`` nodes, by which a scan can skip them.
    """
    forward, backward = prices.paths.forward, prices.paths.backward
    around = (forward[:-1] - backward[0] + backward[network.follow]) / prices.scale
    return around, np.minimum.reduceat(around, np.arange(0, around.shape[1], BLOCK), axis=1)


def _priced(network: Network, whole: Floats, rest: Floats, room: int, costs: int = 0) -> Prices:
    """The premiums ``whole + rest``, in the finest unit that fits.

    Half of ``room`` is for all premiums and ``costs``, and half for the paths of all machines.
    """
    carry = np.floor(rest)
    whole, rest = whole + carry, rest - carry
    rest = np.where((whole >= 0) & (whole < network.skip), rest, 0)
    whole = whole.clip(0, network.skip)
    machines, finest = network.problem.machines, _FINEST_SCALE
    while True:
        fitting = room / 2 / (float(whole.sum()) + len(whole) + costs)
        if fitting >= 1:
            scale = min(finest, 2 ** math.floor(math.log2(fitting)))
            premium = whole.astype(np.int64) * scale + np.rint(rest * scale).astype(np.int64)
            if paths := shortest_paths(network, premium, scale, -(room // 2 // machines)):
                break
            # Poor multipliers, with which a path gains far more than their sum.
            finest = max(1, scale // _COARSER)
            if scale > 1:
                continue
        whole = whole // 2
    gain = Fraction(int(premium.sum()) + machines * int(paths.backward[0]), scale)
    return Prices(network.least_costs, premium, scale, paths, int(network.least_costs.sum()) + gain)
