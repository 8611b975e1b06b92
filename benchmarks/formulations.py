"""The five MILP routes with the formulation ``auto``, as they are and with ``extend``."""

from random import Random

import pyomo.environ as pyo

import thetasched as ts
from thetasched.checking import contradictions
from timing import FAMILIES, FIRST_SEED, ROUTES, peak_memory, spread_of, timed, warm_up

SIZES = (200, 1000)
SEEDS = range(FIRST_SEED + 100, FIRST_SEED + 104)  # screening was profiled on the first ten
LIMIT = 60
GROUPS = 10


def route_row(objective, n):
    """The row of the page, and the most gigabytes that a route held."""
    instances = [ts.generate(FAMILIES[objective], n, 30, seed) for seed in SEEDS]
    known = [ts.solve(one, objective, "pricing", time_limit=LIMIT) for one in instances]
    row, peaks = {"Case": f"{objective}, {n:,} jobs"}, []
    for route in ROUTES:
        with peak_memory() as gigabytes:
            runs = [timed(one, objective, LIMIT, method=route, threads=1) for one in instances]
        for (result, _), other in zip(runs, known, strict=True):
            if wrong := contradictions([result, other]):
                raise AssertionError(wrong)
        row[f"`{route}`"] = spread_of(runs)
        peaks += gigabytes
    return row, max(peaks)


def late_jobs(instance):
    due = dict(zip(instance.jobs, instance.due.tolist(), strict=True))
    rows = ts.solve(instance, "late-jobs").schedule.rows()
    return {row["job"] for row in rows if row["end"] > due[row["job"]]}


def group_caps(instance, _):
    """Two late jobs fewer than the optimum has in each group, or as few as a known schedule."""
    free, fewest = late_jobs(instance), late_jobs(instance.edit(weight=1))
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


def extended_row(name, objective, n, make_rule):
    runs = []
    for seed in SEEDS:
        instance = ts.generate("thesis", n, 30, seed)
        rule = make_rule(instance, Random(seed))

        def extend(model, rule=rule):
            model.rules = pyo.ConstraintList()
            for row in rule(model):
                model.rules.add(row)

        runs.append(timed(instance, objective, LIMIT, method="pyomo:highs", extend=extend))
    return {"Case": f"{objective}, {n} jobs, {name}", "Seconds": spread_of(runs)}


def measure() -> dict:
    warm_up()
    for route in ROUTES:
        ts.solve(ts.read("example:gap-tardiness"), "tardiness", route, formulation="screened")
    plain = [route_row(objective, n) for objective in FAMILIES for n in SIZES]
    return {
        "routes": [row for row, _ in plain],
        "route_memory": f"{max(gigabytes for _, gigabytes in plain):.1f}",
        "extended": [
            extended_row(
                "a cap on the late ones in each of ten groups", "late-jobs", 500, group_caps
            ),
            extended_row("five precedences", "tardiness", 100, precedences),
            extended_row("five different rules on starts", "tardiness", 100, mixed_rules),
        ],
    }
