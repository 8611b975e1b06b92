"""A warm start for the LP, from a problem much like this one. Nothing in it has to be right."""

from dataclasses import dataclass

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.solvers.incumbent import Record
from thetasched.solvers.pricing.lp.columns import promising
from thetasched.solvers.pricing.lp.master import Master, columns_around
from thetasched.solvers.pricing.network import Columns, Network, columns_of, joined
from thetasched.solvers.pricing.precedence_prices import Tolls
from thetasched.solvers.pricing.prices import price_near


@dataclass(frozen=True)
class Closing:
    """An LP's ``gap`` to the optimum, and the ``width`` of the sweep that closed it."""

    gap: float
    width: int


@dataclass(frozen=True, eq=False)
class Nearby:
    """By this problem's jobs and times. With a good first plan, the LP may need no round at all.

    ``premiums`` has NaN for a job that the other lacked. ``job``, ``start`` and ``group`` are its
    LP's columns.
    """

    premiums: Floats
    tolls: Tolls
    job: Ints
    start: Ints
    group: Ints
    closing: Closing | None

    def master(self, network: Network, record: Record) -> Master:
        n, (first, second) = network.problem.n, network.problem.order.T
        is_a_rule = np.isin(self.tolls.first * n + self.tolls.second, first * n + second)
        prices = price_near(network, self.premiums, self.tolls.where(is_a_rule))
        columns = own = columns_of(network, record.plan)
        if not record.rules_out(prices.bound):
            columns = joined(
                Columns(self.job, network.node_at(self.start), self.group),
                columns_around(network, record.plan),
                *promising(network, prices, own.job, own.node.clip(max=len(network.times) - 1)),
            )
        return Master(network, columns, prices, record.run)
