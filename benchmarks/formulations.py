"""The five MILP routes with the formulation ``auto``, as they are and with ``extend``."""

from random import Random

import pyomo.environ as pyo

import thetasched as ts
from thetasched.checking import contradictions
from timing import FAMILIES, FIRST_SEED, ROUTES, median_row, peak_memory, timed, warm_up

TARGETS = {200: (0.5, 1), 1000: (6, 15)}  # on HiGHS: late jobs, and the others. CBC gets twice that
SEEDS = range(FIRST_SEED + 100, FIRST_SEED + 104)  # screening was profiled on the first ten
LIMIT = 60
GROUPS = 10


def route_rows(objective, n):
    instances = [ts.generate(FAMILIES[objective], n, 30, seed) for seed in SEEDS]
    known = [ts.solve(one, objective, "pricing", time_limit=LIMIT) for one in instances]
    for route in ROUTES:
        with peak_memory() as gigabytes:
            runs = [timed(one, objective, LIMIT, method=route, threads=1) for one in instances]
        for (result, _), other in zip(runs, known, strict=True):
            if wrong := contradictions([result, other]):
                raise AssertionError(wrong)
        target = TARGETS[n][objective != "late-jobs"] * (2 if route.endswith("cbc") else 1)
        problem = f"{objective}, n = {n:,}"
        cell = {"problem": problem, "route": route, "gigabytes": max(gigabytes, default=0)}
        yield median_row(f"{problem}, `{route}`", target, runs) | cell


def late_jobs(instance):
    due = dict(zip(instance.jobs, instance.due.tolist(), strict=True))
    rows = ts.solve(instance, "late-jobs").schedule.rows()
    return {row["job"] for row in rows if row["end"] > due[row["job"]]}


def group_caps(instance, _):
    """Two late jobs fewer than the optimum has in each group, or as few as a known schedule."""
    free, fewest = late_jobs(instance), late_jobs(instance.replace(weight=1))
    groups = [set(instance.jobs[k::GROUPS]) for k in range(GROUPS)]
    caps = [max(len(group & free) - 2, len(group & fewest)) for group in groups]
    return lambda m: [
        sum(m.late[job] for job in sorted(group)) <= cap
        for group, cap in zip(groups, caps, strict=True)
    ]


def pairs_in_the_optimum(instance, rng):
    """Five pairs of rows of the optimal schedule, each at most five places apart."""
    rows = sorted(ts.solve(instance, "tardiness").schedule.rows(), key=lambda row: row["start"])
    places = rng.sample(range(0, len(rows) - 5, 6), 5)
    return [(rows[place], rows[place + rng.randint(1, 5)]) for place in places]


def precedences(instance, rng):
    pairs = pairs_in_the_optimum(instance, rng)
    return lambda m: [m.end[second["job"]] <= m.start[first["job"]] for first, second in pairs]


def mixed_rules(instance, rng):
    pairs = pairs_in_the_optimum(instance, rng)
    (a, b), (c, d), (e, f) = ((one["job"], other["job"]) for one, other in pairs[:3])
    (held, after), (_, fixed) = pairs[3:]
    return lambda m: [
        m.end[b] <= m.start[a],
        m.end[c] + 200 <= m.start[d],
        m.end[f] == m.start[e],
        m.start[held["job"]] >= after["end"],
        m.start[fixed["job"]] == fixed["start"] + 45,
    ]


def extended_row(name, target, objective, n, make_rule):
    runs = []
    for seed in SEEDS:
        instance = ts.generate("thesis", n, 30, seed)
        rule = make_rule(instance, Random(seed))

        def extend(model, rule=rule):
            model.rules = pyo.ConstraintList()
            for row in rule(model):
                model.rules.add(row)

        runs.append(timed(instance, objective, LIMIT, method="pyomo:highs", extend=extend))
    return median_row(f"{objective}, n = {n}, {name}", target, runs)


def measure() -> list[dict]:
    warm_up()
    for route in ROUTES:
        ts.solve(ts.read("example:gap-tardiness"), "tardiness", route, formulation="screened")
    return [
        *(row for objective in FAMILIES for n in TARGETS for row in route_rows(objective, n)),
        extended_row(
            "a cap on the late ones in each of ten groups", 10, "late-jobs", 500, group_caps
        ),
        extended_row("five precedences", 30, "tardiness", 100, precedences),
        extended_row("five different rules on starts", 30, "tardiness", 100, mixed_rules),
    ]
