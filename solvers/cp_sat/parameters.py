"""CP-SAT's parameters: the run's settings, and over them the user's options."""

import re
from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any

from google.protobuf import json_format
from ortools.sat.sat_parameters_pb2 import SatParameters

from thetasched.instances.errors import InputError
from thetasched.solvers.run import Settings
from thetasched.solvers.runtime.resources import usable_cores

# These two kinds leave its bound true: they say when it stops, and how it searches. Any other is
# distrusted, since some, such as fix_variables_to_their_hinted_value, change the problem.
_LIMITS = re.compile(
    r"""
    (absolute|relative)_gap_limit | stop_after_.*
    | max_(time_in_seconds|deterministic_time|number_of_conflicts|memory_in_mb)
    """,
    re.VERBOSE,
)
_WAYS_TO_SEARCH = re.compile(
    r"""
    log_.* | random.* | permute_.* | num_(workers|full_subsolvers|violation_ls)
    | (extra_|ignore_|filter_)?subsolvers | interleave_.* | share.*
    | search_branching | optimize_with_(core|lb_tree_search) | use_.*_search
    | use_.*lns(_only)? | .*feasibility_(jump|pump).* | repair_hint | hint_conflict_limit
    | cp_model_(presolve|probing_level) | max_presolve_iterations | symmetry_level
    | linearization_level | cut_level | add_.*_cuts | max_num_cuts
    | .*_in_(disjunctive|cumulative)(_constraint)?
    """,
    re.VERBOSE,
)
_WORKERS_FOR_CORES = 8  # with so many, CP-SAT searches for cores unasked


def parameters_for(settings: Settings, *, has_gaps: bool) -> SatParameters:
    parameters = SatParameters(
        num_workers=settings.threads or usable_cores(),
        random_seed=settings.seed,
        log_search_progress=bool(settings.log),
        log_to_stdout=False,
    )
    known = list(SatParameters.DESCRIPTOR.fields_by_name)
    for name, value in settings.options.items():
        if name not in known:
            close = get_close_matches(name, known, n=1)
            hint = f" (did you mean {close[0]!r}?)" if close else ""
            raise InputError(f"CP-SAT has no parameter {name!r}{hint}")
        try:
            json_format.ParseDict({name: value}, parameters)
        except json_format.ParseError as error:
            raise InputError(f"CP-SAT does not accept the option {name}={value}: {error}") from None
    if has_gaps and 0 < parameters.num_workers < _WORKERS_FOR_CORES:
        # The LP sees nothing of a gap until a pair has its order, and the search for cores does.
        if "subsolvers" not in settings.options:
            parameters.subsolvers.extend(["core", "default_lp"])
        if "interleave_search" not in settings.options:
            parameters.interleave_search = True
    return parameters


def doubt(options: Mapping[str, Any]) -> str | None:
    """Why no bound counts under these options, nor a claim that there is no schedule."""
    for name in options:
        if not (_LIMITS.fullmatch(name) or _WAYS_TO_SEARCH.fullmatch(name)):
            return f"the option {name} may let CP-SAT skip better schedules"
    return None


def sets_a_limit(options: Mapping[str, Any]) -> bool:
    return any(map(_LIMITS.fullmatch, options))
