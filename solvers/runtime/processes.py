"""Starting, measuring and ending a child Python with all that it starts, also on Windows."""

import contextlib
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from pathlib import Path

import psutil

_SWEEPS = 5
_PAUSE_SECONDS = 0.02
_REMOVE_SOON = "import shutil, sys, time; time.sleep(1); shutil.rmtree(sys.argv[1], True)"


def start_python(arguments: Sequence[str], variables: Mapping[str, str]) -> subprocess.Popen[bytes]:
    """With pipes to it, and in a group of its own: Ctrl-C goes to the parent, which decides."""
    python, environment, flags = sys.executable, {**os.environ, **variables}, 0
    if sys.platform == "win32":
        flags = subprocess.CREATE_NEW_PROCESS_GROUP
        # A virtual environment's python.exe only launches the real one, whose memory we watch.
        # ``multiprocessing`` goes round it in the same way.
        python = getattr(sys, "_base_executable", python)
        if os.path.normcase(python) != os.path.normcase(sys.executable):
            environment["__PYVENV_LAUNCHER__"] = sys.executable
    return subprocess.Popen(
        [python, *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=environment,
        start_new_session=True,
        creationflags=flags,
    )


class Family:
    """A process and all that it started. Those once measured stay known when their parent dies."""

    def __init__(self, pid: int) -> None:
        self._pid = pid
        self._known: set[psutil.Process] = set()

    def resident(self) -> int:
        """The bytes that they hold now."""
        return sum(map(_resident, self._members()))

    def recent_peak(self) -> int:
        """Their most resident bytes since anyone last asked; off Linux, those of now."""
        return sum(map(_recent_peak, self._members()))

    def kill(self) -> None:
        for process in self._known:
            with contextlib.suppress(psutil.Error):
                process.kill()

    def _members(self) -> set[psutil.Process]:
        members = {process for process in self._known if process.is_running()}
        with contextlib.suppress(psutil.Error):
            members |= {psutil.Process(self._pid), *descendants(self._pid)}
        self._known = members
        return members


def _resident(process: psutil.Process) -> int:
    with contextlib.suppress(psutil.Error):
        return int(process.memory_info().rss)
    return 0


def _recent_peak(process: psutil.Process) -> int:
    with contextlib.suppress(OSError):
        home = Path("/proc", str(process.pid))
        if mark := re.search(rb"VmHWM:\s*(\d+) kB", (home / "status").read_bytes()):
            (home / "clear_refs").write_bytes(b"5")  # resets that high-water mark, and no more
            return int(mark[1]) * 1024
    return _resident(process)


def descendants(pid: int) -> list[psutil.Process]:
    try:
        return psutil.Process(pid).children(recursive=True)
    except psutil.Error:
        return []


def interrupt_descendants(pid: int) -> None:
    """Windows has no Ctrl-C for a single program, so there they run on until they are killed."""
    if sys.platform != "win32":
        for program in descendants(pid):
            with contextlib.suppress(psutil.Error):
                program.send_signal(signal.SIGINT)


def kill_descendants(pid: int) -> None:
    for child in descendants(pid):
        with contextlib.suppress(psutil.Error):
            child.kill()


def kill_orphans(pid: int, began: float) -> None:
    """Reaches the programs of a child that has died. It was started at ``began``, a time.time."""
    if sys.platform != "win32":
        with contextlib.suppress(OSError):
            os.killpg(pid, signal.SIGKILL)
        return
    # An orphan still names its parent here. An older one names an earlier owner of that id.
    for process in psutil.process_iter():
        with contextlib.suppress(psutil.Error):
            if process.ppid() == pid and process.create_time() >= began:
                kill_descendants(process.pid)
                process.kill()


def remove_folder(folder: str) -> None:
    """A solver that is still dying may add a file behind the first sweep."""
    for _ in range(_SWEEPS):
        shutil.rmtree(folder, ignore_errors=True)
        if not os.path.exists(folder):
            return
        time.sleep(_PAUSE_SECONDS)


def remove_own_folder(folder: str) -> None:
    """For a process about to end. Windows deletes no file that is open, so there a helper waits."""
    remove_folder(folder)
    if sys.platform == "win32" and os.path.exists(folder):
        subprocess.Popen(
            [sys.executable, "-I", "-c", _REMOVE_SOON, folder],
            cwd=os.path.dirname(folder),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            creationflags=subprocess.CREATE_NO_WINDOW,
        )
