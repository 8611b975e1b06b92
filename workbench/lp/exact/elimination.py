"""Solve a large, sparse, square system of equations in fractions.

FLINT's matrices are dense, and a basis may have 20,000 rows. But nearly all of them are short,
so those are eliminated first, and FLINT's solver gets the core that is left.
"""

import heapq
from fractions import Fraction

from flint import fmpq, fmpq_mat

from thetasched.instances.arrays import Ints
from thetasched.lp.exact.rationals import Rationals, rationals

_SHORT = 12  # entries of a row; eliminating longer ones fills the others

Row = dict[int, fmpq]


def solve_square(row: Ints, column: Ints, value: Rationals, sides: Rationals) -> Rationals:
    """The one solution for the matrix with these entries. ZeroDivisionError if it is singular."""
    rows: list[Row] = [{} for _ in sides]
    for i, j, entry in zip(row.tolist(), column.tolist(), value.tolist(), strict=True):
        if entry:
            rows[i][j] = fmpq(entry.numerator, entry.denominator)
    right = [fmpq(side.numerator, side.denominator) for side in sides.tolist()]
    pivots = _eliminate(rows, right)
    found = _solve_core(rows, right, pivots)
    for i, j in reversed(pivots.items()):
        known = sum((entry * found[k] for k, entry in rows[i].items() if k != j), fmpq(0))
        found[j] = (right[i] - known) / rows[i][j]
    solution = (found[j] for j in range(len(rows)))
    return rationals(int(x.p) if x.q == 1 else Fraction(int(x.p), int(x.q)) for x in solution)


def _eliminate(rows: list[Row], right: list[fmpq]) -> dict[int, int]:
    """In place. Returns the column of each pivot's row, in their order."""
    holders: list[set[int]] = [set() for _ in rows]
    for i, row in enumerate(rows):
        for j in row:
            holders[j].add(i)
    lone = [j for j, held in enumerate(holders) if len(held) == 1]
    shortest = sorted((len(row), i) for i, row in enumerate(rows))
    pivots: dict[int, int] = {}
    while lone or (shortest and shortest[0][0] <= _SHORT):
        if lone:
            if len(holders[j := lone.pop()]) != 1:
                continue
            (i,) = holders[j]
        else:
            length, i = heapq.heappop(shortest)
            if i in pivots or length != len(rows[i]):
                continue
            if not length:
                raise ZeroDivisionError("singular matrix")
            j = min(rows[i], key=lambda k: len(holders[k]))
        pivots[i] = j
        for other in holders[j] - {i}:
            row, factor = rows[other], rows[other][j] / rows[i][j]
            right[other] -= factor * right[i]
            for k, entry in rows[i].items():
                if left := row.pop(k, 0) - factor * entry:
                    row[k] = left
                    holders[k].add(other)
                else:
                    holders[k].discard(other)
            heapq.heappush(shortest, (len(row), other))
        for k in rows[i]:
            holders[k].discard(i)
            if len(holders[k]) == 1:
                lone.append(k)
    return pivots


def _solve_core(rows: list[Row], right: list[fmpq], pivots: dict[int, int]) -> Row:
    core = [i for i in range(len(rows)) if i not in pivots]
    if not core:
        return {}
    place = {j: k for k, j in enumerate(set(range(len(rows))).difference(pivots.values()))}
    matrix = fmpq_mat(len(core), len(core))
    for k, i in enumerate(core):
        for j, entry in rows[i].items():
            matrix[k, place[j]] = entry
    solution = matrix.solve(fmpq_mat(len(core), 1, [right[i] for i in core]))
    return {j: solution[k, 0] for j, k in place.items()}
