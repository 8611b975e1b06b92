"""A solver's options: those of its declaration, the run's settings, and then the user's."""

from collections.abc import Iterable, Mapping
from typing import Any

from thetasched.instances.errors import InputError
from thetasched.solvers.milp.call import Answer, Call, Loaded
from thetasched.solvers.milp.declared.solver import Library, Program, Solver

_SEEDS = 2_000_000_000  # Gurobi takes no larger one


def in_own_names(solver: Solver, given: Mapping[str, Any]) -> dict[str, Any]:
    """The user's options, with the modellers' names for the common ones turned into its own."""
    options = dict(given)
    if isinstance(solver.interface, Library) and isinstance(options.get("options"), list | tuple):
        options |= _from_list(options.pop("options"))
    aliases = {
        "gaprel": solver.gap,
        "mipgap": solver.gap,
        "gapabs": solver.absolute_gap,
        "timelimit": solver.seconds,
        "threads": solver.threads,
    }
    return {aliases.get(name.lower()) or name: value for name, value in options.items()}


def thread_count(solver: Solver, value: Any) -> int:
    try:
        return int(str(value))
    except ValueError:
        raise _rejection(solver, "threads", value) from None


def all_options(solver: Solver, call: Call, overhead: float = 0) -> dict[str, Any]:
    """To be called just before the solver starts, since its time limit counts from now."""
    settings = ((solver.threads, call.threads), (solver.seed, call.seed % _SEEDS))
    options = {**solver.exact, **{name: value for name, value in settings if name}, **call.options}
    if (limit := call.time_limit(overhead)) is not None:
        try:
            limit = min(limit, float(options.get(solver.seconds, limit)))
        except (TypeError, ValueError):
            raise _rejection(solver, solver.seconds, options[solver.seconds]) from None
        options[solver.seconds] = round(limit, 3)
    return options


def options_at_start(solver: Solver, call: Call, overhead: float) -> dict[str, str]:
    """Every option, as the program's command line has it. This ends the building."""
    assert isinstance(solver.interface, Program)
    options = solver.interface.options(call, all_options(solver, call, overhead))
    call.built()
    return options


def solve_loaded(solver: Solver, loaded: Loaded, call: Call) -> Answer:
    """Set every option on a model that is inside the solver's library, and solve it."""
    assert isinstance(solver.interface, Library)
    for name, value in all_options(solver, call).items():
        try:
            solver.interface.set_option(loaded.native, name, value)
        except Exception:  # each library has its own kinds
            raise _rejection(solver, name, value) from None
    call.built()
    return solver.interface.solve(loaded, call)


def _rejection(solver: Solver, name: str, value: Any) -> InputError:
    return InputError(f"{solver.title} does not accept the option {name}={value}")


def _from_list(items: Iterable[Any]) -> dict[str, Any]:
    """PuLP's lists hold pairs, texts like ``name=value``, or a name and then its value."""
    options, rest = {}, iter(items)
    for item in rest:
        if isinstance(item, list | tuple) and len(item) == 2:
            options[str(item[0])] = item[1]
        else:
            name, equals, value = str(item).partition("=")
            options[name.strip()] = value.strip() if equals else next(rest, None)
    return options
