"""The search of ``pricing`` in steps, so that a caller can stop it after so much work."""

import math
from collections.abc import Iterator

import numpy as np

from thetasched.instances.problem.plan import Plan
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.heuristics.dispatching import by_due_date
from thetasched.solvers.heuristics.feasibility import completed, core_jobs, core_problem
from thetasched.solvers.heuristics.placing import any_plan, placed
from thetasched.solvers.incumbent import Record
from thetasched.solvers.pricing.branch_and_price import branch_and_price, rounds
from thetasched.solvers.pricing.labels.label_search import sweep
from thetasched.solvers.pricing.lp.master import Master, columns_around
from thetasched.solvers.pricing.lp.restricted import Restricted
from thetasched.solvers.pricing.nearby import Closing, Nearby
from thetasched.solvers.pricing.network import Network, build_network
from thetasched.solvers.pricing.plans import first_guess
from thetasched.solvers.pricing.prices import price
from thetasched.solvers.run import Outcome, Run, Settings

LARGEST_EXACT = 2**48  # leaves a float's last bits for sums and for fractions of multipliers
_SHARE_OF_GAP, _PATIENCE, _ROUNDS_PER_SWEEP = 0.02, 30, 5
_FIRST_WIDTH, _WIDER = 16, 4
_WIDEST, _MOST_BITS = 600_000, 3e8  # labels in a layer, and the size of their sets of jobs
_MANY_JOBS = 300
_FAR_ABOVE = 30  # times what the slopes charge for one place later
_NARROWED = 0.05  # of the gap for which the LP was solved
_NEAR, _TRIAL_WIDTH = 0.5, 256  # a sweep is tried early at a gap of this share of the cost scale
_NO_WIDER = 1.25  # times a gap that the LP has left before
_HEAD_START = 20  # times the work of a warm LP, for sweeps that closed a gap like this one
_LABELS_SHARE = 3.0  # times the work that the tree gets


