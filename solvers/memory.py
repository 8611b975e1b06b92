"""How much memory a method may plan to use."""

import os
from functools import cache

from thetasched.instances.errors import InputError
from thetasched.solvers.cgroups import cgroup_memory

VARIABLE = "THETASCHED_MEMORY_GB"


def memory_limit() -> float:
    """Bytes: half of the machine's memory, unless the environment variable says otherwise."""
    setting = os.environ.get(VARIABLE)
    if setting is None:
        return _machine_memory() / 2
    try:
        return float(setting) * 1e9
    except ValueError:
        raise InputError(f"{VARIABLE} must be a number of gigabytes, not {setting!r}") from None


def memory_refusal(estimate: float) -> str | None:
    if estimate <= memory_limit():
        return None
    return (
        f"needs about {min(estimate, 1e300) / 1e9:.3g} GB of memory, "
        f"over the limit of {memory_limit() / 1e9:.3g} GB ({VARIABLE})"
    )


@cache
def _machine_memory() -> int:
    import psutil

    total = int(psutil.virtual_memory().total)
    return min(total, cgroup_memory() or total)
