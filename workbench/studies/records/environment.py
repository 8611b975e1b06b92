"""The machine and the versions that a run was timed on."""

import contextlib
import hashlib
import json
import platform
from functools import cache
from pathlib import Path
from typing import Any

import psutil

from thetasched.solvers.runtime.resources import usable_cores
from thetasched.versions import versions

Environment = dict[str, Any]


@cache
def this_environment() -> Environment:
    return {
        "processor": _processor(),
        "cores": usable_cores(),
        "memory_gb": round(psutil.virtual_memory().total / 1e9),
        "system": f"{platform.system()} {platform.machine()}",
        "versions": dict(versions()),
    }


def environment_id(environment: Environment) -> str:
    # The letter keeps a spreadsheet from reading it as a number.
    return "m" + hashlib.sha256(json.dumps(environment, sort_keys=True).encode()).hexdigest()[:7]


def _processor() -> str:
    with contextlib.suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()
