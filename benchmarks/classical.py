"""The formulations side by side: their LP bounds, and their times on HiGHS beside a heuristic.

`python benchmarks/classical.py FOLDER` prints the bounds, and writes the plots and a study there.
"""

import sys
from pathlib import Path
from random import Random

import pandas as pd

import thetasched as ts

JOBS, LONGEST, SEEDS = 12, 10, 10
FORMULATIONS = ["flow", "arc-time", "linear-ordering", "positional", "disjunctive"]


def family(n, p, seed):
    draw = Random(seed).randint
    length = [draw(1, p) for _ in range(n)]
    release = [draw(0, sum(length) // 2) for _ in range(n)]
    due = [r + own + draw(0, sum(length) // 4) for r, own in zip(release, length, strict=True)]
    weight = [draw(1, 10) for _ in range(n)]
    return ts.Instance(
        processing=length, release=release, due=due, weight=weight, name=f"n{n}-{seed}"
    )


def modified_due_date(instance, objective, time_limit):
    waiting, now, starts = list(instance.to_frame().itertuples()), 0, []
    while waiting:
        now = max(now, min(job.release for job in waiting))
        ready = [job for job in waiting if job.release <= now]
        job = min(ready, key=lambda job: max(job.processing, job.due - now) / job.weight)
        waiting.remove(job)
        starts.append((job.job, now))
        now += job.processing
    return pd.DataFrame(starts, columns=["job", "start"])


def main(folder):
    folder.mkdir(parents=True, exist_ok=True)
    bounds = ts.gap_study(
        family,
        "tardiness",
        n=JOBS,
        p=LONGEST,
        seeds=SEEDS,
        formulation=[*FORMULATIONS, "clique"],
        cuts=[False, True],
        summarize=True,
        plot=folder / "bounds.png",
    )
    print(bounds.to_string())
    ts.compare(
        [family(JOBS, LONGEST, seed) for seed in range(SEEDS)],
        "tardiness",
        ["highs", modified_due_date],
        formulations=FORMULATIONS,
        time_limit=10,
        out=folder / "study",
    )


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
