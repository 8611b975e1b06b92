"""The errors that the package raises on purpose."""

SMALLER_COSTS = "coarser times or weights"  # the remedy wherever costs are too large


class ThetaschedError(Exception):
    """Any error that the package raises on purpose. Its message needs no traceback."""


class InputError(ThetaschedError, ValueError):
    """A file, table or argument cannot be used as given."""


class JobError(InputError):
    """What is stated of some jobs is impossible. A reader adds where their ``rows`` stand."""

    def __init__(self, message: str, rows: tuple[int, ...] = ()) -> None:
        super().__init__(message)
        self.rows = rows


class NotApplicableError(InputError):
    """A method cannot take this problem: precondition, memory, or a missing solver."""


class GuessError(InputError):
    """What was asked for needs a step or a horizon that the user states."""


class VerificationError(ThetaschedError):
    """A schedule, bound or proof is wrong."""


class BrokenRulesError(VerificationError):
    """A schedule that a user gave breaks all these rules. The message is the first."""

    def __init__(self, broken_rules: tuple[str, ...]) -> None:
        super().__init__(broken_rules)
        self.broken_rules = broken_rules

    def __str__(self) -> str:
        return self.broken_rules[0]


class SolverError(ThetaschedError):
    """A solver crashed or gave no usable answer."""


class InfeasibleError(SolverError):
    """The rules leave no schedule, and what was asked for needs one."""
