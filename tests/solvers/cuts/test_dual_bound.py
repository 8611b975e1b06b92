from types import SimpleNamespace

import numpy as np
import pytest

from thetasched.solvers.cuts.dual_bound import dual_bound


@pytest.mark.parametrize("by", ["kColwise", "kRowwise"])
def test_any_multipliers_give_a_bound_and_the_best_give_the_value(by):
    """min 3a + 5b with a + b = 1 and 2a ≤ 1, whose value is 4."""
    values = {"start_": [0, 2, 3], "index_": [0, 1, 0]}
    values["value_"] = [1, 2, 1] if by == "kColwise" else [1, 1, 2]
    lp = SimpleNamespace(
        a_matrix_=SimpleNamespace(format_=SimpleNamespace(name=by), **values),
        col_cost_=[3.0, 5.0],
        row_lower_=[1, -np.inf],
        row_upper_=[1, 1],
    )
    assert 4 - 1e-12 < dual_bound(lp, np.array([5.0, -1.0]), [0, 0], [1, 1]) <= 4
    for duals in np.random.default_rng(0).normal([5, -1], 2, (200, 2)):
        assert -np.inf < dual_bound(lp, duals, [0, 0], [1, 1]) <= 4
