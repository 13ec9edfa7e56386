"""Runs a function in another process, which can be stopped at any moment.

Compiled algebra cannot be interrupted from within. The process is kept for the next call, since
starting it takes longer than most calls do.

The process is started directly. `multiprocessing` would run the main script of a program that uses
the API a second time, and loky cannot start workers from a frozen program on Linux or macOS.
"""

import atexit
import faulthandler
import logging
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar
from weakref import WeakSet

from relgui.model import limits
from relgui.model.errors import ModelError
from relgui.runtime import progress

_Result = TypeVar("_Result")
_POLL_SECONDS = 0.02
# Once cancelled, a call may run on for this long before its process is given up.
_GRACE_SECONDS = 0.25
_DEEPEST_RECURSION = 2500
# A frozen program has no interpreter to start. It starts itself with this flag and calls `serve`.
FROZEN_FLAG = "--isolated-worker"


class StoppedError(Exception):
    """Raised when a call in a worker process runs out of time or memory. The message says which
    limit was reached."""


class _Worker:
    def __init__(self) -> None:
        package_folder = str(Path(__file__).parents[2])
        paths = os.pathsep.join(filter(None, [os.environ.get("PYTHONPATH"), package_folder]))
        # -P keeps the present folder, which may hold anything, off the import path.
        script = ["-P", "-c", f"from {__name__} import serve; serve()"]
        self.process = subprocess.Popen(
            [sys.executable, *([FROZEN_FLAG] if getattr(sys, "frozen", False) else script)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, "PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "1"},
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        self.answers: queue.Queue[tuple[str, Any]] = queue.Queue()
        _workers.add(self)
        threading.Thread(target=self._read, daemon=True).start()

    def _read(self) -> None:
        assert self.process.stdout
        with self.process.stdout, suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                self.answers.put(pickle.load(self.process.stdout))
        self.answers.put(("died", "it ran out of memory, or was ended from outside"))

    def send(self, message: object) -> None:
        assert self.process.stdin
        with suppress(OSError):  # the reader reports a process that has gone
            pickle.dump(message, self.process.stdin)
            self.process.stdin.flush()

    def wait(self, seconds: float) -> tuple[str, Any] | None:
        with suppress(queue.Empty):
            return self.answers.get(timeout=seconds)
        return None

    def stop(self) -> None:
        assert self.process.stdin
        self.process.kill()
        self.process.wait()
        with suppress(OSError):
            self.process.stdin.close()


_idle: queue.SimpleQueue[_Worker] = queue.SimpleQueue()
_workers: WeakSet[_Worker] = WeakSet()


def stop_all() -> None:
    for worker in list(_workers):
        worker.process.kill()


@atexit.register
def stop_idle() -> None:
    while not _idle.empty():
        _idle.get().stop()


def _take_worker() -> _Worker:
    with suppress(queue.Empty):
        while (worker := _idle.get_nowait()).process.poll() is not None:
            worker.stop()
        return worker
    return _Worker()


def call(
    function: Callable[..., _Result], *arguments: object, seconds: float, stage: str
) -> _Result:
    """Calls the function in a worker process, and returns its result.

    Raises StoppedError if the call runs out of time or memory. A ModelError is raised again here,
    with only its message.
    """
    worker, started, answer = _take_worker(), time.monotonic(), None
    try:
        worker.send((function, arguments, seconds))
        while (answer := worker.wait(_POLL_SECONDS)) is None:
            if (share := (time.monotonic() - started) / seconds) > 1:
                raise StoppedError(f"it took more than {seconds:g} seconds")
            progress.report(stage, share)
    except progress.CancelledError:
        answer = worker.wait(_GRACE_SECONDS)
        raise
    finally:
        if answer is None or answer[0] in ("stopped", "died"):
            worker.stop()
        else:
            _idle.put(worker)
    outcome, content = answer
    # The algebra library aborts when it meets the limit on memory, which is no fault.
    if outcome == "died" and (status := worker.process.returncode) != -signal.SIGABRT:
        logging.getLogger(__name__).error(
            "The process that works out formulas ended unexpectedly, with status %s.", status
        )
    if outcome != "done":
        raise {"refused": ModelError, "failed": RuntimeError}.get(outcome, StoppedError)(content)
    result: _Result = content
    return result


def serve() -> None:
    requests, answers = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a library that prints must not write into the answers
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.setrecursionlimit(_DEEPEST_RECURSION)
    if sys.platform == "linux":
        import resource

        with suppress(ValueError):  # it is lower already
            resource.setrlimit(resource.RLIMIT_DATA, (limits.FORMULA_BYTES,) * 2)
    while True:
        try:
            function, arguments, seconds = pickle.load(requests)
        except EOFError:
            return
        # If the parent is killed meanwhile, this still ends the process.
        faulthandler.dump_traceback_later(seconds + 5, exit=True)
        answers.write(_answer(function, arguments))
        answers.flush()
        faulthandler.cancel_dump_traceback_later()


def _answer(function: Callable[..., object], arguments: tuple[object, ...]) -> bytes:
    try:
        return pickle.dumps(("done", function(*arguments)))
    except ModelError as error:
        return pickle.dumps(("refused", str(error)))
    except MemoryError:
        return pickle.dumps(("stopped", "it ran out of memory"))
    except Exception:
        return pickle.dumps(("failed", traceback.format_exc()))
