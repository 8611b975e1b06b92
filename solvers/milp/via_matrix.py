"""Hand the matrix to HiGHS, with no modeller."""

import numpy as np

from thetasched.models.backends.rendering import solver_goal
from thetasched.models.backends.to_highs import to_highs
from thetasched.solvers.milp.interfaces import Interface, Modeller
from thetasched.solvers.milp.job import Answer, Job, Loaded
from thetasched.solvers.milp.options import solve_loaded


def _solve(job: Job, interface: Interface) -> Answer:
    assert interface.declared
    native = to_highs(job.model, solver_goal(job.model))
    return solve_loaded(interface.declared, Loaded(native, np.arange(len(job.model.cost))), job)


MODELLER = Modeller(
    name="matrix",
    title="highspy",
    library="highspy",
    spellings=lambda name: [name],
    available=lambda _: True,
    solve=_solve,
)
