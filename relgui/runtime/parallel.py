"""Evaluates a function at many points. All cores are used when the work is long enough to be worth
starting processes."""

import logging
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import TypeVar

from relgui.model.errors import ModelError
from relgui.runtime import progress

_Point = TypeVar("_Point")
_Result = TypeVar("_Result")
Source = Callable[[], AbstractContextManager[Executor]]

# Starting processes takes about a second.
WORTH_SHARING_SECONDS = 2.5
# Points are sent in batches of about this duration, which hides the cost of sending them.
_BATCH_SECONDS = 0.25
_DIED = "The study stopped: one of its processes ran out of memory, or was ended from outside."

_log = logging.getLogger(__name__)
_source: ContextVar[tuple[Source, float] | None] = ContextVar("source", default=None)


@contextmanager
def sharing(source: Source, past_seconds: float = WORTH_SHARING_SECONDS) -> Iterator[None]:
    """In this context, `each` uses an executor for work expected to exceed `past_seconds`."""
    token = _source.set((source, past_seconds))
    try:
        yield
    finally:
        _source.reset(token)


def _prepare_worker() -> None:
    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the parent to act on
    threading.Thread(target=end_with_parent, daemon=True).start()
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ[name] = "1"


@contextmanager
def processes() -> Iterator[Executor]:
    """A context that gives a pool with one process for each core. The processes are spawned,
    because forking is not safe in a program that has threads."""
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(
        mp_context=multiprocessing.get_context("spawn"), initializer=_prepare_worker
    )
    try:
        yield pool
    finally:
        for child in set(multiprocessing.active_children()) - others:
            child.terminate()  # a cancelled study must not wait for its last points
        pool.shutdown(cancel_futures=True)


def each(work: Callable[[_Point], _Result], points: Sequence[_Point], stage: str) -> list[_Result]:
    """The result of `work` at each point, in order. `work` must be picklable."""
    results: list[_Result] = []
    started, shared = time.monotonic(), _source.get()
    while len(results) < len(points):
        with progress.as_part(stage, len(results) / len(points)):
            results.append(work(points[len(results)]))
        elapsed, left = time.monotonic() - started, len(points) - len(results)
        seconds_each = elapsed / len(results)
        if shared and left > 1 and elapsed >= shared[1] / 10 and seconds_each * left >= shared[1]:
            try:
                with shared[0]() as executor:
                    _share(executor, work, points, results, seconds_each, stage)
            except (BrokenProcessPool, OSError) as error:
                _log.warning("No process could be started, so one core does the rest: %s", error)
            shared = None
    return results


def _batch(work: Callable[[_Point], _Result], points: Sequence[_Point]) -> list[_Result]:
    return [work(point) for point in points]


def _share(
    executor: Executor,
    work: Callable[[_Point], _Result],
    points: Sequence[_Point],
    results: list[_Result],
    seconds_each: float,
    stage: str,
) -> None:
    done = len(results)
    size = max(1, min(int(_BATCH_SECONDS / (seconds_each or 1e-6)), (len(points) - done) // 4))
    started = executor.submit(int)  # succeeds only if a worker process could start
    futures = []
    try:
        for at in range(done, len(points), size):
            progress.report(stage, done / len(points))
            futures.append(executor.submit(_batch, work, points[at : at + size]))
        pending = set(futures)
        while pending:
            progress.report(stage, 1 - min(1, len(pending) * size / len(points)))
            pending = wait(pending, 0.05, FIRST_COMPLETED).not_done
        results += [result for future in futures for result in future.result()]
    except BrokenProcessPool:
        if started.exception():
            raise
        # The work is not retried in this process, since the same cause could end the program.
        _log.exception("A process that shared a study ended unexpectedly.")
        raise ModelError(_DIED) from None
    except progress.CancelledError:
        if not isinstance(executor, ProcessPoolExecutor):
            for future in futures:
                future.cancel()
        raise
