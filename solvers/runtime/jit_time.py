"""The time that numba spends compiling: a notice when it begins, and a clock that leaves it out."""

import logging
import time
from functools import cache
from typing import Any

logger = logging.getLogger("thetasched")

# The seconds of finished compilations, and when the present one began. It is one value, since
# other threads read it.
_compiling: tuple[float, float | None] = (0.0, None)


def clock_without_compiling() -> float:
    """As ``time.perf_counter``, but it stands still while this process compiles."""
    spent, since = _compiling
    return (time.perf_counter() if since is None else since) - spent


@cache
def watch_compiler() -> None:
    from numba.core import event

    class Watcher(event.Listener):  # type: ignore[misc]
        depth = 0  # a function's callees are compiled inside its own event, under numba's lock

        def on_start(self, _: Any) -> None:
            global _compiling
            spent, since = _compiling
            self.depth += 1
            if since is None:
                _compiling = spent, time.perf_counter()
                if not spent:
                    logger.warning(
                        "Compiling for this machine. It takes a few seconds, and is kept."
                    )

        def on_end(self, _: Any) -> None:
            global _compiling
            spent, since = _compiling
            self.depth = max(0, self.depth - 1)  # one may have begun before we listened
            if self.depth == 0 and since is not None:
                _compiling = spent + time.perf_counter() - since, None

    event.register("numba:compile", Watcher())
