"""Multipliers on the job rows, and the lower bound that they give, with no rounding error.

A job's multiplier is its least cost plus a *premium*. Only premiums are searched for, so the
search is the same wherever the dates lie. They are whole numbers of a small binary unit: a bound
has to be right to less than 1 where costs reach 2^48, and floats have too few digits for that.
The tolls for predecessors are counted in the same unit.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.solvers.pricing.network import Network
from thetasched.solvers.pricing.paths import Paths, shortest_paths
from thetasched.solvers.pricing.precedence_prices import NO_TOLLS, Pieces, Tolls, cut_windows

BLOCK = 64
_INTEGER_ROOM, _FLOAT_ROOM = 2**62, 2**51  # in units; each can hold the sum of two such numbers
_FINEST_SCALE, _COARSER = 2**40, 16


@dataclass(frozen=True, eq=False)
class Prices:
    """``premium``, ``toll`` and the distances in ``paths`` count units of 1 / ``scale``."""

    least: Floats
    premium: Ints
    tolls: Tolls
    toll: Ints
    scale: int
    pieces: Pieces
    paths: Paths
    bound: Fraction

    @property
    def duals(self) -> Floats:
        """The multipliers, as nearly as floats hold them."""
        return self.least + self.premium / self.scale

    @cached_property
    def surcharge(self) -> Floats:
        """What a start in each piece costs beyond its slopes."""
        return self.pieces.jump + self.pieces.toll / self.scale

    def exact_duals(self) -> list[Fraction]:
        pairs = zip(self.least.tolist(), self.premium.tolist(), strict=True)
        return [int(least) + Fraction(premium, self.scale) for least, premium in pairs]

    def with_rows(self, rows: Tolls) -> "Prices":
        """With no toll on them, they change no bound."""
        toll = np.append(self.toll, np.zeros(len(rows), dtype=np.int64))
        return replace(self, tolls=self.tolls.joined(rows), toll=toll)


def price(network: Network, duals: Floats, tolls: Tolls = NO_TOLLS) -> Prices:
    """A multiplier below its job's least cost is raised to that, which never lowers the bound."""
    rest = np.append(duals - network.least_costs, tolls.amount)
    return _priced(network, tolls, np.zeros(len(rest)), rest, _INTEGER_ROOM)


def price_near(network: Network, premiums: Floats, tolls: Tolls) -> Prices:
    """A job whose premium is NaN gets the highest that leaves the shortest paths as they are."""
    prices = price(network, duals := network.least_costs + np.nan_to_num(premiums), tolls)
    if not len(unknown := np.flatnonzero(np.isnan(premiums))):
        return prices
    around = ways_around(network, prices)[0]
    for job in unknown.tolist():
        node = np.arange(network.first[job], network.last[job] + 1)
        way = around[network.length_class[job], network.eligible[job]][:, node].min(axis=0)
        cheapest = (way + network.costs(np.full_like(node, job), node)).min(
            initial=network.skip[job]
        )
        duals[job] = cheapest if cheapest < np.inf else duals[job]
    return price(network, duals, tolls)


def moved(network: Network, prices: Prices, step: Floats) -> Prices:
    """The multipliers and then the tolls plus ``step``, which counts however small it is."""
    whole, rest = whole_and_rest(np.append(prices.premium, prices.toll), prices.scale)
    return _priced(network, prices.tolls, whole, rest + step, _INTEGER_ROOM)


def exact_in_floats(network: Network, prices: Prices) -> Prices:
    """Rounded so far that every sum of multipliers, distances and costs is exact in floats."""
    whole, rest = whole_and_rest(np.append(prices.premium, prices.toll), prices.scale)
    return _priced(network, prices.tolls, whole, rest, _FLOAT_ROOM, network.problem.cost_ceiling)


def whole_and_rest(units: Ints, scale: int) -> tuple[Floats, Floats]:
    """Two floats for each number, which together keep all its digits."""
    whole, rest = np.divmod(units, scale)
    return whole.astype(np.float64), rest / scale


def ways_around(network: Network, prices: Prices) -> tuple[Floats, Floats]:
    """By length, group and node, the way to an arc there and on from it, less the shortest path.

    Also the least of each ``BLOCK`` nodes, by which a scan can skip them.
    """
    around = np.empty(network.shut.shape)
    paths = zip(prices.paths.forward, prices.paths.backward, strict=True)
    for group, (forward, backward) in enumerate(paths):
        around[:, group] = (forward[:-1] - backward[0] + backward[network.follow]) / prices.scale
    around[network.shut] = np.inf
    return around, np.minimum.reduceat(around, np.arange(0, len(network.times), BLOCK), axis=2)


def _priced(
    network: Network, tolls: Tolls, whole: Floats, rest: Floats, room: int, costs: int = 0
) -> Prices:
    """The premiums and then the tolls ``whole + rest``, in the finest unit that fits.

    Half of ``room`` is for all of those and ``costs``, and half for the paths of all machines.
    """
    problem, n, least = network.problem, network.problem.n, network.least_costs
    carry = np.floor(rest)
    whole, rest = whole + carry, rest - carry
    whole, rest = whole.clip(0), np.where(whole >= 0, rest, 0)
    spare, finest = network.skip - least, _FINEST_SCALE
    whole[:n] = np.minimum(whole[:n], spare + np.bincount(tolls.first, whole[n:] + 1, n))
    while True:
        fitting = room / 2 / (float(whole.sum()) + len(whole) + costs)
        if fitting >= 1:
            scale = min(finest, 2 ** math.floor(math.log2(fitting)))
            units = whole.astype(np.int64) * scale + np.rint(rest * scale).astype(np.int64)
            pieces = cut_windows(network, tolls, toll := units[n:])
            # A job must gain nothing by having no start.
            most = np.minimum(spare, whole[:n] + 1).astype(np.int64) * scale + pieces.skip_toll
            premium, lowest = np.minimum(units[:n], most), -(room // 2 // problem.machines)
            if paths := shortest_paths(network, pieces, premium, scale, lowest):
                break
            # Poor multipliers, with which a path gains far more than their sum.
            finest = max(1, scale // _COARSER)
            if scale > 1:
                continue
        whole = whole // 2
    gain = int(premium.sum()) - int(toll.sum()) + int(problem.group_sizes @ paths.backward[:, 0])
    tolls, bound = replace(tolls, amount=toll / scale), int(least.sum()) + Fraction(gain, scale)
    return Prices(least, premium, tolls, toll, scale, pieces, paths, bound)
