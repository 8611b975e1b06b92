"""Catch what a solver prints, whether it is a library or a program of its own."""

import os
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import product
from pathlib import Path

_POLL_SECONDS = 0.05


@contextmanager
def captured_output(readers: list[Callable[[str], None]]) -> Iterator[Callable[[], str]]:
    """Hand each printed line to the readers, a list that may grow. Yields a getter of all lines.

    Through a file: a full pipe would block a solver that holds the interpreter's lock.
    """
    done = threading.Event()

    def follow(path: Path) -> None:
        with path.open(errors="replace") as file:
            rest, last_round = "", False
            while not last_round:
                last_round = done.wait(_POLL_SECONDS)
                *lines, rest = (rest + file.read()).split("\n")
                for line, reader in product(lines, readers):
                    reader(line + "\n")

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "solver.log")

        def so_far() -> str:
            sys.stdout.flush()
            return path.read_text(errors="replace")

        sys.stdout.flush()
        originals = {stream: os.dup(stream) for stream in (1, 2)}
        with path.open("ab") as file:
            for stream in originals:
                os.dup2(file.fileno(), stream)
        follower = threading.Thread(target=follow, args=(path,), daemon=True)
        follower.start()
        try:
            yield so_far
        finally:
            sys.stdout.flush()
            for stream, original in originals.items():
                os.dup2(original, stream)
                os.close(original)
            done.set()
            follower.join()
