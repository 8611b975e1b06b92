"""Hand the matrix to HiGHS, with no modeller."""

import numpy as np

from thetasched.models.backends.rendering import solver_goal
from thetasched.models.backends.to_highs import to_highs
from thetasched.solvers.milp.call import Answer, Call, Loaded
from thetasched.solvers.milp.interfaces import Interface, Modeller
from thetasched.solvers.milp.solver_options import solve_loaded


def _solve(call: Call, interface: Interface) -> Answer:
    assert interface.declared
    native = to_highs(call.model, solver_goal(call.model))
    return solve_loaded(interface.declared, Loaded(native, np.arange(len(call.model.cost))), call)


MODELLER = Modeller(
    name="matrix",
    title="highspy",
    library="highspy",
    spellings=lambda name: [name],
    available=lambda _: True,
    solve=_solve,
)
