"""How to rebuild the few things that cloudpickle would get wrong. Fingerprints read this too."""

import sys
from collections.abc import Callable, Container
from functools import lru_cache
from pkgutil import resolve_name
from types import BuiltinMethodType, FunctionType, MethodType, ModuleType
from typing import Any

from thetasched.instances.fields.source_table import SourceTable
from thetasched.own.user_modules import binary_of

_CACHED = type(lru_cache(len))
_IMPORT_RECORDS = ("__builtins__", "__cached__", "__loader__", "__spec__", "__warningregistry__")


class CopiedModule:
    """Stands for a module of the user's, with the values that it had in the user's process."""

    __spec__ = None  # an import of a submodule asks

    def __setstate__(self, members: dict[str, Any]) -> None:
        # Share the globals of its functions, so that `settings.size = 3` reaches them.
        for member in members.values():
            known = member.__globals__ if type(member) is FunctionType else {}
            if known.get("__name__") == members["__name__"]:
                self.__dict__ = known
        self.__dict__.update(members)


def reduction(value: Any, own: Container[str]) -> tuple[Any, ...] | None:
    """As ``__reduce__`` gives it, or None for anything else. ``own`` names the user's modules."""
    kind = type(value)
    if kind is CopiedModule or (
        kind is ModuleType and value.__name__ in own and not binary_of(value)
    ):
        return CopiedModule, (), module_members(value)
    if kind is _CACHED and (value.__module__ in own or value.__module__ not in sys.modules):
        return _with_empty_cache, (value.__wrapped__, value.cache_parameters())
    if kind is SourceTable:  # a user's function may read the columns that ours do not
        return SourceTable, (value.frame().copy, value.columns, value.as_read)
    if kind in (MethodType, BuiltinMethodType):
        # After `from random import shuffle`, a copy of the generator would ignore the run's seed.
        name = getattr(value, "__name__", "")
        for module in ("random", "numpy.random"):
            if module in sys.modules and vars(sys.modules[module]).get(name) is value:
                return resolve_name, (f"{module}:{name}",)
    return None


def module_members(module: object) -> dict[str, Any]:
    return {key: item for key, item in vars(module).items() if key not in _IMPORT_RECORDS}


def _with_empty_cache(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)
