"""HiGHS, through highspy."""

import math
from functools import cache
from typing import Any

import numpy as np

from thetasched.instances.errors import SolverError
from thetasched.solvers.milp.call import Answer, Call, Loaded
from thetasched.solvers.milp.declared.solver import Library, Solver, options_unlike, package_version

WRONG_VERSIONS = ("1.14.0",)  # gives wrong optima: HiGHS issue 2957


@cache
def highs_version() -> str | None:
    return package_version("highspy")


def highs_refusal() -> str | None:
    if highs_version() is None:
        return "needs HiGHS: pip install highspy"
    if highs_version() in WRONG_VERSIONS:
        return f"needs a highspy other than {highs_version()}, which gives wrong optima"
    return None


def _set_option(highs: Any, name: str, value: Any) -> None:
    text = str(value).lower() if isinstance(value, bool) else str(value)
    if highs.setOptionValue(name, text).name != "kOk":
        raise ValueError(name)


def _solve(loaded: Loaded, call: Call) -> Answer:
    import highspy

    highs = loaded.native

    def on_point(event: Any) -> None:
        call.found_point(loaded.point(event.data_out.mip_solution))

    def on_progress(event: Any) -> None:
        call.found_bound(event.data_out.mip_dual_bound)

    highs.cbMipImprovingSolution += on_point
    highs.cbMipLogging += on_progress
    if (watch := call.watch) is not None:

        def on_step(event: Any) -> None:
            state = event.data_out
            watch(state.mip_dual_bound, state.mip_node_count)

        highs.cbMipInterrupt += on_step
    if call.warm_start is not None:
        columns, values = loaded.entries(call.warm_start)
        highs.setSolution(len(columns), np.array(columns, dtype=np.int32), np.array(values))
    # HiGHS keeps one thread pool a process, and refuses to run if the count has changed.
    highspy.Highs.resetGlobalScheduler(True)
    highs.run()
    info, status, solution = highs.getInfo(), highs.getModelStatus(), highs.getSolution()
    wording = highs.modelStatusToString(status)
    if status.name == "kMemoryLimit":
        raise MemoryError
    if status.name == "kNotset" or status.name.endswith("Error"):
        raise SolverError(f"HiGHS failed with the status {wording!r}")
    has_point = info.primal_solution_status == highspy.kSolutionStatusFeasible
    searched = info.mip_node_count >= 0 and not call.relaxed
    return Answer(
        status=wording,
        optimal=status.name == "kOptimal",
        infeasible="Infeasible" in status.name or "Unbounded" in status.name,
        values=loaded.point(solution.col_value) if has_point else None,
        objective=info.objective_function_value,
        bound=info.mip_dual_bound if searched and info.valid else -math.inf,
        duals=np.array(solution.row_dual) if solution.dual_valid else None,
        nodes=info.mip_node_count if searched else None,
    )


SOLVER = Solver(
    name="highs",
    title="HiGHS",
    install="pip install highspy",
    version=highs_version,
    pyomo=("highs", "appsi_highs"),
    pulp=("HiGHS",),
    # With no output there are no logging callbacks, and so no bounds on the way.
    exact={"mip_rel_gap": 0.0, "output_flag": True, "log_to_console": True},
    gap="mip_rel_gap",
    absolute_gap="mip_abs_gap",
    seconds="time_limit",
    threads="threads",
    seed="random_seed",
    keeps_proof=options_unlike(
        r"objective_bound|infinite_|small_matrix|solve_relaxation|user_.*scale",
        tolerances=r".*tol",
    ),
    trusted_cost=1e10,
    interface=Library(set_option=_set_option, columns=lambda _, columns: columns, solve=_solve),
)
