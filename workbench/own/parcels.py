"""A user's objects, packed so that another process or machine runs just the code that was packed.

cloudpickle copies the user's functions, classes and modules as they are in memory now. A module
that is not yet imported goes as its source. So no shared disk is needed, and a file that is edited
during a study changes nothing in it.
"""

import contextlib
import io
import linecache
import marshal
import os
import pickle
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from importlib.abc import SourceLoader
from importlib.machinery import ModuleSpec
from pathlib import Path
from pkgutil import resolve_name
from types import BuiltinMethodType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import cloudpickle

from thetasched.instances.errors import InputError
from thetasched.instances.fields.source_table import SourceTable
from thetasched.own.user_modules import (
    ModuleFile,
    imported_by,
    is_compiled,
    is_own,
    module_files,
    nested_code,
    own_modules,
    place_of,
)

_CACHED = type(lru_cache(len))
_IMPORT_RECORDS = ("__builtins__", "__cached__", "__loader__", "__spec__", "__warningregistry__")
_registry_lock = threading.Lock()


@dataclass(frozen=True, repr=False)
class Parcel:
    """``path`` and ``folder`` are the user's import path and current folder."""

    pickled: bytes
    """The value, and by name the modules among ``files`` that the user has already imported."""
    files: Mapping[str, ModuleFile]
    path: tuple[str, ...]
    folder: str
    lines: Mapping[str, list[str]] = field(default_factory=dict)
    """By file name, for error messages. A notebook's cells are in no file."""
    loaded: tuple[str, ...] = ()
    """The names of those imported modules."""
    fingerprint: str = ""
    """Only a study needs one."""


def user_path(*first: str) -> tuple[str, ...]:
    return tuple(os.path.abspath(entry) for entry in (*first, *sys.path) if isinstance(entry, str))


def pack(value: object, what: str, home: str = "") -> Parcel:
    """``what`` names it in an error, and ``home`` is as for ``is_own``."""
    path, loaded = user_path(), dict[str, object]()
    while True:
        pickler = ByValue(home)
        try:
            pickled = pickler.dumps((value, loaded))
        except Exception as error:  # whatever an object's own __reduce__ raises
            raise InputError(f"{what} cannot be sent to another process: {error}") from None
        files = module_files(pickler.imported, path, home)
        # The user may have changed their values since the import. Their functions import others.
        more = {name: sys.modules[name] for name in files if pickler.copies(sys.modules.get(name))}
        if more.keys() <= loaded.keys():
            return Parcel(pickled, files, path, os.getcwd(), pickler.lines, tuple(sorted(loaded)))
        loaded |= more


@contextlib.contextmanager
def unpacking(*parcels: Parcel) -> Iterator[None]:
    """In a worker: within this, the parcels can be unpickled and their functions can be called.

    Afterwards the user's modules are forgotten, so that the next call starts afresh.
    """
    files = {name: file for parcel in parcels for name, file in parcel.files.items()}
    path, folder, before = sys.path[:], os.getcwd(), set(sys.modules)
    sys.meta_path.insert(0, finder := _PackedFiles(files))
    # Last, so that a file such as the user's select.py cannot take the place of a library's.
    sys.path += [entry for parcel in parcels for entry in parcel.path if entry not in path]
    for parcel in parcels:
        for name, lines in parcel.lines.items():
            linecache.cache[name] = (0, None, lines, name)
        with contextlib.suppress(OSError):  # on another machine
            os.chdir(parcel.folder)
    try:
        yield
    finally:
        for name in set(sys.modules) - before:
            module = sys.modules[name]
            if name in files or (type(module) is ModuleType and is_own(name, place_of(module))):
                del sys.modules[name]
        sys.meta_path.remove(finder)
        sys.path[:] = path
        linecache.clearcache()
        with contextlib.suppress(OSError):
            os.chdir(folder)


