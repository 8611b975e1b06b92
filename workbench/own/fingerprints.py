"""A hash of what a function does, by which a study knows whether it has run that function before.

A pickle will not serve: it holds file names, line numbers, random ids and sets in any order, which
all differ after a restart. An error here must be on the side of running again.
"""

import dis
import hashlib
import inspect
import logging
import os
import sys
import uuid
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import chain
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, ParamSpec, TypeVar, TypeVarTuple

import cloudpickle

from thetasched.instances.fields.instance_data import fingerprint
from thetasched.instances.fields.source_table import source_of
from thetasched.instances.instance import Instance
from thetasched.instances.user_table import user_table
from thetasched.own.parcels import Parcel
from thetasched.own.reductions import module_members, reduction
from thetasched.own.user_modules import ModuleFile, binary_of, nested_code, own_modules

_PLAIN = (type(None), type(...), type(NotImplemented), bool, float, complex, str)
_OF_CODE = (
    *("co_code", "co_consts", "co_names", "co_varnames", "co_freevars", "co_cellvars"),
    *("co_argcount", "co_posonlyargcount", "co_kwonlyargcount", "co_flags", "co_exceptiontable"),
)
_BOOKKEEPING = {
    *("__dict__", "__weakref__", "__doc__", "__firstlineno__", "__slotnames__", "_abc_impl"),
    *("__file__", "__path__"),
}
# Which code these load is known only as they run.
_LOADERS = {"__import__", "exec", "import_module", "run_module", "run_path", "exec_module"}

logger = logging.getLogger("thetasched")


def fingerprinted(parcel: Parcel, value: object, what: str, home: str = "") -> Parcel:
    """The parcel of this value, with a hash of the value and of the files that came with it.

    It follows a function's defaults, closure and globals. A library counts only by its names.
    Where there is no telling, the fingerprint is new every time.
    """
    try:
        loaded = [sys.modules[name] for name in parcel.loaded]
        digest = _Hasher(own_modules(home)).digest((value, sorted(parcel.files.items()), *loaded))
    except Exception as error:  # also whatever an object's own __reduce__ raises
        logger.warning(
            "There is no telling whether %s has changed (%s), so its runs are always done again.",
            *(what, error),
        )
        digest = uuid.uuid4().bytes
    return replace(parcel, fingerprint=digest.hex())


