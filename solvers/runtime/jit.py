"""Compiled kernels that import numba only when one of them first runs, and the time it takes."""

import atexit
import contextlib
import logging
import time
from collections.abc import Callable
from functools import cache, cached_property, update_wrapper
from typing import Any, Generic, ParamSpec, TypeVar, cast

P = ParamSpec("P")
R = TypeVar("R")

_IMPORTED_AT = time.time()

logger = logging.getLogger("thetasched")

# The seconds of finished compilations, and when the present one began. It is one value, since
# other threads read it.
_compiling: tuple[float, float | None] = (0.0, None)


class Kernel(Generic[P, R]):
    """A function compiled by numba, cached on disk, that runs without the GIL."""

    def __init__(self, function: Callable[P, R], **options: Any) -> None:
        self.function = function
        self._options = options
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

    @cached_property
    def as_callee(self) -> Any:
        """For other kernels. Its code is cached as part of theirs, so it has no cache itself."""
        return self._dispatcher(no_cpython_wrapper=True, no_cfunc_wrapper=True)

    def _dispatcher(self, **options: bool) -> Any:
        return _numba().njit(nogil=True, error_model="numpy", **self._options, **options)(
            self.function
        )

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        return self.compiled(*args, **kwargs)


def kernel(function: Callable[P, R]) -> Kernel[P, R]:
    """Compile on first use."""
    return Kernel(function)


def float_kernel(function: Callable[P, R]) -> Kernel[P, R]:
    """A kernel whose float sums may be reordered to vectorize them. Not for proofs."""
    return Kernel(function, fastmath={"reassoc", "contract"})


def lean_kernel(function: Callable[P, R]) -> Kernel[P, R]:
    """A kernel that makes no array. It counts no references, which makes calls with many arrays
    far quicker."""
    return Kernel(function, _nrt=False)


def inlined(function: Callable[P, R]) -> Kernel[P, R]:
    """A lean kernel that becomes part of its callers, since it takes too much to be called."""
    return Kernel(function, _nrt=False, forceinline=True)


def clock_without_compiling() -> float:
    """As ``time.perf_counter``, but it stands still while this process compiles."""
    spent, since = _compiling
    return (time.perf_counter() if since is None else since) - spent


@atexit.register
def finish_compiling() -> None:
    """So that it is kept. Otherwise runs with a short limit would begin it again for ever."""
    if _compiling[1] is not None:
        from numba.core.compiler_lock import global_compiler_lock

        logger.warning("Finishing the compiling, so that the next run has all of its time.")
        with contextlib.suppress(KeyboardInterrupt), global_compiler_lock:
            pass


@cache
def _numba() -> Any:
    """Imported, taught that one kernel may call another, and watched while it compiles."""
    import numba
    from numba.core import event
    from numba.extending import typeof_impl

    typeof_impl.register(Kernel, lambda callee, _: numba.typeof(callee.as_callee))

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
    return numba