def contents(parcel: Parcel) -> Any:
    """A new copy each time. Call it within ``unpacking``."""
    value, modules = pickle.loads(parcel.pickled)
    sys.modules.update(modules)
    return value


class ByValue(cloudpickle.Pickler):  # type: ignore[misc]
    """For one ``dumps``. It notes what the user's functions import, and their lines."""

    def __init__(self, home: str) -> None:
        super().__init__(stream := io.BytesIO())
        self._stream, self.own = stream, own_modules(home)
        self.copied = {name: each for name, each in self.own.items() if not is_compiled(each)}
        self.imported: set[str] = set()
        self.lines: dict[str, list[str]] = {}

    def dumps(self, value: object) -> bytes:
        # cloudpickle's register is the whole process's, and the user's Dask client reads it too.
        with _registry_lock, contextlib.ExitStack() as stack:
            for name in self.copied.keys() - cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(self.copied[name])
                stack.callback(cloudpickle.unregister_pickle_by_value, self.copied[name])
            self.dump(value)
        return self._stream.getvalue()

    def copies(self, module: Any) -> bool:
        kind = type(module)
        return kind is _CopiedModule or (kind is ModuleType and module.__name__ in self.copied)

    def reducer_override(self, value: Any) -> Any:
        """The few things that cloudpickle would get wrong."""
        kind = type(value)
        if kind is CodeType:  # it would drop the file's name
            return marshal.loads, (marshal.dumps(value),)
        if self.copies(value):
            members = {key: item for key, item in vars(value).items() if key not in _IMPORT_RECORDS}
            return _CopiedModule, (), members
        if kind is _CACHED and (
            value.__module__ in self.own or value.__module__ not in sys.modules
        ):
            return _with_empty_cache, (value.__wrapped__, value.cache_parameters())
        if kind is SourceTable:  # a user's function may read the columns that ours do not
            return SourceTable, (value.frame().copy, value.columns, value.as_read)
        if kind in (MethodType, BuiltinMethodType):
            # After `from random import shuffle`, a copied generator would ignore the run's seed.
            name = getattr(value, "__name__", "")
            for module in ("random", "numpy.random"):
                if module in sys.modules and vars(sys.modules[module]).get(name) is value:
                    return resolve_name, (f"{module}:{name}",)
        reduced = super().reducer_override(value)
        if kind is FunctionType and reduced is not NotImplemented:
            code = value.__code__
            self.imported.update(
                imported_by(nested_code(code), value.__globals__.get("__package__"))
            )
            if lines := linecache.getlines(code.co_filename):
                self.lines[code.co_filename] = lines
        return reduced


class _CopiedModule:
    """cloudpickle's own copy of a module fails on circular imports, and has globals apart."""

    __spec__ = None  # an import of a submodule asks

    def __setstate__(self, members: dict[str, Any]) -> None:
        # Share the globals of its functions, so that `settings.size = 3` reaches them.
        for member in members.values():
            known = member.__globals__ if type(member) is FunctionType else {}
            if known.get("__name__") == members["__name__"]:
                self.__dict__ = known
        self.__dict__.update(members)


def _with_empty_cache(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)


@dataclass(frozen=True, eq=False)
class _PackedFiles(SourceLoader):
    """Imports the packed sources. A copy on disk would lose ``__file__`` and the data by it."""

    files: Mapping[str, ModuleFile]

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        file = self.files.get(name)
        if file is None or not (file.path or ".py").endswith(".py"):
            return None
        spec = ModuleSpec(name, self if file.path else None, origin=file.path)
        spec.has_location = file.path is not None
        spec.submodule_search_locations = list(file.folders) or None
        return spec

    def get_filename(self, name: str) -> str:
        return self.files[name].path or ""

    def get_data(self, path: str) -> bytes:
        packed = {file.path: file.content for file in self.files.values()}
        return packed[path] if path in packed else Path(path).read_bytes()  # for pkgutil.get_data
