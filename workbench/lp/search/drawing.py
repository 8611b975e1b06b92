"""Random instances of equal lengths in which a gap is likely."""

from random import Random

from thetasched.instances.instance import Instance


def crowded(rng: Random, n: int, objective: str, machines: int) -> Instance:
    """Gaps need jobs that compete for a machine, with dates that fall between each other's."""
    p, others = rng.randint(3, 8), (n - 1) // machines
    release = [rng.randint(0, others * p // 2) for _ in range(n)]
    due = [date + p + rng.randint(0, others * p) for date in release]
    weight, early = ([rng.randint(1, 20) for _ in range(n)] for _ in range(2))
    return _instance(p, release, due, weight, early, objective, machines)


def patterned(rng: Random, n: int, objective: str, machines: int) -> Instance:
    """With patterns that define the usual classes, and that chance would hardly ever give.

    A column may be constant, rise or fall with the others, or have only a few small values.
    """

    def arranged(values: list[int]) -> list[int]:
        rising = sorted(values)
        return rng.choice([values, values, rising, rising, rising[::-1], values[:1] * n])

    def weights() -> list[int]:
        heaviest = rng.choice([1, 2, 3, 20, 20, 100])
        return arranged([rng.randint(1, heaviest) for _ in range(n)])

    p, others = rng.randint(1, rng.choice([3, 8, 8, 30])), (n - 1) // machines
    spread = others * p * rng.choice([0, 1, 1, 1, 2]) // 2
    release = arranged([rng.randint(0, spread) for _ in range(n)])
    slack = arranged([rng.randint(0, others * p) for _ in range(n)])
    due = [date + p + own for date, own in zip(release, slack, strict=True)]
    due, weight = rng.choice([due, arranged(due)]), weights()
    early = rng.choice([weight, weights()])
    return _instance(p, release, due, weight, early, objective, machines)


def _instance(
    p: int,
    release: list[int],
    due: list[int],
    weight: list[int],
    early: list[int],
    objective: str,
    machines: int,
) -> Instance:
    return Instance(
        processing=p,
        release=release,
        due=due,
        weight=weight,
        earliness_weight=early if objective == "earliness-tardiness" else None,
        machines=machines,
    )
