"""The formulations by name. The command line lists them without loading a model."""

from thetasched.instances.errors import InputError

# Each is the file of that name in models/classical/.
CLASSICAL = ("disjunctive", "positional", "linear-ordering", "arc-time")
FORMULATIONS = ("auto", "counts", "screened", "flow", "clique", *CLASSICAL)


def check_formulation(name: object) -> None:
    if not isinstance(name, str) or name not in FORMULATIONS:
        choices = f"{', '.join(FORMULATIONS[:-1])} or {FORMULATIONS[-1]}"
        raise InputError(f"formulation must be {choices}, not {name!r}")
