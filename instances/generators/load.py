"""The family ``load``: jobs of one length that arrive at a given share of the machines' time."""

from random import Random

from thetasched.instances.instance import Instance


def loaded(
    rng: Random,
    n: int,
    p: int,
    *,
    machines: int = 1,
    load: float = 1.0,
    slack: float = 1.0,
    spread: int = 10,
) -> Instance:
    """The work is ``load`` times what the machines can do while the jobs arrive.

    A job may wait ``slack`` lengths on average before it is late, and weighs 1 to ``spread``.
    """
    # Other sizes get other numbers, so that none is a rescaled copy. Other parameters get the
    # same ones, so that one seed pairs them.
    share = Random(f"{rng.getrandbits(64)} {n} {p}").random

    def up_to(most: int) -> list[int]:
        return [min(int(share() * (most + 1)), most) for _ in range(n)]

    release = up_to(round(n * p / (machines * load)))
    waits = up_to(round(2 * slack * p))
    return Instance(
        processing=p,
        release=release,
        due=[date + p + wait for date, wait in zip(release, waits, strict=True)],
        weight=[1 + more for more in up_to(spread - 1)],
    )
