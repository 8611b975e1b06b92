"""The Lagrangian bound of ``sequencing``: the best multipliers so far, and their ascent in the
network, which is the first stage."""

from fractions import Fraction

import numpy as np

from thetasched.instances.arrays import Floats
from thetasched.solvers.incumbent import Record
from thetasched.solvers.run import Run
from thetasched.solvers.sequencing.ascent import ascent
from thetasched.solvers.sequencing.first_pay import first_pay
from thetasched.solvers.sequencing.multipliers import Multipliers
from thetasched.solvers.sequencing.relaxations import GraphPaths, NetworkPaths
from thetasched.solvers.sequencing.starts import FAR, Starts, pools_of, starts_of, within

MOST_ROUNDS, FEWEST_STEPS = 30, 20  # of the ascent, and in a round
LEAST_PROGRESS = 0.1  # of a round, as a share of the gap
_SCALES_A_ROUND, _MOST_SLOW_ROUNDS = 2, 4  # of cost in the gap, for each slow round
_FOR_THE_NETWORK = 0.7  # of the time left


class Dual:
    """``problem`` has every schedule that is cheaper than the record's. ``point`` has the
    multipliers of the ``highest`` bound, which is scaled as they are."""

    def __init__(self, record: Record) -> None:
        self._record = record
        self.problem = problem = within(record.problem, record.cost - 1)
        self.multipliers, self._size = Multipliers(problem), pools_of(problem).size
        self.point, self.highest = np.zeros(0), -FAR

    @property
    def most(self) -> int:
        """The scaled cost of the dearest schedule that is worth finding."""
        return (self._record.cost - 1) * self.multipliers.scale

    @property
    def slack(self) -> int:
        """How much longer than the shortest a machine's path may be in such a schedule."""
        return self.most - self.highest

    @property
    def gap(self) -> float:
        return self.slack / self.multipliers.scale

    def measure(self, paths: NetworkPaths | GraphPaths, point: Floats) -> Floats:
        """Takes the bound at this point, and returns its subgradient."""
        prices = self.multipliers.prices(point)
        lengths, runs = paths.shortest(prices)
        bound = FAR if lengths.max() >= FAR // 2 else int(prices.pay.sum() + self._size @ lengths)
        if bound > self.highest:
            self.highest, self.point = bound, point
            self._record.raise_bound(Fraction(bound, self.multipliers.scale))
        self._record.catch_up()
        return self.multipliers.subgradient(point, runs)

    def network(self) -> tuple[Starts, NetworkPaths]:
        starts = starts_of(self.problem, self._record.cost - 1, self._record.run)
        return starts, NetworkPaths(self.problem, starts, self.multipliers)

    def in_network(self) -> NetworkPaths:
        """The network after the ascent, with the distances of the best point."""
        record, problem = self._record, self.problem
        starts, paths = self.network()
        run = record.run.side(record.run.settings, _FOR_THE_NETWORK)
        pay = first_pay(problem, starts, record.plan, record.cost, run)
        self.measure(paths, self.multipliers.point_of(pay))
        self._ascend(paths, run)
        self.measure(paths, self.point)
        return paths

    def _ascend(self, paths: NetworkPaths, run: Run) -> None:
        """Rounds of steps, until some in a row close little of the gap.

        The wider that is, the larger the graph would be, and the more rounds are worth a try. Not
        so with gaps between families, where a step costs about as much here as there.
        """
        problem, slow = self.problem, 0
        point = next(steps := ascent(problem, self.point, self.gap))
        for _ in range(MOST_ROUNDS):
            before = self.gap
            for _ in range(max(FEWEST_STEPS, problem.n)):
                if self._record.proved or run.is_over:
                    return
                point = steps.send(self.measure(paths, point))
            slow = slow + 1 if self.gap >= (1 - LEAST_PROGRESS) * before else 0
            width = 0 if problem.machine_time.widest_gap else self.gap / problem.cost_scale
            if slow > min(width / _SCALES_A_ROUND, _MOST_SLOW_ROUNDS):
                return
