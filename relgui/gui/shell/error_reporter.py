"""Logs unexpected exceptions and shows them to the user, while the program keeps running.

Any layer reports a bug with `logging`: a warning goes to the log, and an error is also shown.
"""

import faulthandler
import logging
import platform
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import TracebackType
from typing import TextIO

from PySide6.QtCore import QObject, Qt, Signal, qVersion
from PySide6.QtWidgets import QApplication, QMainWindow

from relgui.bundled import VERSION
from relgui.gui.dialogs.error_dialog import ErrorDialog

_LOG_BYTES = 1_000_000
# An error in painting repeats with every frame, so the same error is not reported again this soon.
_QUIET_SECONDS = 20

_log = logging.getLogger("relgui")


def versions() -> str:
    system = f"{platform.system()} {platform.release()} {platform.machine()}"
    return f"Python {platform.python_version()}, Qt {qVersion()}, {system}"


def _open_log(path: Path) -> TextIO | None:
    with suppress(OSError):
        if path.stat().st_size > _LOG_BYTES:
            path.replace(path.with_suffix(".old.log"))
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        return path.open("a", encoding="utf-8", errors="backslashreplace")
    return None


class _Handler(logging.Handler):
    def __init__(self, report: Callable[[logging.LogRecord], None]) -> None:
        super().__init__(logging.WARNING)
        self._report = report

    def emit(self, record: logging.LogRecord) -> None:
        self._report(record)


class ErrorReporter(QObject):
    # Sent from any thread, with the error's source line, its headline and its details.
    _happened = Signal(str, str, str)

    def __init__(self, log: Path, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._file = _open_log(log)
        self.log = log if self._file else None
        self._last_seen: dict[str, float] = {}
        self._showing: str | None = None
        self._handler = _Handler(self._report)
        self._happened.connect(self._show, Qt.ConnectionType.QueuedConnection)
        _log.addHandler(self._handler)

    def catch_everything(self) -> None:
        """Installs Python's hooks for uncaught exceptions on all threads, for the rest of the
        process.

        If there is a log file, a crash in compiled code is also recorded there.
        """
        sys.excepthook = uncaught
        threading.excepthook = lambda args: uncaught(
            args.exc_type, args.exc_value, args.exc_traceback
        )
        if self._file:
            faulthandler.enable(self._file)  # a crash in compiled code leaves its trace too

    def close(self) -> None:
        _log.removeHandler(self._handler)
        if self._file:
            self._file.close()

    def _report(self, record: logging.LogRecord) -> None:
        headline, error = record.getMessage(), record.exc_info and record.exc_info[1]
        trace = "".join(traceback.format_exception(error)) if error else ""
        when = time.strftime("%Y-%m-%d %H:%M:%S")
        details = f"{when}  relgui {VERSION}, {versions()}\n{headline}\n{trace}"
        frames = traceback.extract_tb(error.__traceback__) if error else []
        source = f"{frames[-1].filename}:{frames[-1].lineno}" if frames else headline
        now, before = time.monotonic(), self._last_seen.get(source)
        self._last_seen[source] = now
        is_repeat = before is not None and now - before < _QUIET_SECONDS
        for stream in () if is_repeat else filter(None, (self._file, sys.stderr)):
            with suppress(OSError, ValueError):
                print(details, file=stream, flush=True)
        if record.levelno >= logging.ERROR:
            self._happened.emit(source, headline, "" if is_repeat else details)

    def _show(self, source: str, headline: str, details: str) -> None:
        windows = [w for w in QApplication.topLevelWidgets() if isinstance(w, QMainWindow)]
        window = max(windows, key=lambda w: (w.isActiveWindow(), w.isVisible()), default=None)
        if self._showing is not None:
            return
        if details:
            self._showing = source
            parent = QApplication.activeModalWidget() or window
            dialog = ErrorDialog(parent, headline, details, self.log)
            dialog.destroyed.connect(self._dismissed)
            dialog.show()
        elif window and not window.statusBar().currentMessage():
            window.statusBar().showMessage(f"{headline} The log has the details.", 5000)

    def _dismissed(self) -> None:
        if self._showing is not None:
            self._last_seen[self._showing], self._showing = time.monotonic(), None


def uncaught(
    _kind: type[BaseException], error: BaseException | None, _trace: TracebackType | None
) -> None:
    _log.error("Something went wrong, through a fault in relgui.", exc_info=error)
