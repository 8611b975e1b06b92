"""The label search for every best pair of two costs that lies near their least weighted sum."""

from collections.abc import Sequence
from dataclasses import replace

from thetasched.instances.problem.plan import Plan
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.pricing.labels.label_search import Sweep, sweep
from thetasched.solvers.pricing.prices import price
from thetasched.solvers.pricing.search import Search
from thetasched.solvers.run import Run

_FIRST_WIDTH, _WIDER, _WIDEST = 256, 4, 300_000


class PairSearch:
    """``problem`` has the weighted sum, and the two ``parts`` its clock. Any ``plan`` will do."""

    def __init__(self, problem: Problem, parts: Sequence[Problem], plan: Plan, run: Run) -> None:
        self.problem, self._parts, self._run, self.width = problem, parts, run, _FIRST_WIDTH
        search = Search(problem, run.side(replace(run.settings, warm_start=plan)))
        search.go_on(effort=0)  # the LP alone, for its multipliers
        self._network = network = search.network
        self._prices = search.root.best if search.root else price(network, network.least_costs)

    @property
    def has_room(self) -> bool:
        return self.width <= _WIDEST and not self._network.is_empty

    def sweep(self, most: int) -> Sweep:
        """After one that was too narrow to reach ``most``, the next is wider."""
        found = sweep(self._network, self._prices, most, self.width, self._run, parts=self._parts)
        self.width *= _WIDER if found.bound <= most else 1
        return found
