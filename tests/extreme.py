"""Small instances with numbers at the edge of what floats hold."""

from random import Random

import thetasched as ts

OBJECTIVES = ("late-jobs", "tardiness", "completion", "earliness-tardiness")
LARGEST_COST = 2**48  # beyond it, pricing refuses


def spread_weights(rng, n, top=10**9):
    """From 1 to ``top``: over all magnitudes, evenly, at both ends, or nearly tied."""
    draw = rng.choice(
        [
            lambda: int(top ** rng.random()),
            lambda: rng.randint(1, top),
            lambda: rng.choice([rng.randint(1, 9), top - rng.randint(0, 3)]),
            lambda: rng.randint(1, 3) * (top // 3) + rng.randint(0, 3),
        ]
    )
    return {key: [draw() for _ in range(n)] for key in ("weight", "earliness_weight")}


def spread_instance(seed, n=40):
    """An ordinary instance but for its weights."""
    return ts.generate("thesis", n, (30, 7)[seed % 2], seed).edit(**spread_weights(Random(seed), n))


def extreme_instance(seed, objective, most_jobs=6):
    """Huge weights, long jobs, lengths of all magnitudes, or dates that lie far apart.

    Exhaustive search tries each time of waiting, so under earliness only the weights are huge.
    """
    rng = Random(seed)
    n, p = rng.randint(2, most_jobs), rng.randint(2, 6)
    lengths = [p] * n if rng.random() < 0.6 else [rng.randint(1, p) for _ in range(n)]
    release = [rng.randint(0, rng.choice([p, n * p // 2])) for _ in range(n)]
    due = [date + rng.randint(0, n * p) for date in release]
    big, kind = 10 ** rng.randint(4, 11), rng.choice(["weights", "long", "mixed", "far"])
    if objective == "earliness-tardiness":
        kind = "weights"
    if kind == "long":
        lengths = [length * big for length in lengths]
        factor = rng.choice([0, big])
        release = [date * factor + rng.randint(0, 3) for date in release]
        due = [date * big + rng.randint(0, 3) for date in due]
    elif kind == "mixed":
        lengths = [length * int(big ** rng.random()) for length in lengths]
        due = [date * int(big ** rng.random()) for date in due]
    elif kind == "far":
        away = [rng.choice([0, big]) for _ in range(n)]
        release = [date + shift for date, shift in zip(release, away, strict=True)]
        due = [date + shift * rng.randint(0, 1) for date, shift in zip(due, away, strict=True)]
    horizon = max(release) + sum(lengths) + (max(due) if objective == "earliness-tardiness" else 0)
    heaviest = LARGEST_COST // (n * horizon * 2)
    weights = spread_weights(rng, n, max(9, heaviest // rng.choice([1, 1, 1000])))
    machines = rng.choice([1, 1, 2, 3])
    return ts.Instance(processing=lengths, release=release, due=due, machines=machines, **weights)