class Search:
    """``record`` holds the best schedule and bound. ``root`` is the LP, if it was needed.

    A ``network`` that is given must hold every schedule on Θ that beats the warm start.
    """

    def __init__(
        self,
        problem: Problem,
        run: Run,
        nearby: Nearby | None = None,
        network: Network | None = None,
    ) -> None:
        self.network, self.run, self._nearby = network or build_network(problem), run, nearby
        self.record = Record(problem, None if nearby else by_due_date(problem), run)
        self.record.offer(run.settings.warm_start)
        self.root: Master | None = None
        self.point: Restricted | None = None
        """The LP's solution, once it is solved."""
        self.nodes = 0
        self.closing: Closing | None = None
        """If a sweep has closed the LP's gap, and found no better plan."""
        self._steps = self._all_steps()
        self._done = self._lp_gap = 0.0

    def go_on(self, effort: float = math.inf, least: float = 0) -> None:
        """Until the record is proved, or the work after the LP is ``effort`` times the LP's.

        It does at ``least`` so many operations.
        """
        while not self.record.proved:
            if self.root is not None and self._done >= max(effort * self.root.operations, least):
                return
            self._done += next(self._steps, 0)

    @property
    def outcome(self) -> Outcome:
        record, details = self.record, {"nodes": self.nodes}
        if record.plan is None:
            return Outcome(details=details, infeasible=record.proved)
        return Outcome(record.plan, record.bound, details=details)

    def _all_steps(self) -> Iterator[float]:
        """Yields after the LP, and then the operations of each sweep and branch."""
        network, record = self.network, self.record
        settled = network.is_empty or network.lacks_a_job
        if settled:
            record.offer(placed(record.problem, np.zeros(0, dtype=np.int64)))
        elif record.plan is None and record.cost > 1:  # far quicker to decide without costs
            record.offer(some_plan(record.problem, self.run))
            settled = record.plan is None
        if settled:
            record.raise_bound(record.cost)
            return
        nearby = self._nearby
        self.root = root = nearby.master(network, record) if nearby else self._from_scratch()
        if (solved := self._solve_lp(root)) is None:
            return
        self.point = solved
        yield 0
        # Neither search is the faster one on all instances, so they take turns.
        labels, tree = self._widening_sweeps(root), branch_and_price(root, solved, record)
        lead, share = -root.operations / 2, _LABELS_SHARE  # most gaps close before a branch would
        if record.problem.costs.counts_late and record.problem.n > _MANY_JOBS:
            # Too many sets cost the same, so the tree goes first.
            lead, share = root.operations * 2, 1 / _LABELS_SHARE
        elif nearby and nearby.closing:
            # This gap is likely to need as wide a sweep, which costs no more for room to spare.
            labels = self._widening_sweeps(root, _WIDER * nearby.closing.width)
            lead = -_HEAD_START * root.operations
        work: float | None
        while True:
            if self._may_gain(root):
                before = root.operations
                if (solved := self._solve_lp(root)) is None:
                    return
                self.point, work = solved, root.operations - before
                tree = branch_and_price(root, solved, record)
            elif lead <= 0:
                work = next(labels, None)
                own = share / _LABELS_SHARE**3 if self._gap_is_of_late_jobs(root) else share
                lead += math.inf if work is None else work / own
            else:
                work = next(tree, 0)
                lead -= work
                self.nodes += 1
            yield work or 0

    def _may_gain(self, root: Master) -> bool:
        """An LP is solved only as closely as its gap asks, and a sweep may narrow that by far."""
        gap = float(self.record.cost - root.best.bound)
        return gap < _NARROWED * self._lp_gap

    def _gap_is_of_late_jobs(self, root: Master) -> bool:
        """If so, and slopes cost far less, it holds nearly any order: too many for the labels."""
        problem = self.record.problem
        costs, gap = problem.costs, float(self.record.cost - root.best.bound)
        one_place = (costs.tardy.mean() + costs.early.mean() + costs.wait.mean()) * problem.p
        return bool(0 < _FAR_ABOVE * one_place < min(gap, costs.jump.mean()))

    def _from_scratch(self) -> Master:
        network = self.network
        seed, duals = first_guess(network, self.run)
        seed = seed or self.record.plan
        self.record.offer(seed)
        return Master(network, columns_around(network, seed), price(network, duals), self.run)

    def _solve_lp(self, root: Master) -> Restricted | None:
        """Its last point, or None if the record is proved before that."""
        record, problem, solved = self.record, self.record.problem, None
        labels, swept = self._widening_sweeps(root), 0.0
        is_large = problem.n > _MANY_JOBS and not problem.costs.regular
        near = _NEAR * problem.cost_scale * (is_large or self._nearby is not None)

        def try_a_sweep() -> None:
            """The last digits of an LP take many rounds, and a narrow sweep may not need them."""
            nonlocal near
            if not record.proved and (gap := float(record.cost - root.best.bound)) < near:
                self._sweep(root, _TRIAL_WIDTH, whole=True)
                near = gap / 2

        if self._nearby:
            record.raise_bound(root.best.bound)
            last = self._nearby.closing
            if last and not record.proved and record.cost - root.best.bound < _NO_WIDER * last.gap:
                self._sweep(root, _WIDER * last.width, whole=True)  # the LP would hardly help
            try_a_sweep()
            if record.proved:
                return None
        for count, solved in enumerate(rounds(root, record, _SHARE_OF_GAP, _PATIENCE), 1):  # noqa: B007
            record.raise_bound(root.best.bound)
            # With unequal lengths the LP converges slowly, and good schedules speed it up.
            slow = not problem.equal_lengths and count % _ROUNDS_PER_SWEEP == 0
            if slow and swept < root.operations and not record.proved:
                swept += next(labels, math.inf)
            try_a_sweep()
            if record.proved:
                return None
        self._lp_gap = float(record.cost - root.best.bound)
        return solved

    def _widening_sweeps(
        self, root: Master, second: int = _FIRST_WIDTH * _WIDER
    ) -> Iterator[float]:
        width = _FIRST_WIDTH
        while width <= min(_WIDEST, _MOST_BITS / self.record.problem.n):
            yield self._sweep(root, width)
            width = max(second, width * _WIDER)

    def _sweep(self, root: Master, width: int, *, whole: bool = False) -> float:
        record, gap = self.record, float(self.record.cost - root.best.bound)
        found = sweep(root.network, root.best, record.cost - 1, width, root.run, whole=whole)
        record.offer(found.plan)
        record.raise_bound(found.bound)
        if record.proved and found.plan is None and not whole:
            self.closing = Closing(gap, found.width)
        return found.operations


def some_plan(problem: Problem, run: Run) -> Plan | None:
    """None if it is proved that there is no schedule."""
    if plan := any_plan(problem):
        return plan
    core = core_problem(problem.bounded or problem.instance, core_jobs(problem))
    search = Search(core, run.side(Settings()))
    search.go_on()
    return search.record.plan and completed(problem, core, search.record.plan)
