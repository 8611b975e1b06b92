"""The memory and the cores that this process may use."""

import os
from collections.abc import Iterator
from functools import cache
from pathlib import Path, PurePosixPath

from thetasched.instances.errors import InputError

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


# By the type of file system: cgroup v1 and v2. Past memory.high a process is all but stopped.
_LIMIT_FILES = {"cgroup": ("memory.limit_in_bytes",), "cgroup2": ("memory.max", "memory.high")}


def cgroup_memory(process: Path = Path("/proc/self")) -> int | None:
    """Bytes: the least limit of the process's own group and of every group above it."""
    limits = [int(text) for file in _limit_files(process) if (text := _read(file)).isdecimal()]
    return min(limits, default=None)


def _limit_files(process: Path) -> Iterator[Path]:
    groups = {}
    for line in _read(process / "cgroup").splitlines():
        _, controllers, group = line.split(":", 2)
        if not controllers or "memory" in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = PurePosixPath(group)
    for line in _read(process / "mountinfo").splitlines():
        mount, _, system = line.partition(" - ")
        if (kind := system.partition(" ")[0]) not in groups:
            continue
        root, top = (part.replace(r"\040", " ") for part in mount.split(" ")[3:5])
        # A container may have only its own group mounted.
        own = groups[kind].relative_to(root) if groups[kind].is_relative_to(root) else Path()
        for folder in (own, *own.parents):
            yield from (Path(top, folder, name) for name in _LIMIT_FILES[kind])


def _read(path: Path) -> str:
    try:
        return path.read_text(errors="replace").strip()
    except OSError:
        return ""


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
