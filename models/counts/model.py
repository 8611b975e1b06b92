"""``counts``: the starts of equal jobs are counted in pieces of time, and not listed."""

from collections.abc import Sequence

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.instances.plan import Plan
from thetasched.instances.problem import Problem
from thetasched.models.assembly import Rows, Variables, assemble
from thetasched.models.counts.pieces import capacity_limits, cut
from thetasched.models.counts.reading import start_times
from thetasched.models.counts.tree import cover
from thetasched.models.job_rows import job_part, late_values, plan_of_starts
from thetasched.models.linear import Block, Label, LinearModel, Starts
from thetasched.models.offers import Offer, offered_starts


class _Layout:
    """The variables are ``x``, ``share``, ``late`` if it counts, ``started`` and ``spare``.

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
            listed=len(points),
            for_late_jobs=offer.starts_late_jobs(problem),
        )
        self.passing = np.flatnonzero(tree.parent >= 0)
        first_count = len(self.window) + (0 if problem.objective.counts_time else problem.n)
        self.started = first_count + np.arange(len(pieces))
        self.spare = first_count + len(pieces) + np.arange(len(self.passing))
        step = offer.step or 1
        self.length = -(-problem.p // step) * step  # until the next start on the same machine

    def block(self, name: str, *times: Ints) -> Block:
        def labels() -> Sequence[Label]:
            return list(zip(*(map(self.problem.user_time, t.tolist()) for t in times), strict=True))

        return Block(name, len(times[0]), labels)

    def per_node(self, name: str, node: Ints) -> Block:
        first, last = self.tree.begin[node], self.tree.end[node] - 1
        return self.block(name, self.pieces.earliest[first], self.pieces.latest[last])

    def masses(self, values: Floats, *, whole: bool = False) -> tuple[Ints, Ints, Floats]:
        held = np.bincount(self.window, values[: len(self.window)], len(self.spans.job))
        room = np.diff(values[self.started], prepend=0)
        mass = (held.round() if whole else held).astype(np.float64)
        window, start, mass = start_times(
            self.pieces, mass, room, self.problem.machines, self.length
        )
        return self.spans.job[window], start, mass


def counts_model(problem: Problem, offer: Offer) -> LinearModel:
    layout = _Layout(problem, offer)
    variables, rows = job_part(problem, offer, layout.starts)
    variables += [
        Variables(layout.block("started", layout.pieces.latest), upper=np.inf),
        Variables(layout.per_node("spare", layout.passing), upper=np.inf, integer=False),
    ]
    rows += [_room_rows(layout), _capacity_rows(layout)]

    def decode(values: Floats) -> Plan:
        job, start, _ = layout.masses(values, whole=True)
        return plan_of_starts(problem, offer, job, start)

    def encode(plan: Plan) -> Floats | None:
        found = offered_starts(problem, layout.spans, plan)
        return None if found is None else _point(layout, *found)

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
    block = layout.block("capacity", pieces.earliest[first], pieces.latest[last])
    return Rows(block, -np.inf, layout.problem.machines * jobs, entries)


def _point(layout: _Layout, job: Ints, start: Ints) -> Floats:
    pieces, tree, starts = layout.pieces, layout.tree, layout.starts
    window = layout.spans.holding(job, start)
    piece = np.searchsorted(pieces.earliest, start, side="right") - 1
    piece_of = np.full(len(layout.spans.job), -1)
    piece_of[window] = piece
    own = piece_of[layout.window]
    used = (tree.begin[layout.node] <= own) & (own < tree.end[layout.node])
    spare = np.bincount(piece, minlength=len(tree.parent))
    started = np.cumsum(spare[: len(pieces)])
    spare -= np.bincount(layout.node[used], minlength=len(spare))
    for node in layout.passing.tolist():
        spare[tree.parent[node]] += spare[node]
    late = late_values(layout.problem, starts, used)
    return np.concatenate([used, late, started, spare[layout.passing]]).astype(np.float64)
