"""A user's objects, packed so that another process or machine runs just the code that was packed.

The user's own functions and classes go by value, as they are in memory now. So do the user's
modules that they import as they run; one that is not yet loaded goes as a file. So no shared disk
is needed, and a file that is edited during a study changes nothing in it.
"""

import contextlib
import importlib.abc
import io
import linecache
import marshal
import os
import pickle
import sys
import threading
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from importlib.machinery import ModuleSpec
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from thetasched.instances.errors import InputError
from thetasched.own.reductions import CopiedModule, reduction
from thetasched.own.user_modules import (
    ModuleFile,
    binary_of,
    imported_by,
    is_own,
    module_files,
    own_modules,
    place_of,
)

_registry_lock = threading.Lock()


@dataclass(frozen=True, repr=False)
class Parcel:
    """``path`` and ``folder`` are the user's import path and current folder."""

    pickled: bytes
    files: Mapping[str, ModuleFile]
    path: tuple[str, ...]
    folder: str
    lines: Mapping[str, list[str]] = field(default_factory=dict)
    """By file name, for error messages. A notebook's cells are in no file."""
    loaded: tuple[str, ...] = ()
    """The modules among ``files`` that go by value after all."""
    fingerprint: str = ""
    """Only a study needs one."""


def user_path(*first: str) -> tuple[str, ...]:
    return tuple(os.path.abspath(entry) for entry in (*first, *sys.path) if isinstance(entry, str))


def pack(value: object, what: str, home: str = "") -> Parcel:
    """``what`` names it in an error, and ``home`` is as for ``is_own``."""
    own, stream, path = own_modules(home), io.BytesIO(), user_path()
    pickler, loaded = _Pickler(stream, own), dict[str, object]()
    try:
        with _by_value(own):
            pickler.dump(value)
            while more := _loaded_among(
                files := module_files(pickler.imported, path, home), own, loaded
            ):
                pickler.dump(more)  # whose functions may import others
                loaded |= more
    except Exception as error:  # whatever an object's own __reduce__ raises
        raise InputError(f"{what} cannot be sent to another process: {error}") from None
    return Parcel(stream.getvalue(), files, path, os.getcwd(), pickler.lines, tuple(sorted(loaded)))


def _loaded_among(
    names: Iterable[str], own: Mapping[str, ModuleType], done: Container[str]
) -> dict[str, object]:
    """The user may have changed their values since they were read from their files."""
    modules = {name: sys.modules.get(name) for name in names if name not in done}
    return {
        name: module
        for name, module in modules.items()
        if isinstance(module, CopiedModule) or (name in own and not binary_of(own[name]))
    }


@contextlib.contextmanager
def unpacking(*parcels: Parcel) -> Iterator[None]:
    """In a worker: within this, the parcels can be unpickled and their functions can be called.

    Afterwards the user's modules are forgotten, so that the next call starts afresh.
    """
    finder = _Finder({name: file for parcel in parcels for name, file in parcel.files.items()})
    path, folder, before = sys.path[:], os.getcwd(), set(sys.modules)
    sys.meta_path.insert(0, finder)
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
            if name in finder.files or is_own(name, _place(name)):
                del sys.modules[name]
        sys.meta_path.remove(finder)
        sys.path[:] = path
        linecache.clearcache()
        with contextlib.suppress(OSError):
            os.chdir(folder)


def contents(parcel: Parcel) -> Any:
    """A new copy each time. Call it within ``unpacking``."""
    reader = pickle.Unpickler(stream := io.BytesIO(parcel.pickled))
    value = reader.load()
    while stream.tell() < len(parcel.pickled):
        sys.modules.update(reader.load())
    return value


def _place(name: str) -> str | None:
    module = sys.modules[name]
    return place_of(module) if type(module) is ModuleType else None


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Notes what the user's functions import, and their lines."""

    def __init__(self, stream: io.BytesIO, own: Mapping[str, ModuleType]) -> None:
        super().__init__(stream)
        self._own = own
        self.imported: set[str] = set()
        self.lines: dict[str, list[str]] = {}

    def reducer_override(self, value: Any) -> Any:
        if type(value) is CodeType:  # cloudpickle would drop its file's name
            return marshal.loads, (marshal.dumps(value),)
        reduced = reduction(value, self._own) or super().reducer_override(value)
        if type(value) is FunctionType and reduced is not NotImplemented:
            code = value.__code__
            self.imported.update(imported_by(code, value.__globals__.get("__package__")))
            if lines := linecache.getlines(code.co_filename):
                self.lines[code.co_filename] = lines
        return reduced


@contextlib.contextmanager
def _by_value(modules: Mapping[str, ModuleType]) -> Iterator[None]:
    """cloudpickle's register is the whole process's, and the user's Dask client reads it too."""
    with _registry_lock, contextlib.ExitStack() as stack:
        for name in modules.keys() - cloudpickle.list_registry_pickle_by_value():
            if not binary_of(modules[name]):
                cloudpickle.register_pickle_by_value(modules[name])
                stack.callback(cloudpickle.unregister_pickle_by_value, modules[name])
        yield


class _Finder(importlib.abc.MetaPathFinder, importlib.abc.SourceLoader):  # type: ignore[misc]
    """Imports from the packed files, and never from the disk or its cached bytecode."""

    def __init__(self, files: Mapping[str, ModuleFile]) -> None:
        self.files = {name: file for name, file in files.items() if file.is_source}

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if (file := self.files.get(name)) is None:
            return None
        spec = ModuleSpec(name, self if file.path else None, origin=file.path)
        spec.has_location = file.path is not None
        spec.submodule_search_locations = None if file.folders is None else list(file.folders)
        return spec

    def get_filename(self, name: str) -> str:
        return self.files[name].path or ""

    def get_data(self, path: str) -> bytes:
        for file in self.files.values():
            if file.path == path:
                return file.content
        with open(path, "rb") as data:  # pkgutil.get_data asks for other files too
            return data.read()
