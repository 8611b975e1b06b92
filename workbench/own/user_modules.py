"""Which modules are the user's own, and their files.

A library is installed wherever a function runs. The user's own modules are not, and they change
from one run to the next, so their code travels with the function and is part of its fingerprint.
"""

import contextlib
import dis
import importlib.util
import os
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec, PathFinder
from pathlib import Path
from types import CodeType, ModuleType


@dataclass(frozen=True)
class ModuleFile:
    """``path`` is None for a folder with no ``__init__.py``. Only a package has ``folders``."""

    path: str | None
    content: bytes
    folders: tuple[str, ...] | None

    @property
    def is_source(self) -> bool:
        return self.path is None or self.path.endswith(".py")

    def code(self) -> CodeType | None:
        """None if it is not Python. Importing it will then say why."""
        with contextlib.suppress(SyntaxError, ValueError):
            return compile(self.content, self.path or "", "exec") if self.is_source else None
        return None


def top_package(name: object) -> str:
    return str(name).partition(".")[0]


def is_own(name: str, place: object, home: str = "") -> bool:
    """Whether the module in this file or folder is the user's.

    ``home`` is the package that defines the function. It is the user's even if it is installed.
    """
    if top_package(name) == "thetasched" or not isinstance(place, str):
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


def place_of(module: ModuleType) -> str | None:
    known = vars(module)  # getattr would wake a lazy module
    place: str | None = known.get("__file__") or next(iter(known.get("__path__") or ()), None)
    return place


def binary_of(module: ModuleType) -> str | None:
    """Its file, if it is a compiled extension. That can only be imported where it lies."""
    place = place_of(module)
    return place if place and place.endswith(tuple(EXTENSION_SUFFIXES)) else None


def nested_code(code: CodeType) -> Iterator[CodeType]:
    """The code, and that of every function and class that it defines."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested_code(constant)


def imported_by(code: CodeType, package: str | None) -> Iterator[str]:
    """What its import statements may load. ``from a import b`` gives ``a`` and ``a.b``."""
    for part in nested_code(code):
        steps = [step for step in dis.get_instructions(part) if step.opname != "EXTENDED_ARG"]
        for level, members, step in zip(steps, steps[1:], steps[2:], strict=False):
            if step.opname == "IMPORT_NAME":
                with contextlib.suppress(ImportError):  # a relative import outside any package
                    name = importlib.util.resolve_name("." * level.argval + step.argval, package)
                    yield from (name, *(f"{name}.{member}" for member in members.argval or ()))


def module_files(names: Iterable[str], path: Sequence[str], home: str) -> dict[str, ModuleFile]:
    """Those of these modules that are the user's, and all that they import in turn. Runs none."""
    PathFinder.invalidate_caches()
    found: dict[str, ModuleFile] = {}
    seen: set[str] = set()
    waiting = list(names)

    def visit(name: str) -> None:
        if name in seen:
            return
        seen.add(name)
        parent, _, last = name.rpartition(".")
        if parent:
            visit(parent)
            folders = found[parent].folders if parent in found else None
            spec = PathFinder.find_spec(last, folders) if folders else None
        else:
            spec = _top_spec(name, path)
        if spec is None or not (file := _own_file(name, spec, home)):
            return
        found[name] = file
        if code := file.code():
            waiting.extend(imported_by(code, parent if file.folders is None else name))

    while waiting:
        visit(waiting.pop())
    return found


def _top_spec(name: str, path: Sequence[str]) -> ModuleSpec | None:
    if name == "__main__" or name in sys.builtin_module_names:
        return None
    with contextlib.suppress(ValueError):  # an editable install has a finder of its own
        return PathFinder.find_spec(name, path) or importlib.util.find_spec(name)
    return None


def _own_file(name: str, spec: ModuleSpec, home: str) -> ModuleFile | None:
    inside = spec.submodule_search_locations
    folders = None if inside is None else tuple(inside)
    path = spec.origin if spec.has_location else None
    if not is_own(name, path or next(iter(folders or ()), None), home):
        return None
    with contextlib.suppress(OSError):  # in an archive, from which it is then imported
        return ModuleFile(path, Path(path).read_bytes() if path else b"", folders)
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
