"""Half-product minimization, and Kovalev's reduction of maximum total tardiness to it."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from thetasched.instances.arrays import LARGEST_INTEGER, exact_dot, exact_sum
from thetasched.instances.errors import InputError, NotApplicableError
from thetasched.instances.objectives import CostShape
from thetasched.instances.problem.plan import plan_from_order
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.method import Method, equal_releases
from thetasched.solvers.run import Outcome, Run
from thetasched.solvers.runtime.resources import memory_refusal


class HalfProductMinimum(NamedTuple):
    """The least value, and a 0-1 vector that has it."""

    value: int
    x: tuple[int, ...]


def minimize_half_product(
    a: Iterable[int], b: Iterable[int], c: Iterable[int]
) -> HalfProductMinimum:
    """Minimize H(x) = Σ_{i<j} a_i b_j x_i x_j - Σ_i c_i x_i over all 0-1 vectors x, exactly.

    This is the dynamic program of Jurisch, Kubiak and Józefowska (1997), in
    O(n min(Σa, Σb)) steps.

    Parameters
    ----------
    a, b
        Whole numbers, none negative, one for each entry of ``c``. H uses neither the last of
        ``a`` nor the first of ``b``, so these two may be left out.
    c
        Whole numbers of any sign and size.

    Returns
    -------
    value, x
        A named tuple.

    Examples
    --------
    >>> minimize_half_product(a=[1, 1, 1], b=[4, 3, 2], c=[5, 2, 4])
    HalfProductMinimum(value=-7, x=(1, 0, 1))
    """
    linear = _whole_numbers("c", c)
    n = len(linear)
    left, right = _factors("a", a, n), _factors("b", b, n)
    left, right = [*left[: n - 1], 0][:n], [0, *right[len(right) - n + 1 :]][:n]
    # Read backwards, H is a half-product with a and b exchanged.
    backwards = _states(right) < _states(left)
    if backwards:
        left, right, linear = right[::-1], left[::-1], linear[::-1]
    wide = _is_wide(sum(left), sum(right), sum(map(abs, linear)))
    if reason := memory_refusal(_bytes(n, min(_states(left), 10**200), wide)):
        raise NotApplicableError(f"this half-product {reason}; use smaller numbers in a or b")
    value, x, _ = _minimize(left, right, linear, lambda: None)
    return HalfProductMinimum(value, x[::-1] if backwards else x)


def _minimize(
    a: list[int], b: list[int], c: list[int], checkpoint: Callable[[], None]
) -> tuple[int, tuple[int, ...], int]:
    """The least H, its x, and how many entries of the table were updated.

    ``least[s]`` is the least H over the variables so far, given that their Σ a x is s.
    """
    unit = math.gcd(*a) or 1
    a, b = [each // unit for each in a], [each * unit for each in b]
    swing = sum(map(abs, c))
    kind = object if _is_wide(sum(a), sum(b), swing) else np.int64
    # A sum that no x has starts so high that it stays above H(0) = 0.
    least = np.full(sum(a) + 1, swing + 1, dtype=kind)
    least[0] = 0
    sums = np.arange(len(least)).astype(kind)
    choices, reach, steps = [], 1, 0
    for a_j, b_j, c_j in zip(a, b, c, strict=True):
        checkpoint()
        with_j = sums[:reach] * b_j
        with_j += least[:reach]
        with_j -= c_j
        without_j = least[a_j : a_j + reach]
        choices.append(np.packbits(with_j < without_j, bitorder="little"))
        np.minimum(with_j, without_j, out=without_j)
        steps += reach
        reach += a_j

    s = int(least.argmin())
    value, x = int(least[s]), []
    for a_j, choice in zip(reversed(a), reversed(choices), strict=True):
        before = s - a_j
        x.append(0 if before < 0 else int(choice[before // 8]) >> before % 8 & 1)
        s -= a_j * x[-1]
    return value, tuple(reversed(x)), steps


def _is_wide(sum_a: int, sum_b: int, swing: int) -> bool:
    """Whether the table needs Python's integers because 64 bits might not do."""
    return max(sum_a, 1) * sum_b + 2 * swing > LARGEST_INTEGER


def _states(a: list[int]) -> int:
    return sum(a) // (math.gcd(*a) or 1) + 1


def _bytes(n: int, states: int, wide: bool) -> float:
    return states * (n / 8 + (200 if wide else 40)) + 500.0 * n


def _whole_numbers(name: str, values: Iterable[object]) -> list[int]:
    if not isinstance(values, Iterable):
        raise InputError(f"{name} must be a list of whole numbers, not {values!r}")
    numbers = []
    for value in values:
        if not isinstance(value, int | np.integer) and not (
            isinstance(value, float) and value.is_integer() and abs(value) <= 2**53
        ):
            raise InputError(f"{name} must hold whole numbers, not {value!r}")
        numbers.append(int(value))
    return numbers


def _factors(name: str, values: Iterable[object], n: int) -> list[int]:
    numbers = _whole_numbers(name, values)
    if len(numbers) not in (n - 1, n):
        raise InputError(f"{name} has {len(numbers)} entries, but c has {n}")
    if min(numbers, default=0) < 0:
        raise InputError(f"{name} must not hold a negative number, such as {min(numbers)}")
    return numbers


def solve(problem: Problem, run: Run) -> Outcome:
    """With x marking the jobs that run last, by p / w descending, their Σ w (C - d) is -H(x)."""
    p, d, w = (column.tolist() for column in (problem.processing, problem.due, problem.weight))
    scale = max(p, default=1) ** 2  # two ratios w / p that differ do so by at least 1 / scale
    order = sorted(range(problem.n), key=lambda job: w[job] * scale // p[job])
    c = [w[job] * (problem.total_processing - d[job]) for job in order]
    a, b = [w[job] for job in order], [p[job] for job in order]
    value, x, steps = _minimize(a, b, c, run.checkpoint)
    plan = plan_from_order(problem, np.array(order)[np.argsort(x, kind="stable")])
    return Outcome(plan, -value, details={"steps": steps})


def _table(problem: Problem) -> tuple[int, bool]:
    """How many states the reduction has, and whether they are wide."""
    total, weight = problem.total_processing, exact_sum(problem.weight)
    swing = exact_dot(problem.weight, np.abs(total - problem.due))
    return weight + 1, _is_wide(weight, total, swing)


def _effort(problem: Problem) -> float:
    states, wide = _table(problem)
    return 1e-3 + problem.n * (1e-5 + states * (1e-7 if wide else 2e-9))


METHOD = Method(
    name="worst-half-product",
    solve=solve,
    exact=True,
    costs=(CostShape.WORST_TARDINESS,),
    notation="1 | no idle | max ΣwT",
    source="Kovalev (2015); Jurisch, Kubiak and Józefowska (1997)",
    complexity="O(n Σw), so O(n²) without weights",
    practical_size="50,000 jobs without weights",
    requires=(equal_releases,),
    memory=lambda problem, _: _bytes(problem.n, *_table(problem)),
    effort=_effort,
    largest_cost=math.inf,
)