class _Hasher:
    def __init__(self, own: Mapping[str, ModuleType]) -> None:
        self._own = own
        self._depth = 0
        self._seen: dict[int, tuple[object, bytes]] = {}  # the object keeps its id from reuse

    def digest(self, value: Any) -> bytes:
        kind = type(value)
        if kind in (bytes, bytearray):
            return hashlib.sha256(b"bytes" + value).digest()
        if kind is int or kind in _PLAIN:
            return hashlib.sha256((hex(value) if kind is int else ascii(value)).encode()).digest()
        if id(value) not in self._seen:
            self._depth += 1
            self._seen[id(value)] = value, self.digest(self._depth)  # for a cycle back to it
            parts = b"".join(map(self.digest, self._parts(value)))
            self._seen[id(value)] = value, hashlib.sha256(b"parts" + parts).digest()
            self._depth -= 1
        return self._seen[id(value)][1]

    def _parts(self, value: Any) -> list[Any]:
        kind = type(value)
        if kind in (tuple, list):
            return [kind.__name__, *value]
        if isinstance(value, set | frozenset):
            return [kind, getattr(value, "__dict__", None), *sorted(map(self.digest, value))]
        if isinstance(value, TypeVar | ParamSpec | TypeVarTuple):  # its pickle has a random id
            return ["type variable", value.__name__]
        if kind is dict:
            return ["dict", *value.items()]
        if kind is CodeType:
            _check_imports_known(value)
            return ["code", *(getattr(value, key) for key in _OF_CODE), _variables_read(value)]
        if kind is ModuleFile:
            codes = list(nested_code(whole)) if (whole := value.code()) else []
            for code in codes:
                _check_imports_known(code)
            return ["file", value.content, *sorted({*chain(*map(_variables_read, codes))})]
        if kind is Instance:
            table = source_of(value) and user_table(value).to_dict("tight")
            return ["instance", value.name, fingerprint(value), table]
        if isinstance(value, ModuleType):
            members = module_members(value) if self._is_copied(value.__name__) else {}
            return ["module", value.__name__, _members(members), self._binary(value.__name__)]
        if kind is FunctionType or isinstance(value, type):
            if self._is_found_by_name(value):
                return self._name(value, value.__qualname__)
            return _of_function(value) if kind is FunctionType else _of_class(value)
        if kind.__module__.startswith("numba.") and hasattr(value, "py_func"):
            return ["compiled", value.py_func, value.targetoptions]  # its pickle has a random id
        return self._reduced(value)

    def _reduced(self, value: Any) -> list[Any]:
        reducer = cloudpickle.Pickler.dispatch_table.get(type(value))
        parts = reduction(value, self._own) or (
            reducer(value) if reducer else value.__reduce_ex__(4)
        )
        if isinstance(parts, str):
            return self._name(value, parts)
        return ["object", *(list(part) if isinstance(part, Iterator) else part for part in parts)]

    def _name(self, value: Any, name: str) -> list[Any]:
        module = str(getattr(value, "__module__", None))
        if self._is_copied(module):
            raise ValueError(f"{name} is known only by its name")
        if module.startswith("thetasched.") and name in sys.modules["thetasched"].__all__:
            return ["name", "thetasched", name]  # its file may move between releases
        return ["name", module, name, self._binary(module)]

    def _is_copied(self, module: str) -> bool:
        return module in self._own and not binary_of(self._own[module])

    def _is_found_by_name(self, value: Any) -> bool:
        """In a library. What one makes on the spot, such as a closure, has to be looked into."""
        if self._is_copied(value.__module__):
            return False
        found: Any = sys.modules.get(value.__module__)
        for name in value.__qualname__.split("."):
            found = getattr(found, name, None)
        return found is value or (isinstance(value, type) and value.__module__ == "builtins")

    def _binary(self, module: str) -> bytes | None:
        """The file of an extension that the user has compiled."""
        file = binary_of(self._own[module]) if module in self._own else None
        return Path(file).read_bytes() if file else None


def _of_function(function: FunctionType) -> list[Any]:
    code, known = function.__code__, function.__globals__
    used = {name: known[name] for name in _globals_of(code) if name in known}
    defaults = function.__defaults__, function.__kwdefaults__
    return ["function", code, defaults, function.__closure__, used, vars(function)]


def _globals_of(code: CodeType) -> list[str]:
    steps = (step for part in nested_code(code) for step in dis.get_instructions(part))
    loads = ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_FROM_DICT_OR_GLOBALS")
    return sorted({step.argval for step in steps if step.opname in loads})


def _of_class(kind: type) -> list[Any]:
    return ["class", kind.__qualname__, type(kind), kind.__bases__, _members(vars(kind))]


def _members(members: Mapping[str, Any]) -> dict[str, Any]:
    return {key: members[key] for key in sorted(members) if key not in _BOOKKEEPING}


def _variables_read(code: CodeType) -> list[tuple[str, str]]:
    """The environment variables that it names."""
    if {"environ", "getenv"}.isdisjoint(code.co_names):
        return []
    return sorted(pair for pair in os.environ.items() if pair[0] in code.co_consts)


def _check_imports_known(code: CodeType) -> None:
    if loaders := _LOADERS.intersection(code.co_names):
        raise ValueError(f"it loads code with {min(loaders)}")
    names, is_function = set(code.co_names), code.co_flags & inspect.CO_NEWLOCALS
    if is_function and {"sys", "path"} <= names and names & {"append", "extend", "insert"}:
        raise ValueError("it changes sys.path as it runs")
