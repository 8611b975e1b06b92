"""The judge of exact LPs: a textbook simplex method in Fractions, with none of our code."""

import math
from fractions import Fraction


def entries(proof):
    return proof.matrix.itertuples(index=False)


def check(proof):
    """The value that the point and the duals both have. Asserts that the point is a vertex."""
    variables, rows = proof.variables.to_dict("records"), proof.rows.to_dict("records")
    total, reduced = [0] * len(rows), [each["cost"] for each in variables]
    for i, j, factor in entries(proof):
        total[i] += factor * variables[j]["value"]
        reduced[j] -= factor * rows[i]["dual"]
    value = bound = proof.constant
    for row, left in zip(rows, total, strict=True):
        sign = {"=": 0, ">=": 1, "<=": -1}[row["sense"]]
        assert sign * (left - row["side"]) >= 0 if sign else left == row["side"]
        assert sign * row["dual"] >= 0
        bound += row["dual"] * row["side"]
    for each, left in zip(variables, reduced, strict=True):
        assert each["lower"] <= each["value"] <= each["upper"]
        assert left == each["reduced_cost"]
        value += each["cost"] * each["value"]
        bound += left and left * each["lower" if left > 0 else "upper"]
    assert type(value) is type(bound) is Fraction
    assert value == bound

    inner = {j: {} for j, v in enumerate(variables) if v["lower"] < v["value"] < v["upper"]}
    for i, j, factor in entries(proof):
        if j in inner and total[i] == rows[i]["side"] and factor:
            inner[j][i] = factor
    assert independent(list(inner.values()))
    return value


def independent(vectors):
    while vectors:
        if not (pivot := vectors.pop()):
            return False
        key = next(iter(pivot))
        vectors = [_less(each, pivot, each.get(key, 0) / pivot[key]) for each in vectors]
    return True


def least_value(proof):
    """Of the LP in the tables, whose variables all have lower limits. It reads no solution."""
    variables, lines = proof.variables.to_dict("records"), [{} for _ in range(len(proof.rows))]
    for i, j, factor in entries(proof):
        lines[i][j] = factor
    rows = list(zip(lines, proof.rows["sense"], proof.rows["side"], strict=True))
    rows += [({j: 1}, "<=", v["upper"]) for j, v in enumerate(variables) if v["upper"] < math.inf]
    tableau, width = [], len(variables)
    for i, (line, sense, side) in enumerate(rows):
        side -= sum(factor * variables[j]["lower"] for j, factor in line.items())
        line = line | {width + i: {"=": 0, "<=": 1, ">=": -1}[sense], -1: side}
        tableau.append(_less({}, line, Fraction(1 if side < 0 else -1)))
    costs = {j: each["cost"] for j, each in enumerate(variables) if each["cost"]}
    least = sum(each["cost"] * each["lower"] for each in variables)
    return proof.constant + least + _simplex(tableau, costs)


def _simplex(tableau, costs):
    """Two phases with Bland's rule. Column -1 is the right side; artificial variables are None."""
    basis, lacking = [None] * len(tableau), {}
    for line in tableau:
        lacking = _less(lacking, line, 1)
    tableau += [costs, lacking]

    def pivot(i, j):
        basis[i], line = j, _less({}, tableau[i], -1 / tableau[i][j])
        tableau[:] = [_less(each, line, each.get(j, 0)) for each in tableau]
        tableau[i] = line

    def descend():
        while gaining := [j for j, cost in tableau[-1].items() if j >= 0 and cost < 0]:
            j = min(gaining)
            ratios = (
                (line.get(-1, 0) / line[j], -1 - i if basis[i] is None else basis[i], i)
                for i, line in enumerate(tableau[: len(basis)])
                if line.get(j, 0) > 0
            )
            pivot(min(ratios)[2], j)
        return -tableau.pop().get(-1, 0)

    assert descend() == 0
    for i in range(len(basis)):
        if basis[i] is None and tableau[i]:
            pivot(i, max(tableau[i]))
    return descend()


def _less(line, other, factor):
    if not factor:
        return line
    found = line | {key: line.get(key, 0) - factor * value for key, value in other.items()}
    return {key: value for key, value in found.items() if value}
