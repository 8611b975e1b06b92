"""The judge for ``extend``: random rules, and a search through every whole start of every job.

A rule is a function of ``start``, ``end``, ``late`` and a binary ``flag``. It gives a list of
comparisons, which are constraints for a model's variables and truth values for numbers.
"""

from random import Random
from types import SimpleNamespace

import numpy as np
import pyomo.environ as pyo

import thetasched as ts
from exhaustive import summands


def small_instance(seed, equal=True):
    rng = Random(seed)
    n, p = rng.randint(2, 4), rng.randint(1, 3)
    release = [0] + [rng.randint(0, 4) for _ in range(n - 1)]
    return ts.Instance(
        processing=[p if equal else rng.randint(1, 3) for _ in range(n)],
        release=release,
        due=[r + rng.randint(0, 3 * p) for r in release],
        weight=[rng.randint(0, 9) for _ in range(n)],
        earliness_weight=[rng.randint(0, 5) for _ in range(n)],
        machines=rng.choice([1, 1, 2]),
    )


def random_rule(seed, jobs):
    rng = Random(seed)

    def one():
        (a, b), k, t = rng.sample(list(jobs), 2), rng.randint(0, 3), rng.randint(0, 8)
        return rng.choice(
            [
                lambda m: [m.end[a] + k <= m.start[b]],
                lambda m: [m.end[a] == m.start[b]],
                lambda m: [m.start[a] - m.start[b] <= k],
                lambda m: [m.start[a] >= t],
                lambda m: [m.end[a] <= t + 2],
                lambda m: [m.start[a] == t],
                lambda m: [2 * m.start[a] + m.end[b] >= 2 * t],
                lambda m: [m.late[a] + m.late[b] <= 1],
                lambda m: [m.late[a] <= m.late[b]],
                lambda m: [m.late[a] == k % 2],
                lambda m: [m.start[a] >= t * m.late[b]],
                lambda m: [
                    m.end[a] + k <= m.start[b] + 99 * m.flag,
                    m.end[b] + k <= m.start[a] + 99 * (1 - m.flag),
                ],
            ]
        )

    parts = [one() for _ in range(rng.randint(1, 3))]
    return lambda model: [row for part in parts for row in part(model)]


def for_pyomo(rule, goal=None):
    def extend(model):
        model.flag, model.rules = pyo.Var(domain=pyo.Binary), pyo.ConstraintList()
        for row in rule(model):
            model.rules.add(row)
        if goal:
            model.objective.expr = model.objective.expr + goal(model)

    return extend


def for_pulp(rule, goal=None):
    def extend(model):
        model.flag = model.add_variable("flag", 0, 1, "Integer")
        for row in rule(model):
            model += row
        if goal:
            model.setObjective(model.objective + goal(model))

    return extend


def best_value(instance, objective, rule, goal=None, horizon=30, starts=None):
    """None if no schedule keeps the rule. ``starts`` has the only one to try, by job."""
    jobs, p, d = instance.jobs, instance.processing, instance.due
    choices = [
        range(r, horizon - length + 1) for r, length in zip(instance.release, p, strict=True)
    ]
    if starts:
        choices = [[starts[job]] for job in jobs]
    grid = np.meshgrid(*choices, sparse=True)
    fits = True
    for moment in grid:
        running = ((s <= moment) & (moment < s + length) for s, length in zip(grid, p, strict=True))
        fits = fits & (sum(job.astype(np.int8) for job in running) <= instance.machines)
    start = np.stack([np.broadcast_to(s, fits.shape)[fits] for s in grid]).T
    end = start + p
    tardy, early = (end - d).clip(0), (d - end).clip(0)
    alpha = instance.weight if instance.earliness_weight is None else instance.earliness_weight
    terms = {
        "late-jobs": instance.weight * (tardy > 0),
        "tardiness": instance.weight * tardy,
        "completion": instance.weight * end,
        "wait": instance.weight * (start - instance.release),
        "earliness-tardiness": instance.weight * tardy + alpha * early,
    }
    cost = sum(factor * terms[name] for factor, name in summands(objective)).sum(axis=1)
    columns = {"start": start, "end": end, "late": (tardy > 0).astype(int)}
    values = {name: dict(zip(jobs, column.T, strict=True)) for name, column in columns.items()}
    found = []
    for flag in (0, 1):
        model = SimpleNamespace(**values, flag=flag)
        allowed = np.all([np.ones(len(cost)), *rule(model)], axis=0)
        found += np.unique((cost + (goal(model) if goal else 0))[allowed])[:1].tolist()
    return min(found, default=None)
