"""The call of a user's function, as the worker process sees it."""

import contextlib
import inspect
import linecache
import os
import random
import sys
import threading
import time
import traceback
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from importlib import import_module
from typing import Any

import numpy as np

from thetasched.instances.errors import InputError, NotApplicableError, SolverError
from thetasched.own.answers import Answer, read_answer
from thetasched.own.methods import Function, OwnMethod, innermost
from thetasched.own.parcels import Parcel, contents, unpacking
from thetasched.own.user_modules import (
    ModuleFile,
    imported_by,
    is_compiled,
    is_own,
    module_files,
    nested_code,
    own_modules,
)
from thetasched.solvers.runtime.watchdog import PREPARING, TIMING
from thetasched.solvers.runtime.worker import Send

SPENT = "spent"
# A process that has imported one of these may be unable to import the other.
_CLASHING = {"highspy", "ortools"}
_WORKERS_OWN = ("TMPDIR", "TMP", "TEMP", "PYTHONPATH")


@dataclass(frozen=True)
class Request:
    """``inputs`` holds the instance, the objective, and keywords that the function must take."""

    method: OwnMethod
    inputs: Parcel
    time_limit: float | None
    seed: int
    threads: int | None
    environment: dict[str, str] = field(default_factory=lambda: dict(os.environ))
    """The caller's, which may have changed since the worker was started."""


def call(send: Send, request: Request) -> Answer:
    """Sends TIMING and PREPARING around the call, and SPENT if no other call should follow here."""
    method = request.method
    kept = {key: os.environ[key] for key in _WORKERS_OWN if key in os.environ}
    os.environ.clear()
    os.environ.update(request.environment | kept)
    with _visit(send, method.parcel, request.inputs):
        _seed(request.seed)  # also for what a module draws as it is imported
        function = _loaded(method)
        instance, objective, keywords = contents(request.inputs)
        offered = {"seed": request.seed, "threads": request.threads}
        arguments = (instance, objective, request.time_limit)
        positional, keywords = _bound(method, function, arguments, keywords, offered)
        _import_ahead(function)
        send(TIMING)
        began = time.perf_counter()
        try:
            returned = function(*positional, **keywords)
        except NotApplicableError as error:
            raise NotApplicableError(f"{method.name}: {error}") from None
        except MemoryError:
            raise NotApplicableError(f"{method.name} ran out of memory") from None
        except BaseException as error:
            raise SolverError(f"{method.name} {_failure_in_words(error, method.home)}") from None
        seconds = time.perf_counter() - began
        send(PREPARING)
        # Against a new copy, since the function may have changed the one that it got.
        return replace(read_answer(returned, contents(request.inputs)[0]), seconds=seconds)


def try_out(send: Send, method: OwnMethod, keywords: Mapping[str, Any]) -> dict[str, ModuleFile]:
    """Load the function and hold its arguments against it. Gives the user's files that it needs.

    Some are found only now, as when a module adds to ``sys.path`` before it imports another.
    """
    with _visit(send, method.parcel):
        before = own_modules(method.home).keys()
        _bound(method, _loaded(method), (None, None, None), keywords, {})
        names = [*method.parcel.files, *(own_modules(method.home).keys() - before)]
        return module_files(names, sys.path, method.home) | dict(method.parcel.files)


@contextlib.contextmanager
def _visit(send: Send, *parcels: Parcel) -> Iterator[None]:
    import pandas  # noqa: F401 - every function needs it, and it must not count as their time

    sys.stdout = sys.stderr  # the same file here, but not held back in a buffer
    threads = threading.active_count()
    with unpacking(*parcels):
        try:
            yield
        finally:
            compiled = any(map(is_compiled, own_modules().values()))  # it cannot be loaded anew
            if compiled or threading.active_count() > threads or _CLASHING & sys.modules.keys():
                send(SPENT)


def _seed(seed: int) -> None:
    random.seed(seed)
    np.random.seed(seed)


def _loaded(method: OwnMethod) -> Function:
    try:
        function = contents(method.parcel)
        if not isinstance(function, str):
            return function  # type: ignore[no-any-return]
        path, _, name = function.rpartition(".")
        module = import_module(path)
    except BaseException as error:
        cause = _failure_in_words(error, method.home)
        raise InputError(f"{method.name} cannot be loaded: it {cause}") from None
    if callable(function := getattr(module, name, None)):
        return function  # type: ignore[no-any-return]
    defined = [
        key
        for key, value in vars(module).items()
        if inspect.isfunction(value) and value.__module__ == path
    ]
    raise InputError(
        f"{method.name}: {getattr(module, '__file__', path)} has no function {name}; "
        f"its functions: {', '.join(defined) or 'none'}"
    )


def _bound(
    method: OwnMethod,
    function: Function,
    arguments: tuple[Any, ...],
    required: Mapping[str, Any],
    offered: Mapping[str, Any],
) -> tuple[tuple[Any, ...], dict[str, Any]]:
    """The arguments of the call. What is only offered goes to a function that asks for it."""
    try:
        signature = inspect.signature(function)
    except ValueError:  # a compiled function has none
        return arguments, dict(required)
    named, preset = signature.parameters, getattr(function, "keywords", {})
    keywords: dict[str, Any] = {
        key: offered.get(key)
        for key in {"seed", "threads"} & named.keys() - preset
        if offered.get(key) is not None or named[key].default is inspect.Parameter.empty
    }
    if "time_limit" in named and named["time_limit"].kind is inspect.Parameter.KEYWORD_ONLY:
        arguments, keywords["time_limit"] = arguments[:2], arguments[2]
    if not any(parameter.kind is parameter.VAR_KEYWORD for parameter in named.values()):
        for key in (key for key in required if key not in named):
            raise InputError(f"{method.name} has no argument {key}, so it cannot be given that")
    try:
        signature.bind(*arguments, **keywords | dict(required))
    except TypeError as error:
        raise InputError(
            f"{method.name} must take (instance, objective, time_limit), and it takes "
            f"({', '.join(named)}): {error}"
        ) from None
    return arguments, keywords | dict(required)


def _import_ahead(function: Function) -> None:
    """Imports count in no method's time, and a notebook's function often has them in its body."""
    if inspect.isfunction(inner := innermost(function)):
        for name in imported_by(nested_code(inner.__code__), inner.__globals__.get("__package__")):
            with contextlib.suppress(Exception, SystemExit):  # the call will say so, if it matters
                import_module(name)


def _failure_in_words(error: BaseException, home: str) -> str:
    """One line, such as "raised KeyError: 'due' at rules.py, line 7, in mine: due = row['due']"."""
    if isinstance(error, SystemExit):
        what = f"called sys.exit({'' if error.code is None else repr(error.code)})"
    else:
        what = f"raised {type(error).__name__}: {' '.join(str(error).split())}".removesuffix(": ")
    for frame, number in reversed(list(traceback.walk_tb(error.__traceback__))):
        code, known = frame.f_code, frame.f_globals
        file = code.co_filename
        # Libraries and the import system have frames with no file of their own.
        if is_own(known.get("__name__", ""), known.get("__file__", file), home):
            line = linecache.getline(file, number, known).strip()
            return f"{what}, at {file}, line {number}, in {code.co_name}: {line}".removesuffix(": ")
    return what
