"""The formulations by name. The command line lists them without loading a model."""

from thetasched.instances.errors import InputError

FORMULATIONS = ("auto", "counts", "screened", "flow", "clique")


def check_formulation(name: object) -> None:
    if not isinstance(name, str) or name not in FORMULATIONS:
        choices = f"{', '.join(FORMULATIONS[:-1])} or {FORMULATIONS[-1]}"
        raise InputError(f"formulation must be {choices}, not {name!r}")
