"""What went wrong in a user's function, told at the user's own line."""

import linecache
import traceback

from thetasched.own.user_modules import is_own


def failure_in_words(error: BaseException, home: str) -> str:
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
