"""numba's cache of compiled code, keyed by the package's content and made to survive damage.

numba looks only at a kernel's own file, though it compiles in the constants and the kernels of
other files. So the name of each cached file begins with a digest of them all.
"""

import contextlib
import hashlib
import logging
import os
import time
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.core.environment import Environment
from numba.core.runtime import rtsys

_LAYERS = ("instances", "models", "solvers")  # all that a kernel may import from

logger = logging.getLogger("thetasched")


@cache
def _sources() -> list[Path]:
    folders = (import_module(f"thetasched.{layer}").__path__[0] for layer in _LAYERS)
    return [file for folder in folders for file in sorted(Path(folder).rglob("*.py"))]


@cache
def _digest() -> str:
    return hashlib.sha256(b"\0".join(map(Path.read_bytes, _sources()))).hexdigest()[:12]


@cache
def is_unchanged_since(moment: float) -> bool:
    """If not, the files are no longer the code that this process runs, as after an upgrade."""
    _digest()  # first, so that no change can slip in between
    changes = (max(stat.st_mtime, stat.st_ctime) for stat in map(os.stat, _sources()))
    return not any(moment < change <= time.time() for change in changes)


class _Files(CompileResultCacheImpl):  # type: ignore[misc]
    def get_filename_base(self, fullname: str, abiflags: str) -> str:
        return f"{_digest()}-{super().get_filename_base(fullname, abiflags)}"

    def reduce(self, cres: Any) -> tuple[Any, ...]:
        *code, callees = super().reduce(cres)
        return *code, tuple(map(_without_import, callees))


def _without_import(callee: Any) -> Any:
    """Loading a callee imports its module, for globals that compiled code never reads.

    With one ``array.min()`` in a kernel that would be numba's numpy functions, and scipy's BLAS.
    """
    if not callee.globals["__name__"].startswith("numba.np."):
        return callee
    bare = Environment({"__name__": "builtins"})
    bare.consts[:], bare.env_name = callee.consts, callee.env_name
    return bare


class PackageCache(FunctionCache):  # type: ignore[misc]
    """Whatever goes wrong with the files, the function is just compiled again."""

    _impl_class = _Files

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            # numba would first import and register all that it can compile, and scipy's BLAS.
            # That is a third of a second, and the compiler does it again itself.
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        except Exception as error:  # unpickling a cut file can raise anything
            self._forget(error)
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        self._delete_stale_files()
        try:
            super().save_overload(sig, data)
        except Exception as error:
            # numba writes the index first, which may now name an older version's code.
            self._forget(error)

    def _delete_stale_files(self) -> None:
        """numba has a folder for each folder of sources, so all of these are the package's."""
        for file in Path(self.cache_path).glob("*.nb[ic]*"):
            if not file.name.startswith(_digest()):
                with contextlib.suppress(OSError):
                    file.unlink()

    def _forget(self, error: Exception) -> None:
        logger.debug("Dropping the cache of %s: %r", self._name, error)
        with contextlib.suppress(OSError):
            os.remove(self._cache_file._index_path)
