"""Exact scheduling of equal-length jobs.

The names in ``__all__`` are the public interface. Every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from thetasched.checking import Check as Check
    from thetasched.checking import check as check
    from thetasched.explaining import explain as explain
    from thetasched.inspection import inspect as inspect
    from thetasched.inspection import methods as methods
    from thetasched.instances.errors import InfeasibleError as InfeasibleError
    from thetasched.instances.errors import InputError as InputError
    from thetasched.instances.errors import NotApplicableError as NotApplicableError
    from thetasched.instances.errors import SolverError as SolverError
    from thetasched.instances.errors import ThetaschedError as ThetaschedError
    from thetasched.instances.errors import VerificationError as VerificationError
    from thetasched.instances.generators import generate as generate
    from thetasched.instances.instance import Instance as Instance
    from thetasched.instances.own_cost import Cost as Cost
    from thetasched.instances.read_write import read as read
    from thetasched.instances.read_write import write as write
    from thetasched.instances.schedule import Schedule as Schedule
    from thetasched.lp.gap_search import find_gap as find_gap
    from thetasched.lp.gap_study import gap_study as gap_study
    from thetasched.lp.gap_study import plot_gap_study as plot_gap_study
    from thetasched.lp.relaxation import Relaxation as Relaxation
    from thetasched.lp.relaxation import relax as relax
    from thetasched.modelling import build_pulp as build_pulp
    from thetasched.modelling import build_pyomo as build_pyomo
    from thetasched.modelling import export as export
    from thetasched.modelling import schedule_from_model as schedule_from_model
    from thetasched.plots.gantt import gantt as gantt
    from thetasched.proofs.certifying import certify as certify
    from thetasched.proofs.verifying import Verdict as Verdict
    from thetasched.proofs.verifying import verify as verify
    from thetasched.result import Interrupted as Interrupted
    from thetasched.result import Result as Result
    from thetasched.shrinking import shrink as shrink
    from thetasched.solvers.maximization.half_product import (
        minimize_half_product as minimize_half_product,
    )
    from thetasched.solving import solve as solve
    from thetasched.studies.comparing import compare as compare

__version__ = "0.1.0"

# Loaded on first use, so that importing the package costs nothing.
_HOMES = {
    "Instance": "instances.instance",
    "Schedule": "instances.schedule",
    "Cost": "instances.own_cost",
    "ThetaschedError": "instances.errors",
    "InputError": "instances.errors",
    "NotApplicableError": "instances.errors",
    "VerificationError": "instances.errors",
    "SolverError": "instances.errors",
    "InfeasibleError": "instances.errors",
    "read": "instances.read_write",
    "write": "instances.read_write",
    "generate": "instances.generators",
    "solve": "solving",
    "Result": "result",
    "Interrupted": "result",
    "check": "checking",
    "Check": "checking",
    "explain": "explaining",
    "methods": "inspection",
    "inspect": "inspection",
    "gantt": "plots.gantt",
    "build_pyomo": "modelling",
    "build_pulp": "modelling",
    "schedule_from_model": "modelling",
    "export": "modelling",
    "relax": "lp.relaxation",
    "Relaxation": "lp.relaxation",
    "gap_study": "lp.gap_study",
    "plot_gap_study": "lp.gap_study",
    "find_gap": "lp.gap_search",
    "shrink": "shrinking",
    "certify": "proofs.certifying",
    "verify": "proofs.verifying",
    "Verdict": "proofs.verifying",
    "compare": "studies.comparing",
    "minimize_half_product": "solvers.maximization.half_product",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'thetasched' has no attribute {name!r}")
    return getattr(import_module(f"thetasched.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
