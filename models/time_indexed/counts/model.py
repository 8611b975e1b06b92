"""``counts``: the starts of equal jobs are counted in pieces of time, and not listed."""

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.instances.problem.plan import Plan
from thetasched.instances.problem.problem import Problem
from thetasched.models.assembly import Rows, Variables, assemble, per_time
from thetasched.models.linear import Block, LinearModel, Starts
from thetasched.models.time_indexed.counts.pieces import capacity_limits, cover, cut
from thetasched.models.time_indexed.counts.reading import start_times, sums_by
from thetasched.models.time_indexed.offers import Offer, offered_starts
from thetasched.models.time_indexed.shared_rows import (
    job_columns,
    job_part,
    job_values,
    plan_of_starts,
)


class _Layout:
    """The variables are those of ``job_part``, then ``started`` and ``spare``.

    A window of one start is an ``x``. A wider one has a ``share`` for each of its nodes.
    Column k of these two belongs to the window ``window[k]``, and draws on the node ``node[k]``.
    """

    def __init__(self, problem: Problem, offer: Offer) -> None:
        self.problem, self.spans = problem, offer.spans()
        self.pieces = pieces = cut(self.spans)
        points, wide = np.flatnonzero(~self.spans.flat), np.flatnonzero(self.spans.flat)
        self.tree = tree = cover(len(pieces), pieces.begin[wide], pieces.end[wide])
        self.window = np.append(points, wide[tree.window])
        self.node = np.append(pieces.begin[points], tree.node)
        self.starts = Starts(
            job=self.spans.job[self.window],
            earliest=pieces.earliest[tree.begin[self.node]],
            latest=pieces.latest[tree.end[self.node] - 1],
            group=self.spans.group[self.window],
            listed=len(points),
            deferred=offer.deferred(problem),
        )
        self.passing = np.flatnonzero(tree.parent >= 0)
        first_count = job_columns(problem, self.starts)
        self.started = first_count + np.arange(len(pieces))
        self.spare = first_count + len(pieces) + np.arange(len(self.passing))
        step = offer.step or 1
        self.length = -(-problem.p // step) * step  # until the next start on the same machine

    def per_span(self, name: str, first: Ints, last: Ints) -> Block:
        times = self.pieces.earliest[first], self.pieces.latest[last]
        return per_time(name, self.problem, self.pieces.group[first], *times)

    def per_node(self, name: str, node: Ints) -> Block:
        return self.per_span(name, self.tree.begin[node], self.tree.end[node] - 1)

    def masses(self, values: Floats, *, whole: bool = False) -> tuple[Ints, Ints, Ints, Floats]:
        held = sums_by(self.window, values[: len(self.window)], len(self.spans.job))
        room = np.diff(values[self.started], prepend=0)
        mass = held.round() if whole else held
        parts = [
            start_times(
                self.pieces, mass * (self.spans.group == group), room, machines, self.length
            )
            for group, machines in enumerate(self.problem.group_sizes.tolist())
        ]
        window, start, mass = map(np.concatenate, zip(*parts, strict=True))
        return self.spans.job[window], start, self.spans.group[window], mass


def counts_model(problem: Problem, offer: Offer) -> LinearModel:
    layout = _Layout(problem, offer)
    variables, rows = job_part(problem, offer, layout.starts)
    variables += [
        Variables(
            per_time("started", problem, layout.pieces.group, layout.pieces.latest), upper=np.inf
        ),
        Variables(layout.per_node("spare", layout.passing), upper=np.inf, integer=False),
    ]
    rows += [_room_rows(layout), _capacity_rows(layout)]

    def decode(values: Floats) -> Plan:
        job, start, group, _ = layout.masses(values, whole=True)
        return plan_of_starts(problem, layout.starts, values, job, start, group)

    def encode(plan: Plan) -> Floats | None:
        found = offered_starts(problem, layout.spans, plan)
        return None if found is None else _point(layout, found, plan)

    return assemble(
        problem, variables, rows, decode, encode, starts=layout.starts, masses=layout.masses
    )


def _room_rows(layout: _Layout) -> Rows:
    """A piece has room for the starts that it counts. What is not used passes up the tree."""
    tree, piece = layout.tree, np.arange(len(layout.pieces))
    entries = [
        (layout.node, np.arange(len(layout.node)), 1),
        (piece, layout.started, -1),
        (piece[1:], layout.started[:-1], 1),
        (layout.passing, layout.spare, 1),
        (tree.parent[layout.passing], layout.spare, -1),
    ]
    return Rows(layout.per_node("room", np.arange(len(tree.parent))), -np.inf, 0, entries)


def _capacity_rows(layout: _Layout) -> Rows:
    pieces = layout.pieces
    first, last, jobs = capacity_limits(pieces, layout.length)
    row, inner = np.arange(len(first)), first > 0
    entries = [(row, layout.started[last], 1), (row[inner], layout.started[first[inner] - 1], -1)]
    machines = layout.problem.group_sizes[pieces.group[first]]
    return Rows(layout.per_span("capacity", first, last), -np.inf, machines * jobs, entries)


def _point(layout: _Layout, offered: Plan, plan: Plan) -> Floats:
    pieces, tree, starts = layout.pieces, layout.tree, layout.starts
    window = layout.spans.holding(offered.job, offered.start, offered.groups)
    piece = np.searchsorted(pieces.group, offered.groups)
    for group in range(len(layout.problem.groups)):
        earliest, its = pieces.earliest[pieces.group == group], offered.groups == group
        piece[its] += np.searchsorted(earliest, offered.start[its], side="right") - 1
    piece_of = np.full(len(layout.spans.job), -1)
    piece_of[window] = piece
    own = piece_of[layout.window]
    used = (tree.begin[layout.node] <= own) & (own < tree.end[layout.node])
    spare = np.bincount(piece, minlength=len(tree.parent))
    started = np.cumsum(spare[: len(pieces)])
    spare -= np.bincount(layout.node[used], minlength=len(spare))
    for node in layout.passing.tolist():
        spare[tree.parent[node]] += spare[node]
    of_jobs = job_values(layout.problem, starts, used, plan)
    return np.concatenate([of_jobs, started, spare[layout.passing]]).astype(np.float64)
