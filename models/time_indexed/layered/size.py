"""How large a layered model is, from the stretches of its starts. None of them is listed."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from thetasched.instances.arrays import NEVER, Floats, Ints
from thetasched.instances.problem.problem import Problem
from thetasched.models.linear import Size
from thetasched.models.time_indexed.layered.network import Layers, family_layers, split_layers
from thetasched.models.time_indexed.layered.separations import unguarded
from thetasched.models.time_indexed.offers import Offer
from thetasched.models.time_indexed.start_columns import Times, last_offered, offered_spans

# Split layers give a better LP. They are worth this many arcs, or this many times the others'.
_FEW_ARCS, _MORE_ARCS = 300_000, 3


class Stretches(NamedTuple):
    """Each has ``count`` starts of a job, from ``first`` to ``last``."""

    job: Ints
    group: Ints
    first: Ints
    last: Ints
    count: Floats  # type: ignore[assignment]


def stretches_of(offer: Offer) -> Stretches:
    first, last = offer.times[offer.first], offer.times[offer.first + offer.count - 1]
    return Stretches(offer.job, offer.group, first, last, offer.count.astype(np.float64))


def all_stretches(problem: Problem, which: Times) -> Stretches:
    window = problem.release, last_offered(problem, which)
    job, group, first, last = offered_spans(problem, which, *window)
    return Stretches(job, group, first, last, (last - first) // which.step + 1.0)


def best_layers(problem: Problem, stretches: Stretches) -> Layers:
    """Split ones, unless the starts of the jobs overlap too much for that."""
    whole, split = family_layers(problem), split_layers(problem, *stretches[:4])
    most = max(_FEW_ARCS, _MORE_ARCS * _Counts.of(problem, whole, stretches).arcs)
    return split if _Counts.of(problem, split, stretches).arcs <= most else whole


def count_arcs(problem: Problem, stretches: Stretches) -> float:
    """At least those of the network with a layer for each family."""
    return _Counts.of(problem, family_layers(problem), stretches).arcs


def layered_size(problem: Problem, layers: Layers, stretches: Stretches) -> Size:
    counts = _Counts.of(problem, layers, stretches)
    starts = float(stretches.count.sum())
    in_order = np.bincount(stretches.job, stretches.count, problem.n)[problem.order].sum(axis=0)
    nonzeros = 2 * counts.arcs + starts + 2 * problem.n + float(in_order @ [1, 3])
    rows = 0.0
    if problem.machine_time.far_spacing:
        rows, entries = _separations(problem, stretches)
        nonzeros += entries
    # Such a row takes as much memory as a variable, and there may be far more of them.
    return Size(counts.arcs + float(in_order[1]) + 2 * problem.n + rows, nonzeros, starts)


@dataclass(frozen=True, eq=False)
class _Counts:
    """For each layer its ``starts``, and at least its ``nodes`` of either kind."""

    starts: Floats
    nodes: Floats
    arcs: float

    @staticmethod
    def of(problem: Problem, layers: Layers, stretches: Stretches) -> "_Counts":
        job, group, first, last, count = stretches
        layer, size = layers.of_job[job, group], len(layers.group)
        since, until = np.full(size, NEVER), np.zeros(size, np.int64)
        np.minimum.at(since, layer, first)
        np.maximum.at(until, layer, problem.end(job, group, last))
        starts = np.bincount(layer, count, size).astype(np.float64)
        nodes = np.minimum(starts, (until - since).clip(0))
        arcs = float(starts.sum() + 2 * nodes.sum())
        for flow in np.unique(layers.group).tolist():
            # Between two layers there are no more changes than the smaller one has nodes.
            ranked = np.sort(nodes[layers.group == flow])[::-1]
            arcs += float(ranked @ (2 * np.arange(len(ranked)) + 1)) + len(ranked)
        return _Counts(starts, nodes, arcs)


def _separations(problem: Problem, stretches: Stretches) -> tuple[float, float]:
    """About their rows and entries."""
    layers, gaps = family_layers(problem), problem.machine_time.gaps
    counts, rows, entries = _Counts.of(problem, layers, stretches), 0.0, 0.0
    for machine in range(len(problem.groups)):
        near, far = unguarded(problem, machine)
        starts, nodes = (c[layers.group == machine][1:] for c in (counts.starts, counts.nodes))
        width = np.where(gaps.single, far + 1, problem.processing.min())
        spans, density = -((near - far) // width).clip(max=0), starts / nodes.clip(1)
        sets = spans * nodes[:, None]
        rows += float(sets.sum())
        entries += float((sets * (density[:, None] + density * np.minimum(width, far))).sum())
    return rows, entries
