"""Keeps the garbage collector out of the start and the end of a command."""

import atexit
import gc
import threading

_STARTING_SECONDS = 1.5


def skip_idle_collections() -> None:
    """Imports make a great many objects and no garbage, and the system frees all at the end.

    Searching those objects would take a quarter of a short command's time.
    """
    gc.disable()
    resume = threading.Timer(_STARTING_SECONDS, gc.enable)
    resume.daemon = True
    resume.start()
    atexit.register(gc.freeze)
