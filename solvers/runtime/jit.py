"""Compiled kernels that import numba only when one of them first runs."""

import contextlib
import time
from collections.abc import Callable
from functools import cached_property, update_wrapper
from typing import Any, Generic, ParamSpec, TypeVar, cast

from thetasched.solvers.runtime.jit_time import watch_compiler

P = ParamSpec("P")
R = TypeVar("R")

_IMPORTED_AT = time.time()


class Kernel(Generic[P, R]):
    """A function compiled by numba, cached on disk, that runs without the GIL."""

    def __init__(self, function: Callable[P, R], reorder_sums: bool) -> None:
        self.function = function
        self.reorder_sums = reorder_sums
        update_wrapper(self, function)

    @cached_property
    def compiled(self) -> Callable[P, R]:
        from thetasched.solvers.runtime.jit_cache import PackageCache, is_unchanged_since

        dispatcher = self._dispatcher()
        # There may be no folder to cache in, as with a read-only install and home.
        with contextlib.suppress(RuntimeError, OSError):
            if is_unchanged_since(_IMPORTED_AT):
                dispatcher._cache = PackageCache(self.function)
        return cast("Callable[P, R]", dispatcher)

    @property
    def _numba_type_(self) -> Any:
        """Lets one kernel call another."""
        import numba

        return numba.typeof(self._for_kernels)

    @cached_property
    def _for_kernels(self) -> Any:
        """It becomes part of its caller, so it needs no cache and no way in from Python."""
        from numba.core.types import unliteral

        dispatcher = self._dispatcher(no_cpython_wrapper=True)
        # Or numba would compile it once more for each constant that a caller passes.
        typed = dispatcher.get_call_template
        dispatcher.get_call_template = lambda args, kws: typed(tuple(map(unliteral, args)), kws)
        return dispatcher

    def _dispatcher(self, **more: bool) -> Any:
        import numba

        watch_compiler()
        fastmath = {"reassoc", "contract"} if self.reorder_sums else False
        settings: dict[str, Any] = {"nogil": True, "fastmath": fastmath, "error_model": "numpy"}
        return numba.njit(**settings, no_cfunc_wrapper=True, **more)(self.function)

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        return self.compiled(*args, **kwargs)


def kernel(function: Callable[P, R]) -> Kernel[P, R]:
    """Compile on first use."""
    return Kernel(function, reorder_sums=False)


def float_kernel(function: Callable[P, R]) -> Kernel[P, R]:
    """A kernel whose float sums may be reordered to vectorize them. Not for proofs."""
    return Kernel(function, reorder_sums=True)
