"""A child process that runs calls and can be killed, with everything that it started.

Solvers overrun their limits and cannot be stopped from inside, HiGHS fixes its thread count
once a process, and it clashes with other libraries that bundle it. A process cures all three.
``multiprocessing`` would re-import the user's script, and is barred inside Dask workers.
"""

import contextlib
import gc
import os
import pickle
import queue
import sys
import tempfile
import threading
import time
import traceback
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import IO, Any

import psutil

from thetasched.instances.errors import SolverError, ThetaschedError
from thetasched.solvers.runtime.processes import (
    Family,
    interrupt_descendants,
    kill_descendants,
    kill_orphans,
    remove_folder,
    remove_own_folder,
    start_python,
)

Send = Callable[[Any], None]
_POLL_SECONDS = 0.02


class Worker:
    """One child, for one call at a time. It ends by itself when its parent does.

    It imports ``modules`` at once, while the parent goes on.
    """

    def __init__(self, modules: Sequence[str] = ()) -> None:
        self.scratch = tempfile.mkdtemp(prefix="thetasched-")
        self.import_path = import_path()
        folders = dict.fromkeys(("TMPDIR", "TMP", "TEMP"), self.scratch)
        self._began = time.time()
        self.process = start_python(
            # -P keeps the user's own modules in the current folder out of the way.
            ["-P", "-m", __name__, self.scratch, *modules],
            folders | {"PYTHONPATH": self.import_path, "TQDM_DISABLE": "1"},
        )
        self.family = Family(self.process.pid)
        self._closing = threading.Lock()
        self._killed = False
        self._inbox: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    @property
    def alive(self) -> bool:
        return self.process.poll() is None

    def memory(self) -> int:
        """The bytes that the child holds now."""
        try:
            return int(psutil.Process(self.process.pid).memory_info().rss)
        except psutil.Error:
            return 0

    def call(
        self,
        function: Callable[..., Any],
        *args: Any,
        on_message: Send = lambda _: None,
        watch: Callable[[], None] = lambda: None,
    ) -> Any:
        """Return ``function(send, *args)``; what it sends goes to ``on_message``.

        ``watch`` is called many times a second. If it raises, the child is killed.
        A child that dies raises SolverError.
        """
        try:
            request = pickle.dumps((function, args))
            # A large request blocks until the child is up, and that must not stall the watch.
            threading.Thread(target=self._post, args=(request,), daemon=True).start()
            while True:
                with contextlib.suppress(queue.Empty):
                    kind, payload = self._inbox.get(timeout=_POLL_SECONDS)
                    if kind == "died":
                        raise SolverError(f"the solver's process died ({self._cause_of_death()})")
                    if kind != "message":
                        break
                    on_message(payload)
                watch()
        except BaseException:
            self.close()
            raise
        if kind == "raised":
            raise payload
        return payload

    def interrupt_programs(self) -> None:
        """Ctrl-C for the programs that the child started, so that they hand in what they have."""
        interrupt_descendants(self.process.pid)

    def close(self) -> None:
        """Return only once the child and its files are gone, even if another thread began this."""
        with self._closing:
            if not self._killed:  # by now its process id may be another's
                if self.alive:
                    kill_descendants(self.process.pid)
                self.process.kill()
                kill_orphans(self.process.pid, self._began)
                self.family.kill()  # a solver's worker has a process group of its own
                self._killed = True
            self.process.wait()
            if self.process.stdin:
                with contextlib.suppress(OSError):
                    self.process.stdin.close()
            remove_folder(self.scratch)

    def _cause_of_death(self) -> str:
        code = self.process.wait()
        return f"signal {-code}" if code < 0 else f"exit code {code}"

    def _post(self, request: bytes) -> None:
        assert self.process.stdin
        with contextlib.suppress(OSError, ValueError):  # _listen reports a dead child
            self.process.stdin.write(request)
            self.process.stdin.flush()

    def _listen(self) -> None:
        assert self.process.stdout
        with self.process.stdout as replies:
            _read_all(replies, self._inbox.put)
        self._inbox.put(("died", None))


def import_path() -> str:
    """This process's ``sys.path``, for a child's ``PYTHONPATH``.

    The folder that Python adds by itself is left out, unless this package is there: a user's
    script named ``cplex.py`` would be run again by a modeller that looks for that solver.
    """
    script = getattr(sys.modules.get("__main__"), "__file__", None)
    by_name = getattr(sys.modules.get("__main__"), "__spec__", None)  # python -m adds the current
    added = "" if script is None or by_name else os.path.dirname(os.path.realpath(script))
    entries = [os.path.abspath(entry) for entry in sys.path if isinstance(entry, str)]
    home = os.path.dirname(sys.modules["thetasched"].__path__[0])
    if not sys.flags.safe_path and (added := os.path.abspath(added)) != home and added in entries:
        entries.remove(added)  # only once, since the user may have named it too
    return os.pathsep.join(entries)


def _read_all(stream: IO[bytes], deliver: Send) -> None:
    with contextlib.suppress(EOFError, pickle.UnpicklingError):
        while True:
            deliver(pickle.load(stream))


def _serve(scratch: str, *modules: str) -> None:
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a solver prints stays off the parent's standard output
    incoming = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
    lock = threading.Lock()

    def reply(kind: str, payload: Any) -> None:
        with lock, contextlib.suppress(OSError):  # the parent has gone
            replies.write(pickle.dumps((kind, payload)))
            replies.flush()

    def follow_parent() -> None:
        try:
            _read_all(incoming, requests.put)
        except Exception:
            traceback.print_exc()
        kill_descendants(os.getpid())
        remove_own_folder(scratch)
        os._exit(0)

    # Before any request is read, since that imports too, in another thread.
    gc.disable()  # imports make many objects and no garbage
    for module in modules:
        with contextlib.suppress(Exception):  # the call that needs it will say what is wrong
            import_module(module)
    gc.freeze()
    gc.enable()
    threading.Thread(target=follow_parent, daemon=True).start()
    while True:
        function, args = requests.get()
        try:
            reply("returned", function(lambda message: reply("message", message), *args))
        except (ThetaschedError, MemoryError) as error:
            reply("raised", error)
        except Exception as error:
            failure = SolverError(f"{type(error).__name__}: {error}")
            failure.add_note(traceback.format_exc())
            reply("raised", failure)


if __name__ == "__main__":
    _serve(*sys.argv[1:])
