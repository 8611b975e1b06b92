"""A time-indexed model with the user's rows, variables and objective in it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.instances.errors import VerificationError
from thetasched.instances.problem.plan import Plan, with_late_jobs
from thetasched.instances.problem.problem import Problem
from thetasched.models.additions import Additions, Term, Valued, last_starts_on_time
from thetasched.models.assembly import Entries, Rows, Variables, grown
from thetasched.models.backends.rendering import violation
from thetasched.models.linear import Block, LinearModel


class _Links:
    """The variables that stand for terms, and the rows that tie them to the model's own."""

    def __init__(self, model: LinearModel, additions: Additions) -> None:
        assert model.starts
        self.model, self.starts, problem = model, model.starts, model.problem
        self.variables: list[Variables] = []
        self.rows: list[Rows] = []
        self.column: dict[Term, int] = {}
        self._width = len(model.cost)
        self._link_starts(np.array(additions.jobs_with("start"), dtype=np.int64))
        if not problem.costs.counts_late:
            self._link_late(np.array(additions.jobs_with("late"), dtype=np.int64))
        else:
            first = len(self.starts.job)
            self.column |= {Term("late", job): first + job for job in range(problem.n)}
        if any(Term("cost") in row.terms for row in additions.rows):
            paid = np.flatnonzero(model.cost)
            self._tie("cost", [Term("cost")], 0, (paid * 0, paid, -model.cost[paid]))
        own = additions.own
        self.add(
            Block("added", len(own), lambda: [(variable.name,) for variable in own]),
            [Term("own", number) for number in range(len(own))],
            lower=[variable.lower for variable in own],
            upper=[variable.upper for variable in own],
            integer=[variable.integer for variable in own],
        )
        listed = np.flatnonzero(np.isin(self.starts.job, additions.jobs_with("x")))
        places = zip(
            self.starts.job[listed].tolist(), self.starts.earliest[listed].tolist(), strict=True
        )
        self.column |= {
            Term("x", *place): k for k, place in zip(listed.tolist(), places, strict=True)
        }

    def add(self, block: Block, terms: Sequence[Term], **kind: Sequence[float] | float) -> Ints:
        columns = self._width + np.arange(block.size)
        self._width += block.size
        self.column |= dict(zip(terms, columns.tolist(), strict=True))
        if block.size:
            self.variables.append(Variables(block, **kind))
        return columns

    def _link_starts(self, jobs: Ints) -> None:
        """Counted from each job's first start, which keeps the coefficients small."""
        starts, mine = self.starts, np.flatnonzero(np.isin(self.starts.job, jobs))
        row = np.searchsorted(jobs, starts.job[mine])
        first = np.full(len(jobs), starts.earliest.max(initial=0))
        np.minimum.at(first, row, starts.earliest[mine])
        after = starts.earliest[mine] - first[row]
        terms = [Term("start", job) for job in jobs.tolist()]
        self._tie("ticks", terms, first, (row[after > 0], mine[after > 0], -after[after > 0]))

    def _link_late(self, jobs: Ints) -> None:
        if len(jobs):
            job, terms = self.starts.job, [Term("late", job) for job in jobs.tolist()]
            is_late = self.starts.earliest > last_starts_on_time(self.model.problem)[job]
            mine = np.flatnonzero(np.isin(job, jobs) & is_late)
            self._tie("late", terms, 0, (np.searchsorted(jobs, job[mine]), mine, -1))

    def _tie(self, name: str, terms: list[Term], side: Ints | int, entries: Entries) -> None:
        names = self.model.problem.instance.jobs
        labels = [() if term.kind == "cost" else (names[term.number],) for term in terms]
        block = Block(name, len(terms), lambda: labels)
        columns = self.add(block, terms, upper=np.inf, integer=False)
        if terms:
            own = (np.arange(len(terms)), columns, 1)
            self.rows.append(Rows(replace(block, name=f"{name}_is"), side, side, [own, entries]))


def merged(model: LinearModel, additions: Additions) -> LinearModel:
    """An ``x`` that the model lacks is 0."""
    problem, links = model.problem, _Links(model, additions)
    whole = grown(model, links.variables, [*links.rows, _added_rows(additions, links.column)])
    cost = whole.cost
    if additions.objective is not None:
        cost = cost * float(additions.objective.weights.get(Term("cost"), 0))
        for term, weight in additions.objective.weights.items():
            if term.kind != "cost" and term in links.column:
                cost[links.column[term]] += weight

    def decode(values: Floats) -> Plan:
        plan = model.decode(values[: len(model.cost)])
        if links.starts.deferred.any():
            plan = _really_late(problem, plan, links.starts.job, values)
        plan = replace(plan, added=tuple(values[len(values) - len(additions.own) :].tolist()))
        if row := Valued(problem, additions, plan).broken_row():
            raise VerificationError(f"it breaks the constraint {row}")
        return plan

    def encode(plan: Plan) -> Floats | None:
        if len(plan.added) < len(additions.own) or (point := model.encode(plan)) is None:
            return None
        tied = [
            np.subtract(
                rows.lower, np.bincount(row, np.multiply(value, point[column]), rows.block.size)
            )
            for rows in links.rows
            for row, column, value in rows.entries[1:]
        ]
        point = np.concatenate([point, *tied, plan.added])
        return None if violation(whole, point) > 1e-6 else point

    return replace(whole, cost=cost, decode=decode, encode=encode, additions=additions)


def _added_rows(additions: Additions, column: dict[Term, int]) -> Rows:
    """A row with two sides becomes two."""
    rows = []
    for row in additions.rows:
        two_sided = -np.inf < row.lower != row.upper < np.inf
        rows += [replace(row, upper=np.inf), replace(row, lower=-np.inf)] if two_sided else [row]
    entries = [
        (number, column[term], factor)
        for number, row in enumerate(rows)
        for term, factor in row.terms.items()
        if term in column
    ]
    number, place, value = np.array(entries, dtype=np.float64).reshape(-1, 3).T
    return Rows(
        Block("rule", len(rows), lambda: [(row.name,) for row in rows]),
        [row.lower for row in rows],
        [row.upper for row in rows],
        [(number.astype(np.int64), place.astype(np.int64), value)],
    )


def _really_late(problem: Problem, plan: Plan, job: Ints, values: Floats) -> Plan:
    """A job that the model gives no start must not end on time after all: rows may count it."""
    placed = np.bincount(job, values[: len(job)], problem.n)[plan.job] > 0.5
    too_late = np.maximum(problem.release, problem.due - problem.processing + 1)
    others = Plan(plan.job[placed], plan.start[placed], plan.end[placed])
    return with_late_jobs(replace(problem, release=too_late), others)
