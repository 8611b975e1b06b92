"""The processes of a run, and the memory that they hold."""

import contextlib
import re
from pathlib import Path

import psutil


class Family:
    """A process and all that it started. Members stay known when their parent dies."""

    def __init__(self, pid: int) -> None:
        self._pid = pid
        self._members: set[psutil.Process] = set()

    def recent_peak(self) -> int:
        """The members' most resident bytes since the last call; off Linux, those of now."""
        self._members = {process for process in self._members if process.is_running()}
        with contextlib.suppress(psutil.Error):
            root = psutil.Process(self._pid)
            self._members |= {root, *root.children(recursive=True)}
        return sum(map(_recent_peak, self._members))

    def kill(self) -> None:
        for process in self._members:
            with contextlib.suppress(psutil.Error):
                process.kill()


def _recent_peak(process: psutil.Process) -> int:
    with contextlib.suppress(OSError):
        home = Path("/proc", str(process.pid))
        if mark := re.search(rb"VmHWM:\s*(\d+) kB", (home / "status").read_bytes()):
            (home / "clear_refs").write_bytes(b"5")  # resets that high-water mark, and no more
            return int(mark[1]) * 1024
    with contextlib.suppress(psutil.Error):
        return int(process.memory_info().rss)
    return 0
