"""A time-indexed model with the user's rows, variables and objective in it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.instances.errors import VerificationError
from thetasched.instances.fields.machine_names import machine_name
from thetasched.instances.problem.plan import Plan, with_late_jobs
from thetasched.instances.problem.problem import Problem
from thetasched.models.additions import Additions, Kind, Term, Valued, last_ends_on_time
from thetasched.models.assembly import Entries, Rows, Variables, flow_groups, grown
from thetasched.models.backends.rendering import violation
from thetasched.models.linear import Block, Label, LinearModel


class _Links:
    """The variables that stand for terms, and the rows that tie them to the model's own."""

    def __init__(self, model: LinearModel, additions: Additions) -> None:
        assert model.starts
        self.model, self.starts, problem = model, model.starts, model.problem
        self.variables: list[Variables] = []
        self.rows: list[Rows] = []
        self.column: dict[Term, int] = {}
        self._width = len(model.cost)
        self._end = problem.end(self.starts.job, self.starts.group, self.starts.earliest)
        self._link_times("start", "ticks", self.starts.earliest, additions)
        self._link_times("end", "end_ticks", self._end, additions)
        if not problem.costs.counts_late:
            self._link_late(np.array(additions.jobs_with("late"), dtype=np.int64))
        else:
            first = len(self.starts.job)
            self.column |= {Term("late", job): first + job for job in range(problem.n)}
        if any(Term("cost") in row.terms for row in additions.rows):
            paid = np.flatnonzero(model.cost)
            self._tie("cost", [Term("cost")], 0, (paid * 0, paid, -model.cost[paid]))
        self._link_x(additions)
        self._link_on(additions)
        own = additions.own
        self.add(
            Block("added", len(own), lambda: [(variable.name,) for variable in own]),
            [Term("own", number) for number in range(len(own))],
            lower=[variable.lower for variable in own],
            upper=[variable.upper for variable in own],
            integer=[variable.integer for variable in own],
        )

    def add(self, block: Block, terms: Sequence[Term], **kind: Sequence[float] | float) -> Ints:
        columns = self._width + np.arange(block.size)
        self._width += block.size
        self.column |= dict(zip(terms, columns.tolist(), strict=True))
        if block.size:
            self.variables.append(Variables(block, **kind))
        return columns

    def _link_times(self, kind: Kind, name: str, times: Ints, additions: Additions) -> None:
        """Counted from each job's first, which keeps the coefficients small."""
        jobs = np.array(additions.jobs_with(kind), dtype=np.int64)
        mine = np.flatnonzero(np.isin(self.starts.job, jobs))
        row = np.searchsorted(jobs, self.starts.job[mine])
        first = np.full(len(jobs), times.max(initial=0))
        np.minimum.at(first, row, times[mine])
        after = times[mine] - first[row]
        terms = [Term(kind, job) for job in jobs.tolist()]
        self._tie(name, terms, first, (row[after > 0], mine[after > 0], -after[after > 0]))

    def _link_late(self, jobs: Ints) -> None:
        if len(jobs):
            job, terms = self.starts.job, [Term("late", job) for job in jobs.tolist()]
            is_late = self._end > last_ends_on_time(self.model.problem)[job]
            mine = np.flatnonzero(np.isin(job, jobs) & is_late)
            self._tie("late", terms, 0, (np.searchsorted(jobs, job[mine]), mine, -1))

    def _link_x(self, additions: Additions) -> None:
        """A user's has no machine, so it is a sum where the model's have one."""
        mine = np.flatnonzero(np.isin(self.starts.job, additions.jobs_with("x")))
        places = np.column_stack([self.starts.job[mine], self.starts.earliest[mine]])
        terms = [Term("x", *place) for place in places.tolist()]
        if flow_groups(self.model.problem).any():
            self._tie_sums("starts", additions, mine, terms)
        else:
            self.column |= dict(zip(terms, mine.tolist(), strict=True))

    def _link_on(self, additions: Additions) -> None:
        """Each is an integer, since a share of ``counts`` need not be."""
        mine = np.flatnonzero(np.isin(self.starts.job, additions.jobs_with("on")))
        numbers = np.array([group.numbers[0] for group in self.model.problem.groups])
        places = np.column_stack([self.starts.job[mine], numbers[self.starts.group[mine]]])
        terms = [Term("on", job, machine=machine) for job, machine in places.tolist()]
        self._tie_sums("on", additions, mine, terms, integer=True)

    def _tie_sums(
        self, name: str, additions: Additions, columns: Ints, terms: list[Term], **kind: float
    ) -> None:
        """Each of the ``columns`` adds to its term, if the user's rows have that."""
        used = sorted(additions.terms().intersection(terms))
        row_of = {term: row for row, term in enumerate(used)}
        row = np.array([row_of.get(term, -1) for term in terms], dtype=np.int64)
        self._tie(name, used, 0, (row[row >= 0], columns[row >= 0], -1), upper=1, **kind)

    def _tie(
        self, name: str, terms: list[Term], side: Ints | int, entries: Entries, **kind: float
    ) -> None:
        block = Block(name, len(terms), lambda: list(map(self._label, terms)))
        columns = self.add(block, terms, **{"upper": np.inf, "integer": False} | kind)
        if terms:
            own = (np.arange(len(terms)), columns, 1)
            self.rows.append(Rows(replace(block, name=f"{name}_is"), side, side, [own, entries]))

    def _label(self, term: Term) -> Label:
        problem = self.model.problem
        job = problem.instance.jobs[term.number]
        if term.kind == "on":
            return job, machine_name(problem.instance, term.machine)
        if term.kind == "x":
            return job, problem.user_time(term.time)
        return () if term.kind == "cost" else (job,)


def merged(model: LinearModel, additions: Additions) -> LinearModel:
    """An ``x`` or an ``on`` that no start of the model counts for is 0."""
    problem, links = model.problem, _Links(model, additions)
    whole = _linked(links, additions, [_added_rows(additions, links.column)])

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

    return replace(whole, decode=decode, encode=encode)


def with_terms(model: LinearModel, additions: Additions) -> tuple[LinearModel, dict[Term, int]]:
    """The LP of ``merged`` without the user's rows, and the column of each term."""
    links = _Links(model, additions)
    return _linked(links, additions, []), links.column


def _linked(links: _Links, additions: Additions, rows: list[Rows]) -> LinearModel:
    whole = grown(links.model, links.variables, [*links.rows, *rows])
    cost = whole.cost
    if additions.objective is not None:
        cost = cost * float(additions.objective.weights.get(Term("cost"), 0))
        for term, weight in additions.objective.weights.items():
            if term.kind != "cost" and term in links.column:
                cost[links.column[term]] += weight
    return replace(whole, cost=cost, additions=additions)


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
    return with_late_jobs(replace(problem, release=too_late), plan.where(placed))
