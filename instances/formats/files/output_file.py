"""Write a file whole or not at all, and never over an input."""

import os
import secrets
import shutil
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from thetasched.instances.errors import InputError
from thetasched.instances.formats.files.input_file import STANDARD_INPUT

FilePath = str | os.PathLike[str]
_IN_USE = "it is open in another program, such as Excel, or protected; close it there"


@contextmanager
def atomic_path(path: FilePath) -> Iterator[Path]:
    """Yield a scratch path with the same ending, which becomes ``path`` if the block succeeds."""
    check_output(path)
    target = Path(os.path.realpath(path))
    scratch = target.with_name(f".{secrets.token_hex(6)}{Path(path).suffix}")
    try:
        yield scratch
        if target.exists():
            shutil.copymode(target, scratch)
        os.replace(scratch, target)
    except OSError as error:
        cause = error.strerror or str(error)
        if sys.platform == "win32" and isinstance(error, PermissionError) and target.exists():
            cause = _IN_USE
        raise InputError(f"cannot write {path}: {cause}") from None
    finally:
        scratch.unlink(missing_ok=True)


def check_path(path: object) -> None:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected a path, not {type(path).__name__}")


def check_output(path: FilePath, *inputs: FilePath) -> None:
    """Refuse a path that cannot be written or is an input. Call it before long work."""
    check_path(path)
    try:
        folder = os.path.dirname(os.path.realpath(path))
        if not os.path.isdir(folder):
            raise InputError(f"cannot write {path}: there is no folder {folder}")
        if not os.access(folder, os.W_OK | os.X_OK):
            raise InputError(f"cannot write {path}: no permission to write in {folder}")
        existing = os.stat(path)
    except FileNotFoundError:
        return
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"cannot write {path}: {getattr(error, 'strerror', error)}") from None
    if not stat.S_ISREG(existing.st_mode):
        raise InputError(f"cannot write {path}: it is not a regular file")
    if any(_is_same_file(existing, file) for file in inputs):
        raise InputError(f"will not write {path} over the input; choose another name")
    if not os.access(path, os.W_OK):  # replacing it would get round the protection
        raise InputError(f"cannot write {path}: it is read-only")
    if sys.platform == "win32":  # which replaces no file that a spreadsheet has open
        try:
            os.close(os.open(path, os.O_WRONLY))
        except PermissionError:
            raise InputError(f"cannot write {path}: {_IN_USE}") from None


def _is_same_file(existing: os.stat_result, source: FilePath) -> bool:
    try:
        other = os.stat(sys.stdin.fileno() if source == STANDARD_INPUT else source)
    except (OSError, ValueError):
        return False
    return os.path.samestat(existing, other)


def write_text(path: Path, text: str) -> None:
    with atomic_path(path) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="backslashreplace")
