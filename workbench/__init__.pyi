from .checking import Check as Check
from .checking import check as check
from .explaining.explain import explain as explain
from .inspection import inspect as inspect
from .inspection import methods as methods
from .instances.errors import InfeasibleError as InfeasibleError
from .instances.errors import InputError as InputError
from .instances.errors import NotApplicableError as NotApplicableError
from .instances.errors import SolverError as SolverError
from .instances.errors import ThetaschedError as ThetaschedError
from .instances.errors import VerificationError as VerificationError
from .instances.generators.families import generate as generate
from .instances.instance import Instance as Instance
from .instances.own_costs.cost import Cost as Cost
from .instances.read_write import read as read
from .instances.read_write import write as write
from .instances.schedules.schedule import Schedule as Schedule
from .lp.exact.proof import LpProof as LpProof
from .lp.gaps.study import gap_study as gap_study
from .lp.gaps.study import plot_gap_study as plot_gap_study
from .lp.gaps.study import summarize_gap_study as summarize_gap_study
from .lp.own_cuts.columns import LpPoint as LpPoint
from .lp.own_cuts.cut import Cut as Cut
from .lp.own_cuts.cut import InvalidCutError as InvalidCutError
from .lp.relaxation import Relaxation as Relaxation
from .lp.relaxation import relax as relax
from .lp.search.finding import find_gap as find_gap
from .lp.search.shrinking import shrink as shrink
from .modelling.exporting import export as export
from .modelling.user_models import build_pulp as build_pulp
from .modelling.user_models import build_pyomo as build_pyomo
from .modelling.user_models import schedule_from_model as schedule_from_model
from .proofs.certifying import certify as certify
from .proofs.verifying import Verdict as Verdict
from .proofs.verifying import verify as verify
from .quoting.quote import quote as quote
from .result import Interrupted as Interrupted
from .result import Result as Result
from .solvers.worst_case.half_product import (
    minimize_half_product as minimize_half_product,
)
from .solving import solve as solve
from .studies.comparing import compare as compare
from .studies.comparing import read_traces as read_traces
from .studies.reporting import Report as Report
from .studies.reporting import report as report
from .templates import template as template
from .tradeoffs.chart import plot_tradeoff as plot_tradeoff
from .tradeoffs.table import tradeoff as tradeoff
from .views.charts.gantt import gantt as gantt

__version__: str
