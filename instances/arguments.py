"""How a message names an option: as a flag on the command line, as an argument in Python.

    raise InputError(f"the lengths have no unit; give {argument('time_unit', 'hours')}")

ends in ``--time-unit hours`` for a command, and in ``time_unit='hours'`` for a program.
"""

import re
import shlex
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Real

from thetasched.instances.errors import InputError

# Not a context variable, which the thread that runs a method would not see.
_on_command_line = False
_offered: ContextVar[tuple[str, ...] | None] = ContextVar("offered", default=None)


@contextmanager
def on_command_line() -> Iterator[None]:
    """Within this, messages name flags."""
    global _on_command_line
    before, _on_command_line = _on_command_line, True
    try:
        yield
    finally:
        _on_command_line = before


@contextmanager
def offering(*names: str) -> Iterator[None]:
    """Within this, the caller takes only these of the reading options, so no other is advised."""
    token = _offered.set(names)
    try:
        yield
    finally:
        _offered.reset(token)


def is_offered(name: str) -> bool:
    offered = _offered.get()
    return offered is None or name in offered


def option_name(name: str) -> str:
    return "--" + name.replace("_", "-") if _on_command_line else name


def argument(name: str, value: object = None) -> str:
    """The option as its user would type it, with the value if there is one. True is a switch."""
    if not _on_command_line:
        return f"{name}=" if value is None else f"{name}={value!r}"
    if value is None or value is True:
        return option_name(name)
    return f"{option_name(name)} {_shell_word(str(value))}"


def _shell_word(text: str) -> str:
    if re.fullmatch(r"[-+=,.:/\w]+", text):  # shlex would quote every word with an accent
        return text
    if sys.platform == "win32":  # whose command prompt knows no single quotes
        escaped = re.sub(r'(\\+)(?="|$)', r"\1\1", text).replace('"', '""')
        return f'"{escaped}"'
    return shlex.quote(text)


def check_switch(name: str, value: object) -> None:
    """Text such as "no" would count as true."""
    is_numpy_bool = type(value).__name__ == "bool"  # commands start without numpy
    if not (value is None or isinstance(value, Real) or is_numpy_bool):
        raise InputError(f"{name} must be True or False, not {type(value).__name__}")
