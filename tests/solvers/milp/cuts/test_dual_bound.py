from types import SimpleNamespace

import numpy as np
from scipy import sparse

from thetasched.solvers.milp.cuts.dual_bound import dual_bound


def test_any_multipliers_give_a_bound_and_the_best_give_the_value():
    """min 3a + 5b with a + b = 1 and 2a ≤ 1, whose value is 4."""
    lp = SimpleNamespace(
        matrix=sparse.csc_array([[1, 1], [2, 0]]),
        cost=np.array([3.0, 5.0]),
        row_lower=[1, -np.inf],
        row_upper=[1, 1],
    )
    assert 4 - 1e-12 < dual_bound(lp, np.array([5.0, -1.0]), [0, 0], [1, 1]) <= 4
    for duals in np.random.default_rng(0).normal([5, -1], 2, (200, 2)):
        assert -np.inf < dual_bound(lp, duals, [0, 0], [1, 1]) <= 4
