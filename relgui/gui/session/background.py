"""Runs work on a background thread. A newer request replaces an older request."""

import logging
import threading
import time
from collections.abc import Callable, Collection
from concurrent.futures import Executor, Future, wait
from typing import Any

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from relgui.model.errors import ModelError
from relgui.runtime import progress

# A superseded job may finish if it is this quick, so that figures keep moving during a drag.
_GRACE_SECONDS = 0.08
_SLOW_MS = 500
_MOST_HELD_SECONDS = 1.0
# Work can stop only when it reports progress. A closing window waits this long for that report.
_CLOSING_SECONDS = 1.0

OUT_OF_MEMORY = "There is not enough memory for this."

_left_running: set[Future[Any]] = set()
# Cleared while the first window opens, so that background work does not delay its first painting.
may_work = threading.Event()
may_work.set()


class Job(QObject):
    """Runs the requests for one kind of background work.

    At most one request runs at a time, and only the newest request is kept waiting.
    """

    done = Signal(object)
    failed = Signal(str)
    busy_changed = Signal()
    _ended = Signal()

    def __init__(self, executor: Executor, parent: QObject, *, quiet: bool = False) -> None:
        super().__init__(parent)
        self._executor = executor
        self._running: Future[Any] | None = None
        self._waiting: Callable[[], object] | None = None
        self._is_cancelled = self._superseded = self._is_closed = False
        self.quiet = quiet
        self._started = 0.0
        self.progress: tuple[str, float] = ("", 0.0)
        self.is_slow = False  # busy for long enough that the user would notice
        self._slow_timer = QTimer(self, singleShot=True, interval=_SLOW_MS)
        self._slow_timer.timeout.connect(self._mark_slow)
        self._ended.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    @property
    def is_busy(self) -> bool:
        return self._running is not None

    @property
    def is_stopping(self) -> bool:
        """True if the job was cancelled, but its work is still running."""
        return self._is_cancelled and self._waiting is None

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    def request(self, work: Callable[[], object]) -> None:
        self._waiting = work
        if not self.is_busy:
            self._start_waiting()
            self.busy_changed.emit()

    def cancel(self) -> None:
        """Cancels the running request and the waiting request, so that their results are never
        delivered."""
        self._waiting, self._is_cancelled = None, self.is_busy

    def supersede(self) -> None:
        """Marks the running work as out of date. It is stopped unless it finishes very soon."""
        self._superseded = self.is_busy

    @staticmethod
    def close_all(jobs: Collection["Job"]) -> None:
        for job in jobs:
            job.cancel()
            job._is_closed = True
        runs = [job._running for job in jobs if job._running]
        for run in wait(runs, _CLOSING_SECONDS).not_done:
            _left_running.add(run)
            run.add_done_callback(_left_running.discard)

    def _start_waiting(self) -> None:
        work, self._waiting, self._is_cancelled = self._waiting, None, False
        self._superseded = False
        self._started, self.progress = time.monotonic(), ("", 0.0)
        self._running = self._executor.submit(self._run, work) if work else None
        if work:
            self._slow_timer.start()
        else:
            self._slow_timer.stop()
            self.is_slow = False

    def _mark_slow(self) -> None:
        self.is_slow = True
        self.busy_changed.emit()

    def _run(self, work: Callable[[], object]) -> tuple[object, str | None] | None:
        may_work.wait(_MOST_HELD_SECONDS)
        try:
            with progress.watched_by(self._on_progress):
                self._on_progress("", 0)
                return work(), None
        except progress.CancelledError:
            return None
        except ModelError as error:
            return None, str(error)
        except MemoryError:
            return None, OUT_OF_MEMORY
        except Exception as error:
            logging.getLogger(__name__).exception(
                "A calculation failed, through a fault in relgui."
            )
            return None, f"This could not be worked out, through a fault in relgui: {error!r}"
        finally:
            if not self._is_closed:
                self._ended.emit()

    def _on_progress(self, stage: str, share: float) -> None:
        superseded = self._waiting or self._superseded
        if self._is_cancelled or (superseded and self.seconds > _GRACE_SECONDS):
            raise progress.CancelledError
        self.progress = (stage, share)

    def _deliver(self) -> None:
        outcome = self._running.result() if self._running else None
        is_cancelled = self._is_cancelled
        self._start_waiting()
        if outcome and not is_cancelled:
            result, error = outcome
            if error is None:
                self.done.emit(result)
            else:
                self.failed.emit(error)
        self.busy_changed.emit()


def is_any_left_running() -> bool:
    """Whether cancelled work of a closed window is still running."""
    return bool(_left_running)
