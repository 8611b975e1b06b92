"""Which formulation a route builds when it is given ``auto``, or cannot screen."""

from thetasched.instances.problem.problem import Problem
from thetasched.models.formulations import is_time_indexed, model_size, unscreened
from thetasched.solvers.method import refusal
from thetasched.solvers.milp.hints import needs_sequencing
from thetasched.solvers.milp.judging import LARGEST_COEFFICIENT
from thetasched.solvers.pricing.method import METHOD as PRICING
from thetasched.solvers.run import Settings

# Below these a solver needs less time than the hints take to load. Starts that are listed one
# by one slow it down more than the other variables do.
_FEW_LISTED, _FEW_VARIABLES = 1000, 5000

NO_SCREENED_LP = (
    "the LP of a screened model is not that of the full model; for the full LP use the "
    "formulation counts, or flow if the lengths differ"
)


def chosen_formulation(problem: Problem, settings: Settings) -> str:
    asked = settings.formulation
    if asked not in ("auto", "screened") or not is_time_indexed(problem):
        return asked
    plain = unscreened(problem, asked)
    if settings.additions and settings.additions.objective:
        return plain  # the test that drops a start knows only the costs of the instance
    if problem.objective.peak:  # one model for all levels has a weak LP, however small it is
        lacks_hints = asked == "auto" and hint_refusal(problem)
        return plain if settings.extended or lacks_hints else "screened"
    if asked == "screened":
        return asked
    if settings.additions and plain == "counts" and not settings.times.every:
        return plain  # late jobs, where one solve is quicker than several under a widening cap
    size = model_size(problem, plain, settings.times)
    small = size.listed <= _FEW_LISTED and size.variables <= _FEW_VARIABLES
    small = small and not (problem.own and problem.cost_ceiling > LARGEST_COEFFICIENT)
    return plain if small or hint_refusal(problem) else "screened"


def hint_refusal(problem: Problem) -> str | None:
    if needs_sequencing(problem):
        return None  # its sieve needs none
    reason = refusal(PRICING, problem, Settings())
    return reason and f"is screened with hints from pricing, which {reason}"
