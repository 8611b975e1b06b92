"""The canonical LG and DL instances, as Gafarov, Lazarev and Werner (2010) state them.

They come from two proofs that minimizing total tardiness is NP-hard: Gafarov and Lazarev's, and
Du and Leung's. Their formulas keep their form under a change of unit, so the recognizers take any
unit, and any order of the jobs.
"""

from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate, pairwise
from random import Random

import numpy as np

from thetasched.instances.arrays import LARGEST_INTEGER, Ints
from thetasched.instances.errors import InputError
from thetasched.instances.instance import Instance

Jobs = list[tuple[Fraction, Fraction]]
"""The length and the due date of each job, longest first and then by due date."""

# With more jobs than these, the total length exceeds 61 bits whatever the parameters.
_MOST_LG_JOBS, _MOST_DL_JOBS = 1_000, 100_000


def lg_jobs(deltas: Sequence[int | Fraction], epsilon: Fraction) -> Jobs:
    """2n + 1 jobs from n positive numbers δ, with 0 < ε < min δ / max δ."""
    n, delta = len(deltas), Fraction(sum(deltas))
    b = n**2 * delta
    shortest = n**3 * b
    even = [shortest + (n - i) * b for i in range(n)]
    last_due = sum(even) + shortest + delta / 2
    backwards, due = [(shortest, last_due)], last_due - delta
    for i in reversed(range(n)):
        later = n - 1 - i
        backwards += [(even[i], due), (even[i] + deltas[i], due - (later + epsilon) * deltas[i])]
        due += delta - (later + 1) * b
    return backwards[::-1]


def dl_jobs(numbers: Sequence[int | Fraction]) -> Jobs:
    """3n + 1 jobs, V_1..V_2n and then W_1..W_(n+1), from 2n positive numbers that decrease."""
    n = len(numbers) // 2
    delta = Fraction(sum(numbers[::2]) - sum(numbers[1::2]), 2)
    b, spread = (4 * n + 1) * delta, 5 * n * (numbers[0] - numbers[-1])
    a = [number + _dl_steps(n, k) * delta + spread for k, number in enumerate(numbers)]
    v, w = [], []
    for i, even_sum in enumerate(accumulate(a[1::2])):
        odd, even, due = a[2 * i], a[2 * i + 1], i * b + delta + even_sum
        v += [(odd, due), (even, due + 2 * (n - i) * (odd - even))]
        w.append((b, (i + 1) * b + even_sum))
    return [*v, *w, (b, w[-1][1] + delta + b)]


def _dl_steps(n: int, k: int) -> int:
    return 9 * n**2 + 3 * n - k // 2


def is_canonical_lg(processing: Ints, due: Ints) -> bool:
    if len(due) % 2 == 0 or not 3 <= len(due) <= _MOST_LG_JOBS:
        return False
    jobs = _longest_first(processing, due)
    deltas = [odd[0] - even[0] for odd, even in zip(jobs[:-1:2], jobs[1::2], strict=True)]
    if min(deltas) == 0:
        return False
    epsilon = Fraction(jobs[-2][1] - jobs[-3][1], deltas[-1])
    return 0 < epsilon < Fraction(min(deltas), max(deltas)) and jobs == lg_jobs(deltas, epsilon)


def is_canonical_dl(processing: Ints, due: Ints) -> bool:
    if len(due) % 3 != 1 or not 4 <= len(due) <= _MOST_DL_JOBS:
        return False
    jobs, n = _longest_first(processing, due), len(due) // 3
    delta = Fraction(jobs[-1][0], 4 * n + 1)
    raised = [jobs[k][0] - _dl_steps(n, k) * delta for k in range(2 * n)]
    numbers = [number - 5 * n * (raised[0] - raised[-1]) for number in raised]
    return all(high > low for high, low in pairwise([*numbers, Fraction(0)])) and jobs == dl_jobs(
        numbers
    )


def _longest_first(processing: Ints, due: Ints) -> Jobs:
    order = np.lexsort((due, -processing))
    return [(Fraction(int(processing[job])), Fraction(int(due[job]))) for job in order]


def random_lg(rng: Random, n: int, p: int) -> Instance:
    """Each δ is in 1..p, ε is 1 / 2p, and times count in units of ε, which makes them whole."""
    _check_count("canonical-lg", n, 2, _MOST_LG_JOBS)
    deltas = [2 * p * rng.randint(1, p) for _ in range(n // 2)]
    return _instance("canonical-lg", lg_jobs(deltas, Fraction(1, 2 * p)))


def random_dl(rng: Random, n: int, p: int) -> Instance:
    """The numbers are even, which makes δ whole, and 2 to 2p apart."""
    _check_count("canonical-dl", n, 3, _MOST_DL_JOBS)
    numbers = list(accumulate(2 * rng.randint(1, p) for _ in range(n // 3 * 2)))
    return _instance("canonical-dl", dl_jobs(numbers[::-1]))


def _check_count(family: str, n: int, group: int, most: int) -> None:
    if n > most:
        raise _too_large(family)
    if n % group != 1 or n == 1:
        below = max(1, (n - 1) // group) * group + 1
        raise InputError(
            f"{family} has {group}k + 1 jobs, such as {below} or {below + group}, not {n}"
        )


def _instance(family: str, jobs: Jobs) -> Instance:
    processing, due = ([int(time) for time in column] for column in zip(*jobs, strict=True))
    if sum(processing) + max(due) > LARGEST_INTEGER // 2:
        raise _too_large(family)
    return Instance(processing=processing, due=due)


def _too_large(family: str) -> InputError:
    return InputError(f"the times of this {family} instance exceed 61 bits; use a smaller n or p")
