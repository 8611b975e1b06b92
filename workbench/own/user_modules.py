"""Which modules are the user's own, and their source files.

A library is installed wherever a function runs. The user's own modules are not, and they change
from one run to the next, so they travel with the function and are part of its fingerprint.
"""

import contextlib
import importlib.util
import os
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.machinery import EXTENSION_SUFFIXES, PathFinder
from itertools import chain
from modulefinder import ModuleFinder
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any


@dataclass(frozen=True)
class ModuleFile:
    """``path`` is None for a folder with no ``__init__.py``. Only a package has ``folders``."""

    path: str | None
    content: bytes
    folders: tuple[str, ...]

    def codes(self) -> list[CodeType]:
        """Empty if it is not Python. Importing it will then say why."""
        with contextlib.suppress(SyntaxError, ValueError):
            return nested_code(compile(self.content, self.path or "", "exec"))
        return []


def top_package(name: object) -> str:
    return str(name).partition(".")[0]


def is_own(name: str, place: str | None, home: str = "") -> bool:
    """``home`` is the package that defines the function: the user's, even if it is installed."""
    if top_package(name) == "thetasched" or not place:
        return False
    return top_package(name) == home or not _is_installed(place)


def own_modules(home: str = "") -> dict[str, ModuleType]:
    """Those that this process has imported."""
    return {
        name: module
        for name, module in list(sys.modules.items())
        if type(module) is ModuleType and module.__name__ == name
        if name == "__main__" or is_own(name, place_of(module), home)
    }


def place_of(module: ModuleType) -> str:
    known = vars(module)  # getattr would wake a lazy module
    return str(known.get("__file__") or next(iter(known.get("__path__") or ()), ""))


def is_compiled(module: ModuleType) -> bool:
    """An extension cannot be copied, only imported where it lies."""
    return place_of(module).endswith(tuple(EXTENSION_SUFFIXES))


def nested_code(code: CodeType) -> list[CodeType]:
    """The code, and that of every function and class that it defines."""
    inner = (constant for constant in code.co_consts if isinstance(constant, CodeType))
    return [code, *(part for each in inner for part in nested_code(each))]


def imported_by(codes: Iterable[CodeType], package: str | None) -> Iterator[str]:
    """What their import statements may load. ``from a import b`` gives ``a`` and ``a.b``."""
    scan: Any = ModuleFinder().scan_opcodes  # it knows the bytecode of its own Python
    for kind, found in chain.from_iterable(map(scan, codes)):
        if kind != "store":
            level, (members, name) = found[0] if kind == "relative_import" else 0, found[-2:]
            with contextlib.suppress(ImportError):  # a relative import outside any package
                name = importlib.util.resolve_name("." * level + name, package)
                yield from (name, *(f"{name}.{member}" for member in members or ()))


def module_files(names: Iterable[str], path: Sequence[str], home: str) -> dict[str, ModuleFile]:
    """Those of these modules that are the user's, and all that they import in turn. Runs none."""
    PathFinder.invalidate_caches()
    found: dict[str, ModuleFile | None] = dict.fromkeys(("__main__", *sys.builtin_module_names))

    def visit(name: str) -> ModuleFile | None:
        parent = name.rpartition(".")[0]
        folders = (package := visit(parent)) and package.folders if parent else path
        if folders and name not in found:
            found[name] = file = _own_file(name, folders, home)
            if file:
                waiting.extend(imported_by(file.codes(), name if file.folders else parent))
        return found.get(name)

    waiting = list(names)
    while waiting:
        visit(waiting.pop())
    return {name: file for name, file in found.items() if file}


def _own_file(name: str, path: Sequence[str], home: str) -> ModuleFile | None:
    with contextlib.suppress(ValueError, OSError):  # it has no spec, or lies in an archive
        spec = PathFinder.find_spec(name.rpartition(".")[2], path)
        if spec is None and "." not in name:  # an editable install has a finder of its own
            spec = importlib.util.find_spec(name)
        if spec is not None:
            file = spec.origin if spec.has_location else None
            folders = tuple(spec.submodule_search_locations or ())
            if is_own(name, file or next(iter(folders), None), home):
                return ModuleFile(file, Path(file).read_bytes() if file else b"", folders)
    return None


@cache
def _is_installed(place: str) -> bool:
    path = Path(os.path.realpath(place))
    standard = (os.path.realpath(sysconfig.get_path(key)) for key in ("stdlib", "platstdlib"))
    return (
        not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
        or any(map(path.is_relative_to, standard))
        or path.parent == Path(os.path.realpath(sys.base_prefix), "DLLs")  # Windows
    )
