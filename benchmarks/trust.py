"""At which costs a solver's optimum goes wrong: the evidence for each ``trusted_cost``.

    python benchmarks/trust.py scip gurobi cplex xpress glpk --instances 3000
    python benchmarks/trust.py scip --instances 3000 --only worst-late-jobs

The weights are large and nearly tied. A run that is beyond its solver's trusted cost is counted
too, by the schedule that the solver took for optimal. The modellers take turns. Some solvers
err on one objective alone, and too rarely for a mixed run to show it: that is what --only is for.
"""

import argparse
from random import Random

from tabulate import tabulate

import thetasched as ts

SECONDS = 20
KINDS = [
    *("late-jobs", "tardiness", "preemptive") * 2,
    *(
        "completion",
        "earliness-tardiness",
        "worst-tardiness",
        "worst-late-jobs",
        "worst-completion",
    ),
]


def near_tie(seed, only=None):
    """An instance that the free builds of the solvers take, and its objective."""
    rng = Random(seed)
    kind = only or rng.choice(KINDS)
    n = rng.randint(5, 6) if kind.startswith("worst-") else rng.randint(8, 11)
    lengths = rng.choice([[rng.randint(2, 3)] * n, [rng.randint(1, 4) for _ in range(n)]])
    if kind == "preemptive":
        longest = rng.choice([30, 3000, 90_000])
        lengths = [rng.randint(longest // 3, longest) for _ in range(rng.randint(12, 30))]
    total, by_length = sum(lengths), rng.random() < 0.5
    release = [rng.randint(0, total // 2) for _ in lengths]
    unit = int(10 ** rng.uniform(4, 8.5 if kind.endswith(("jobs", "preemptive")) else 7))
    shares = [4 * p // max(lengths) + 1 if by_length else rng.randint(1, 3) for p in lengths]
    instance = ts.Instance(
        processing=lengths,
        release=release,
        due=[r + p + rng.randint(0, total // 4) for r, p in zip(release, lengths, strict=True)],
        weight=[unit * share + rng.randint(0, rng.choice([3, 20])) for share in shares],
        machines=rng.choice([1, 1, 2]) if kind in KINDS[:2] else 1,
        preemptive=kind == "preemptive",
    )
    return instance, "late-jobs" if instance.preemptive else kind


def values_found(instance, objective, solvers, modeller, formulation):
    """Each solver's value, and the best known: by an exact algorithm, or else by any solver."""
    found = {}
    for solver in solvers:
        try:
            route = f"{modeller}:{solver}"
            result = ts.solve(
                instance, objective, route, formulation=formulation, time_limit=SECONDS
            )
        except ts.NotApplicableError:
            continue
        if result.seconds < SECONDS / 2:
            found[solver] = result.value
    if instance.preemptive or not found:  # no algorithm of ours splits unequal jobs
        return found, min(found.values(), default=None)
    exact = "worst-subset-dp" if objective.startswith("worst-") else "subset-dp"
    return found, ts.solve(instance, objective, exact).value


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("solvers", nargs="+")
    parser.add_argument("--instances", type=int, default=3000)
    parser.add_argument("--only", choices=sorted(set(KINDS)))
    parser.add_argument("--formulation", default="flow", choices=["flow", "counts", "screened"])
    given = parser.parse_args()
    sizes = {solver: [] for solver in given.solvers}
    wrong = {solver: [] for solver in given.solvers}
    for seed in range(given.instances):
        instance, objective = near_tie(seed, given.only)
        modeller = ("pyomo", "pulp")[seed % 2]
        found, best = values_found(instance, objective, given.solvers, modeller, given.formulation)
        for solver, value in found.items():
            sizes[solver].append(size := max(best, int(instance.weight.max())))
            if value != best:
                wrong[solver].append(size)
                print(f"seed {seed}, {objective}: {solver} has {value}, not {best}", flush=True)
    rows = [
        [name, len(sizes[name]), max(sizes[name]), len(wrong[name]), min(wrong[name], default=None)]
        for name in given.solvers
    ]
    print(tabulate(rows, ["solver", "runs", "largest cost", "wrong", "least cost gone wrong"]))


if __name__ == "__main__":
    main()
