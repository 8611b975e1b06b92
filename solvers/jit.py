"""Compiled kernels that import numba only when one of them first runs."""

import contextlib
import logging
from collections.abc import Callable
from functools import cache, cached_property, update_wrapper
from typing import Any, Generic, ParamSpec, TypeVar, cast

P = ParamSpec("P")
R = TypeVar("R")

logger = logging.getLogger("thetasched")


class Kernel(Generic[P, R]):
    """A function compiled by numba, cached on disk, that runs without the GIL."""

    def __init__(self, function: Callable[P, R], reorder_sums: bool) -> None:
        self.function = function
        self.reorder_sums = reorder_sums
        update_wrapper(self, function)

    @cached_property
    def compiled(self) -> Callable[P, R]:
        import numba

        from thetasched.solvers.jit_cache import ForgivingCache

        _announce_compilation()
        fastmath = {"reassoc", "contract"} if self.reorder_sums else False
        settings: dict[str, Any] = {"nogil": True, "fastmath": fastmath, "error_model": "numpy"}
        dispatcher = numba.njit(**settings)(self.function)
        # There may be no folder to cache in, as with a read-only install and home.
        with contextlib.suppress(RuntimeError):
            dispatcher._cache = ForgivingCache(self.function)
        return cast("Callable[P, R]", dispatcher)

    @property
    def _numba_type_(self) -> Any:
        """Lets one kernel call another."""
        import numba

        return numba.typeof(self.compiled)

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        return self.compiled(*args, **kwargs)


def kernel(function: Callable[P, R]) -> Kernel[P, R]:
    """Compile on first use. The cache follows the file, so call only kernels of the same file."""
    return Kernel(function, reorder_sums=False)


def float_kernel(function: Callable[P, R]) -> Kernel[P, R]:
    """A kernel whose float sums may be reordered to vectorize them. Not for proofs."""
    return Kernel(function, reorder_sums=True)


@cache
def _announce_compilation() -> None:
    from numba.core import event

    class Announcer(event.Listener):  # type: ignore[misc]
        announced = False

        def on_start(self, _: Any) -> None:
            if not self.announced:
                self.announced = True
                logger.warning("Compiling for this machine. It takes a few seconds, and is kept.")

        def on_end(self, _: Any) -> None:
            pass

    event.register("numba:compile", Announcer())
