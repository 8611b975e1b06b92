"""How a message names an option: as a flag on the command line, as an argument in Python.

    raise InputError(f"the lengths have no unit; give {argument('time_unit', 'hours')}")

ends in ``--time-unit hours`` for a command, and in ``time_unit='hours'`` for a program.
"""

import re
import shlex
from collections.abc import Iterator
from contextlib import contextmanager

# Not a context variable, which the thread that runs a method would not see.
_on_command_line = False


@contextmanager
def on_command_line() -> Iterator[None]:
    """Within this, messages name flags."""
    global _on_command_line
    before, _on_command_line = _on_command_line, True
    try:
        yield
    finally:
        _on_command_line = before


def argument(name: str, value: object = None) -> str:
    """The option as its user would type it, with the value if there is one. True is a switch."""
    if not _on_command_line:
        return f"{name}=" if value is None else f"{name}={value!r}"
    flag = "--" + name.replace("_", "-")
    if value is None or value is True:
        return flag
    text = str(value)
    plain = re.fullmatch(r"[-+=,.:/\w]+", text)  # shlex would quote every word with an accent
    return f"{flag} {text if plain else shlex.quote(text)}"
