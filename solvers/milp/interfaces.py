"""From the name in ``pyomo:NAME`` or ``pulp:NAME`` to a way of reaching a solver."""

from collections.abc import Callable
from dataclasses import dataclass

from thetasched.instances.errors import NotApplicableError
from thetasched.solvers.milp.call import Answer, Call
from thetasched.solvers.milp.declared.solver import Program, Solver
from thetasched.solvers.milp.declared.table import solver_behind


@dataclass(frozen=True)
class Interface:
    """One of a modeller's ways to a solver, such as Pyomo's ``gurobi_persistent``."""

    name: str
    behind: Solver | None
    """The solver, if we know it."""
    declared: Solver | None
    """The same, if its declaration covers this way to it. Only then can it prove anything."""

    @property
    def title(self) -> str:
        return self.declared.title if self.declared else self.name


@dataclass(frozen=True, kw_only=True)
class Modeller:
    name: str
    title: str
    library: str
    spellings: Callable[[str], list[str]]
    """Its interfaces that a user's name can mean."""
    available: Callable[[str], bool]
    solve: Callable[[Call, Interface], Answer]

    def covered(self, solver: Solver | None) -> tuple[str, ...]:
        """Its interfaces that the solver's declaration covers."""
        return getattr(solver, self.name, (solver.name,)) if solver else ()


def find_interface(modeller: Modeller, name: str, program: str | None) -> Interface:
    """``program`` is the path of the solver behind the name, if it is declared as a program."""
    solver = solver_behind(name)
    covered = modeller.covered(solver)
    wanted = [*covered, name] if solver and solver.name == name.lower() else [name]
    known = [spelling for each in wanted for spelling in modeller.spellings(each)]
    for candidate in known:
        declared = solver if candidate in covered else None
        by_path = declared is not None and isinstance(declared.interface, Program)
        if program if by_path else modeller.available(candidate):
            return Interface(candidate, solver, declared)
    if solver and name.lower() != solver.name and solver.version():
        cause = f"is not available, but {modeller.name}:{solver.name} reaches {solver.title}"
    elif solver:
        cause = f"is not installed, or has no licence: {solver.install}"
    else:
        cause = "is not installed" if known else f"is not one that {modeller.title} knows"
    raise NotApplicableError(f"the solver {name!r} {cause}; {modeller.name}:highs always works")
