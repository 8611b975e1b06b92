"""From a function, or ``python:module.function``, to a method with a name of its own."""

import inspect
import pickle
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from thetasched.instances.errors import InputError
from thetasched.own.parcels import Parcel, pack, user_path
from thetasched.own.user_modules import module_files, top_package
from thetasched.solvers.table import all_methods

PREFIX = "python:"
Function = Callable[..., Any]
_LONGEST_SHOWN = 20  # characters of an argument in a name


@dataclass(frozen=True)
class OwnMethod:
    """The parcel holds the function, or the text ``module.function`` for a worker to import.

    ``home`` is the package that defines it.
    """

    name: str
    parcel: Parcel
    home: str


def is_own_method(given: object) -> bool:
    return given.startswith(PREFIX) if isinstance(given, str) else callable(given)


def own_method(given: str | Function, name: str = "", folder: Path | None = None) -> OwnMethod:
    """Imports and runs nothing. A module is looked for in ``folder``, then in the current one."""
    name = name or _plain_name(given)
    if isinstance(given, str):
        return _by_reference(given, folder)
    home = home_of(given)
    try:
        return OwnMethod(name, pack(given, name, home), home)
    except InputError as error:
        raise InputError(
            f"{error}. Make that object inside the function, or put the function in a file and "
            f"name it as {PREFIX}module.function"
        ) from None


def distinct_names(given: Iterable[Any]) -> list[str]:
    """A name for each own method, and "" for any other. Only equal functions share one."""
    known: dict[str, object] = {}
    names = []
    for entry in given:
        name = plain = _plain_name(entry) if is_own_method(entry) else ""
        number = 1
        while name and known.setdefault(name, entry) != entry:
            number += 1
            name = f"{plain} #{number}"
        names.append(name)
    return names


def home_of(function: Function) -> str:
    return top_package(getattr(innermost(function), "__module__", ""))


def innermost(function: Any) -> Any:
    """The function behind ``partial`` and decorators."""
    function = inspect.unwrap(function)
    return innermost(function.func) if isinstance(function, partial) else function


def _plain_name(given: str | Function) -> str:
    if isinstance(given, str):
        return given
    function = given.func if isinstance(given, partial) else given
    name = str(getattr(given, "__name__", getattr(function, "__name__", type(function).__name__)))
    if isinstance(given, partial) and not hasattr(given, "__name__"):
        shown = [
            f"{key}={value!r}"
            for key, value in given.keywords.items()
            if isinstance(value, str | int | float) and len(repr(value)) <= _LONGEST_SHOWN
        ]
        name += f"({', '.join(shown)})" if shown else ""
    ours = {"auto", *(method.name for method in all_methods())}
    return PREFIX + name if name in ours or name.startswith(("pyomo:", "pulp:")) else name


def _by_reference(name: str, folder: Path | None) -> OwnMethod:
    reference = name.removeprefix(PREFIX)
    module = reference.rpartition(".")[0]
    if not module or not all(
        part.replace("-", "_").isidentifier() for part in reference.split(".")
    ):
        raise InputError(
            f"write the method {name} as {PREFIX}module.function: "
            f"{PREFIX}rules.mine is the function mine in the file rules.py"
        )
    first = [str(place) for place in (folder, Path.cwd()) if place]
    path, home = user_path(*first), top_package(module)
    files = module_files([module], path, home)
    if module not in files:
        file = f"{module.replace('.', '/')}.py"
        raise InputError(
            f"{name}: there is no file {file} in {' or '.join(dict.fromkeys(path[: len(first)]))}, "
            f"and no installed module {module}"
        )
    return OwnMethod(
        name, Parcel(pickle.dumps((reference, {})), files, path, str(Path.cwd())), home
    )
