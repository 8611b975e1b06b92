"""The network and its prices as the tables that the label search's kernels read."""

from collections.abc import Sequence

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.instances.problem.problem import Problem
from thetasched.instances.problem.windows import links_by_job
from thetasched.solvers.pricing.labels.moves import TABLE, Rules
from thetasched.solvers.pricing.labels.windows import Windows
from thetasched.solvers.pricing.network import Network, skip_costs
from thetasched.solvers.pricing.prices import Prices


def ranked(network: Network) -> Ints:
    """The jobs that ties favour come first: those that are due sooner, heavier, and shorter."""
    problem, weight = network.problem, network.problem.costs.urgency
    due = network.ideal + problem.processing
    return np.lexsort((problem.processing, problem.latest, -weight, due))


def make_rules(
    network: Network,
    prices: Prices,
    windows: Windows,
    by_rank: Ints,
    most: float,
    parts: Sequence[Problem],
) -> Rules:
    problem, pieces, sink = network.problem, prices.pieces, len(network.times)
    links, places = links_by_job(problem.order, problem.n)
    nodes = [network.first, network.last, windows.first, windows.last, network.length_class]
    nodes += [*places, pieces.offset[:-1], pieces.offset[1:]]
    numbers = [problem.costs.curves, network.skip]
    numbers += [pieces.skip_toll / prices.scale, prices.duals]
    table = [problem.costs.table] * problem.costs.tabulated
    opens = np.full((*network.shut.shape[:2], sink + 1), sink, dtype=np.int32)
    np.copyto(opens[..., :-1], np.arange(sink, dtype=np.int32), where=~network.shut)
    if problem.ever_closed:
        opens = np.minimum.accumulate(opens[..., ::-1], axis=2)[..., ::-1].copy()
    can_shift = problem.costs.regular and problem.machines == 1 and not problem.ever_closed
    of_parts = np.empty((len(parts), problem.n, TABLE))
    for rows, part in zip(of_parts, parts, strict=True):
        columns = [part.costs.curves, skip_costs(part), *numbers[2:], part.processing]
        rows[:] = np.column_stack(columns)[by_rank]
    return Rules(
        nodes=np.column_stack(nodes)[by_rank],
        numbers=np.column_stack([*numbers, problem.processing, *table])[by_rank],
        eligible=network.eligible[by_rank],
        links=np.argsort(by_rank)[links],
        pieces=pieces.last,
        tolls=pieces.toll / prices.scale,
        times=network.times,
        follow=network.follow,
        opens=opens,
        seats=np.append(0, np.cumsum(problem.group_sizes)),
        backward=prices.paths.backward / prices.scale,
        regular=problem.costs.regular,
        shift_from=int(network.first[network.first <= network.last].max()) if can_shift else sink,
        most=most - float(prices.duals.sum()),
        parts=of_parts,
    )
