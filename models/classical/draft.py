"""Write a classical model one group of variables or rows at a time."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from thetasched.instances.arrays import Floats, Ints
from thetasched.instances.problem.plan import Plan, left_shifted, plan_from_order
from thetasched.instances.problem.problem import Problem
from thetasched.instances.problem.theta import latest_starts
from thetasched.models.assembly import Entries, Rows, Variables, assemble
from thetasched.models.linear import Block, Label, LinearModel, Sequencing

Meaning = Callable[[Ints], ArrayLike]
"""From the end of each job in a schedule to the values of a group of variables."""

Term = tuple[ArrayLike, ArrayLike, ArrayLike]
"""Rows counted within their group, columns and factors. numpy broadcasts the three."""


def end_windows(problem: Problem) -> tuple[Ints, Ints]:
    """Each job's first and last end. Every active schedule keeps them."""
    last = latest_starts(problem) + problem.processing
    # A time-indexed model has no starts for a job that is late anyway, but an order has all jobs.
    last = np.where(problem.costs.deferred, problem.horizon, last)
    return problem.release + problem.processing, last


class Draft:
    """A model so far. A single number stands for a whole group."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._variables: list[Variables] = []
        self._rows: list[Rows] = []
        self._meanings: list[Meaning] = []
        self._deciding: list[Ints] = []

    def block(
        self, name: str, *jobs: Ints, place: Ints | None = None, time: Ints | None = None
    ) -> Block:
        """Labelled by the jobs' names, then a place counted from 1, then a time."""
        problem = self.problem

        def labels() -> list[Label]:
            parts = [[problem.instance.jobs[job] for job in each.tolist()] for each in jobs]
            places = [] if place is None else [(place + 1).tolist()]
            times = [] if time is None else [map(problem.user_time, time.tolist())]
            return list(zip(*parts, *places, *times, strict=True))

        size = next(len(part) for part in (*jobs, place, time) if part is not None)
        return Block(name, size, labels)

    def continuous(
        self,
        block: Block,
        meaning: Meaning,
        *,
        cost: ArrayLike = 0,
        lower: ArrayLike = 0,
        upper: ArrayLike = np.inf,
    ) -> Ints:
        """Returns their columns."""
        return self._add(Variables(block, cost, upper, False, lower), meaning)

    def binary(
        self,
        block: Block,
        meaning: Meaning,
        *jobs: Ints,
        cost: ArrayLike = 0,
        lower: ArrayLike = 0,
    ) -> Ints:
        """Returns their columns. Where one is a fraction, its ``jobs`` count as fractional."""
        columns = self._add(Variables(block, cost, lower=lower), meaning)
        self._deciding += [np.stack([columns, job]) for job in jobs]
        return columns

    def rows(
        self, block: Block, *terms: Term, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf
    ) -> None:
        """Give one side, or the same for both. No row may have a column in two terms."""
        entries: list[Entries] = []
        for term in terms:
            row, column, factor = np.broadcast_arrays(*term)
            used = factor != 0
            entries.append((row[used], column[used], factor[used]))
        self._rows.append(Rows(block, lower, upper, entries))

    def model(
        self,
        rank: Callable[[Floats], ArrayLike],
        tidy: Callable[[Problem, Plan], Plan] = left_shifted,
    ) -> LinearModel:
        """``rank`` reads from a solution a number to sort the jobs by.

        Only the order is relied on, since a solver's times are off by its tolerance times big-M.
        ``tidy`` turns any schedule into one that the model has, at no greater cost.
        """
        problem = self.problem

        def decode(values: Floats) -> Plan:
            return plan_from_order(problem, np.argsort(rank(values), kind="stable"))

        def encode(plan: Plan) -> Floats:
            plan = tidy(problem, plan)
            end = plan.end[np.argsort(plan.job)]
            return np.concatenate([np.asarray(meaning(end), float) for meaning in self._meanings])

        model = assemble(problem, self._variables, self._rows, decode, encode)
        if not model.integer.any():  # with one job; solvers would answer as they do for an LP
            model = replace(model, integer=~model.integer)
        column, job = np.concatenate(self._deciding, axis=1)
        return replace(model, sequencing=Sequencing(column, job))

    def _add(self, variables: Variables, meaning: Meaning) -> Ints:
        first = sum(group.block.size for group in self._variables)
        self._variables.append(variables)
        self._meanings.append(meaning)
        return first + np.arange(variables.block.size)
