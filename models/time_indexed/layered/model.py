"""The layered network as rows and columns, and the way between its flows and plans."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from thetasched.instances.arrays import Bools, Floats, Ints
from thetasched.instances.errors import VerificationError
from thetasched.instances.fields.pair_times import START
from thetasched.instances.problem.gaps import FIRST
from thetasched.instances.problem.plan import Plan
from thetasched.instances.problem.problem import Problem
from thetasched.models.assembly import (
    Entries,
    Rows,
    Variables,
    assemble,
    flow_groups,
    flow_sizes,
    per_time,
)
from thetasched.models.linear import Block, Label, LinearModel, Starts
from thetasched.models.time_indexed.layered.network import Layers, Network, family_layers, network
from thetasched.models.time_indexed.layered.separations import conflicts
from thetasched.models.time_indexed.offers import Offer, offered_starts
from thetasched.models.time_indexed.shared_rows import (
    job_columns,
    job_part,
    job_values,
    plan_of_starts,
)


def layered_model(problem: Problem, offer: Offer, layers: Layers) -> LinearModel:
    job, start, group = offer.columns()
    starts = Starts(job, start, start, group, len(job), offer.deferred(problem))
    net, first_change = network(problem, layers, job, start, group), job_columns(problem, starts)
    variables, rows = job_part(problem, offer, starts)
    column = np.arange(len(net.tail))
    column[len(job) :] += first_change - len(job)
    variables += _arcs(net, names := _Names(problem, layers))
    rows += _balances(net, names, column)
    if problem.machine_time.far_spacing:
        rows.append(_separation_rows(problem, starts))

    def masses(values: Floats) -> tuple[Ints, Ints, Ints, Floats]:
        return job, start, group, values[: len(job)]

    def decode(values: Floats) -> Plan:
        used = np.flatnonzero(values[: len(job)] > 0.5)
        used = used[np.argsort(start[used], kind="stable")]
        machine = _follow(net, used, values[column[net.changes]].round().astype(np.int64))
        return plan_of_starts(problem, starts, values, job[used], start[used], machine)

    def encode(plan: Plan) -> Floats | None:
        if (found := offered_starts(problem, offer, plan)) is None:
            return None
        start_of, machine_of = np.full((2, problem.n), -1)
        start_of[found.job], machine_of[found.job] = found.start, found.groups
        used = (start == start_of[job]) & (group == flow_groups(problem)[machine_of[job]])
        flow = _flow_of(net, np.flatnonzero(used), machine_of[job[used]])
        return np.concatenate([job_values(problem, starts, used, plan), flow[len(job) :]])

    return assemble(problem, variables, rows, decode, encode, starts=starts, masses=masses)


class _Names:
    """Blocks whose labels begin with layers. One is named by the family of its first job."""

    def __init__(self, problem: Problem, layers: Layers) -> None:
        self._problem, self._layers = problem, layers

    @cached_property
    def _of_layer(self) -> list[str]:
        instance, layers = self._problem.instance, self._layers
        labels, names = instance.family or instance.jobs, [START] * len(layers.group)
        for flow in np.unique(layers.group).tolist():
            stated, taken = set(labels), set()
            present, first_job = np.unique(layers.of_job[:, flow], return_index=True)
            for layer, job in np.column_stack([present, first_job])[present >= 0].tolist():
                name, number = labels[job], 1
                while name in taken or (number > 1 and name in stated):
                    name = f"{labels[job]} layer{(number := number + 1)}"
                names[layer] = name
                taken.add(name)
        return names

    def block(self, name: str, layers: list[Ints], *times: Ints) -> Block:
        timed = per_time(name, self._problem, self._layers.group[layers[0]], *times)

        def labels() -> list[Label]:
            names = zip(*(map(self._of_layer.__getitem__, k.tolist()) for k in layers), strict=True)
            return [(*first, *rest) for first, rest in zip(names, timed.labels(), strict=True)]

        return replace(timed, labels=labels)


def _arcs(net: Network, names: _Names) -> list[Variables]:
    """All but the runs. Whole starts leave a single machine no choice of its changes."""
    problem, machines = net.problem, flow_sizes(net.problem)[net.group]
    tail, head = net.tail[net.changes], net.head[net.changes]
    block = names.block("change", [net.layer[tail], net.layer[head]], net.time[tail])
    cost = float(problem.costs.changeover) * net.of_changes(problem.machine_time.gaps.changeover)
    variables = [Variables(block, cost, machines[tail], integer=machines[tail] > 1)]
    waits = net.tail[net.changes.stop :]
    for name, node in (("rest", waits[: net.ends]), ("idle", waits[net.ends :])):
        block = names.block(name, [net.layer[node]], net.time[node])
        variables.append(Variables(block, 0, machines[node], integer=False))
    return variables


def _balances(net: Network, names: _Names, column: Ints) -> list[Rows]:
    """What leaves a node, less what enters it."""
    rows = []
    for name, low, high in (("ended", 0, net.ends), ("flow", net.ends, net.sink)):
        entries: list[Entries] = []
        for node, sign in ((net.tail, 1), (net.head, -1)):
            inside = (low <= node) & (node < high)
            entries.append((node[inside] - low, column[inside], sign))
        block = names.block(name, [net.layer[low:high]], net.time[low:high])
        rows.append(Rows(block, net.supply[low:high], net.supply[low:high], entries))
    return rows


def _separation_rows(problem: Problem, starts: Starts) -> Rows:
    sets, members = conflicts(problem, starts.job, starts.earliest, starts.group)
    (machine, before, after, end, last), layers = sets, family_layers(problem)
    base = np.searchsorted(layers.group, machine) - FIRST
    block = _Names(problem, layers).block("apart", [base + before, base + after], end, last)
    return Rows(block, -np.inf, 1, [(row, column, 1) for row, column in members])


def _follow(net: Network, runs: Ints, changes: Ints) -> Ints:
    """The machine of each of these runs, which are in order of time.

    In each layer, the machines leave in the order in which they came.
    """
    flows, machine = flow_groups(net.problem), net.group[net.tail[runs]]
    shared: Bools = flow_sizes(net.problem)[net.group] > 1
    changes = changes.clip(0) * shared[net.tail[net.changes]]
    tail, head = (np.repeat(node[net.changes], changes) for node in (net.tail, net.head))
    # A machine's stay in the ends of a layer begins with a run, or else at its source.
    source = np.searchsorted(net.group[: net.ends], flows)
    came, machine = np.append(source, net.head[runs]), np.append(np.arange(len(flows)), machine)
    followers = np.flatnonzero(shared[net.tail[runs]])
    change = _in_turn(net, net.tail[runs[followers]], head)
    before = _in_turn(net, tail, came)[change]
    for run, previous in zip(followers.tolist(), before.tolist(), strict=True):
        machine[len(flows) + run] = machine[previous]
    return machine[len(flows) :]


def _in_turn(net: Network, leaving: Ints, coming: Ints) -> Ints:
    """Both are nodes. The k-th that leaves a layer is the k-th that came; returns its place."""
    out, into = np.argsort(leaving, kind="stable"), np.argsort(coming, kind="stable")
    layer, found = net.layer[leaving[out]], np.empty_like(out)
    rank = np.arange(len(out)) - np.searchsorted(layer, layer)
    place = np.searchsorted(net.layer[coming[into]], layer) + rank
    if np.any(place >= len(into)):
        raise VerificationError("a job is on no machine")
    found[out] = into[place]
    return found


def _flow_of(net: Network, runs: Ints, machine: Ints) -> Floats:
    """On every arc, if these machines take these runs."""
    order = np.lexsort((net.time[net.tail[runs]], machine))
    runs, machine, flow = runs[order], machine[order], np.zeros(len(net.tail))
    source = np.searchsorted(net.group[: net.ends], flow_groups(net.problem)[machine])
    end = np.where(np.diff(machine, prepend=-1) > 0, source, np.roll(net.head[runs], 1))
    # The changes are sorted by the layer that they lead to, and then by their tails.
    keys = net.layer[net.head[net.changes]] * net.ends + net.tail[net.changes]
    change = np.searchsorted(keys, net.layer[net.tail[runs]] * net.ends + end)
    np.add.at(flow, np.append(runs, net.changes.start + change), 1)
    gained = np.bincount(net.head, flow, net.sink + 1) - np.bincount(net.tail, flow, net.sink + 1)
    waiting = np.cumsum(gained[:-1] + net.supply)
    # What is left at the last end of a layer goes to the sink.
    begins = np.flatnonzero(np.diff(net.layer, prepend=-1) | (np.arange(net.sink) == net.ends))
    waiting -= np.repeat(np.append(0, waiting)[begins], np.diff(begins, append=net.sink))
    flow[net.changes.stop :] = waiting[net.tail[net.changes.stop :]]
    return flow
