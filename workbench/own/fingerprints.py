"""The hash by which a study knows whether it has run a user's function or Cost before.

It covers what travels to the worker: the pickle, and the source files. Files alone would not do,
since a closure's values are in none, and a file may be edited after its import. An error here must
be on the side of running again.
"""

import hashlib
import inspect
import logging
import os
import sys
import uuid
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, TypeVar

from thetasched.instances.fields.fingerprint import fingerprint
from thetasched.instances.fields.source_table import source_of
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import AnyObjective, objective_named
from thetasched.instances.user_table import user_table
from thetasched.own.methods import Function, OwnMethod, home_of, own_method
from thetasched.own.parcels import ByValue, Parcel, pack
from thetasched.own.running import tried_out
from thetasched.own.user_modules import ModuleFile, place_of

_BOOKKEEPING = (  # of a class
    *("__dict__", "__weakref__", "__doc__", "__firstlineno__", "__slotnames__", "_abc_impl"),
    *("__static_attributes__", "__annotate_func__", "__annotations_cache__"),
)
# Which code these load is known only as they run.
_LOADERS = {"__import__", "exec", "import_module", "run_module", "run_path", "exec_module"}
_PUBLIC = frozenset(sys.modules["thetasched"].__all__)

logger = logging.getLogger("thetasched")


def pinned_method(
    given: str | Function, name: str, options: Mapping[str, Any], folder: Path | None
) -> OwnMethod:
    """It is loaded once here, so that a mistake in its name or arguments stops the study early."""
    method = tried_out(own_method(given, name, folder), options)
    return replace(method, parcel=fingerprinted(method.parcel, given, name, method.home))


def pinned_objective(objective: AnyObjective) -> Parcel:
    cost = objective_named(objective).cost
    home = home_of(cost.function) if cost else ""
    return fingerprinted(pack(objective, "the Cost", home), objective, "the Cost", home)


def pinned_instance(instance: Instance) -> tuple[Parcel, ...]:
    """Only one with a table needs a parcel: plain pickling and its hash leave the table out."""
    if source_of(instance) is None:
        return ()
    what = f"the table of {instance.name}"
    return (fingerprinted(pack(instance, what), instance, what),)


def fingerprinted(parcel: Parcel, value: object, what: str, home: str = "") -> Parcel:
    """The parcel of this value, with its hash. Where there is no telling, that is new each time."""
    try:
        loaded = [sys.modules[name] for name in parcel.loaded]
        pickled = _Repeatable(home).dumps((value, loaded, sorted(parcel.files.items())))
    except Exception as error:  # also whatever an object's own __reduce__ raises
        logger.warning(
            "There is no telling whether %s has changed (%s), so its runs are always done again.",
            *(what, error),
        )
        pickled = uuid.uuid4().bytes
    return replace(parcel, fingerprint=hashlib.sha256(pickled).hexdigest())


class _Repeatable(ByValue):
    """A pickle that is only hashed, without what differs after a restart or in another folder."""

    def persistent_id(self, value: Any) -> Any:
        kind = type(value)
        if kind in (str, bytes):  # or it would matter which equal ones are the same object
            return repr(value).encode()
        if kind is tuple:
            return list(value)
        if kind in (set, frozenset):
            return kind, sorted(value, key=repr)
        if kind is dict and "__package__" in value:  # a module's, or a function's globals
            return _without(value, "__file__", "__path__")
        if kind is dict and "_cloudpickle_submodules" in value:  # whichever are imported by now
            return _without(value, "_cloudpickle_submodules")
        return None

    def reducer_override(self, value: Any) -> Any:
        kind = type(value)
        module = value.__name__ if kind is ModuleType else str(getattr(value, "__module__", ""))
        if kind is CodeType:
            bare = value.replace(co_filename="", co_firstlineno=1, co_linetable=b"")
            return _stand_in(self.dispatch_table[kind](bare)[1], *_outside_inputs(value))
        if kind is ModuleFile:
            inputs = {pair for code in value.codes() for pair in _outside_inputs(code)}
            return _stand_in(value.content, inputs)
        if kind is Instance:
            table = source_of(value) and user_table(value).to_dict("tight")
            return _stand_in(value.name, fingerprint(value), table)
        if module.startswith("thetasched.") and getattr(value, "__qualname__", "") in _PUBLIC:
            return _stand_in(value.__qualname__)  # its file may move between releases
        # The pickles of these two, and of a copied class, hold a random id.
        if kind is TypeVar:
            return _stand_in(value.__name__)
        if kind.__module__.startswith("numba.") and hasattr(value, "py_func"):
            return _stand_in(value.py_func, value.targetoptions)
        reduced = super().reducer_override(value)
        if isinstance(value, type) and reduced is not NotImplemented and len(reduced) > 2:
            members = _without(vars(value), *_BOOKKEEPING)
            return _stand_in(value.__name__, kind, value.__bases__, members)
        if module in self.own and module not in self.copied:  # an extension of the user's
            self._stream.write(
                hashlib.sha256(Path(place_of(self.own[module])).read_bytes()).digest()
            )
        elif module in self.own and reduced is NotImplemented and kind not in self.dispatch_table:
            name = value.__reduce_ex__(4)
            if isinstance(name, str):  # the worker would read it from the disk
                raise ValueError(f"{name} is known only by its name")
        return reduced


def _without(members: Mapping[str, Any], *keys: str) -> dict[str, Any]:
    return {key: item for key, item in members.items() if key not in keys}


def _stand_in(*parts: object) -> tuple[Any, ...]:
    """A reduction with the parts as its state, where they may refer back to the object."""
    return object, (), parts


def _outside_inputs(code: CodeType) -> Iterator[tuple[str, str]]:
    """The environment variables that it names. Raises if it loads code that cannot be followed."""
    names, is_function = set(code.co_names), code.co_flags & inspect.CO_NEWLOCALS
    if loaders := _LOADERS & names:
        raise ValueError(f"it loads code with {min(loaders)}")
    if is_function and {"sys", "path"} <= names and names & {"append", "extend", "insert"}:
        raise ValueError("it changes sys.path as it runs")
    if names & {"environ", "getenv"}:
        yield from sorted(pair for pair in os.environ.items() if pair[0] in code.co_consts)
