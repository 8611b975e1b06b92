"""Other processes: Ctrl-C for them, and waiting that does not depend on the machine's speed."""

import ctypes
import os
import signal
import subprocess
import sys
import time

import psutil

PATIENCE = 120  # only so that a broken test ends
WINDOWS = sys.platform == "win32"
WINE = WINDOWS and hasattr(ctypes.windll.ntdll, "wine_get_version")
KILLED = "exit code 1" if WINDOWS else "signal 9"  # how a worker reports Popen.kill

_CTRL_C_ON_THE_CONSOLE_OF = """
import ctypes, sys
kernel = ctypes.windll.kernel32
kernel.FreeConsole()
assert kernel.AttachConsole(int(sys.argv[1]))
kernel.SetConsoleCtrlHandler(None, True)
assert kernel.GenerateConsoleCtrlEvent(0, 0)
"""


def in_own_terminal(command, **arguments):
    flags = subprocess.CREATE_NO_WINDOW if WINDOWS else 0  # a console that does not show
    return subprocess.Popen(command, start_new_session=True, creationflags=flags, **arguments)


def press_ctrl_c(process):
    """As the key does, it reaches the command and each child that has no group of its own."""
    if WINDOWS:
        command = [sys.executable, "-c", _CTRL_C_ON_THE_CONSOLE_OF, str(process.pid)]
        subprocess.run(command, check=True, creationflags=subprocess.CREATE_NO_WINDOW)
    else:
        os.killpg(process.pid, signal.SIGINT)


def kill(process):
    process.kill()


def with_temporary_folder(folder):
    return os.environ | dict.fromkeys(("TMPDIR", "TMP", "TEMP"), str(folder))


def wait_until(condition):
    end = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < end
        time.sleep(0.02)
    return found


def ended(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def process_of(task, _run):
    """Work to share. The parent holds task 0 until a helper has come to task 2."""
    parent, folder, number = task
    if os.getpid() != parent:
        if number == 2:
            (folder / "tried").touch()
            if (folder / "die").exists():
                os._exit(1)
    elif number == 0:
        wait_until((folder / "tried").exists)
    yield number, os.getpid() != parent
