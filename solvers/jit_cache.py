"""numba's cache of compiled code, made to survive damaged files and a full disk."""

import contextlib
import logging
import os
from typing import Any

from numba.core.caching import FunctionCache

logger = logging.getLogger("thetasched")


class ForgivingCache(FunctionCache):  # type: ignore[misc]
    """Whatever goes wrong with the files, the function is just compiled again."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception as error:  # unpickling a cut file can raise anything
            self._forget(error)
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except Exception as error:
            # numba writes the index first, which may now name an older version's code.
            self._forget(error)

    def _forget(self, error: Exception) -> None:
        logger.debug("Dropping the cache of %s: %r", self._name, error)
        with contextlib.suppress(OSError):
            os.remove(self._cache_file._index_path)
