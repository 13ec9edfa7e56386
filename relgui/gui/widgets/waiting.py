"""Waits for work that the next step depends on, without freezing the window."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QProgressBar, QWidget

from relgui.gui.session.background import OUT_OF_MEMORY
from relgui.gui.widgets.basics import column, label, timer
from relgui.model.errors import ModelError
from relgui.runtime.progress import CancelledError, watched_by

_Result = TypeVar("_Result")
_UNNOTICED_SECONDS = 0.3


def show_share(bar: QProgressBar, share: float) -> None:
    """Shows progress. With no known share the bar keeps moving, so that it does not look hung."""
    bar.setMaximum(100 if share else 0)
    bar.setValue(int(100 * share))


def run_with_progress(parent: QWidget, words: str, work: Callable[[], _Result]) -> _Result:
    """Runs `work` on a thread, and shows a progress dialog if it is slow.

    Cancel raises CancelledError without waiting for the thread, so `work` must have no side
    effects.
    """
    outcome: Future[_Result] = Future()
    cancelled, done = False, 0.0

    def watch(_stage: str, share: float) -> None:
        nonlocal done
        done = share
        if cancelled:
            raise CancelledError

    def run() -> None:
        try:
            with watched_by(watch):
                outcome.set_result(work())
        except MemoryError:
            outcome.set_exception(ModelError(OUT_OF_MEMORY))
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    if wait([outcome], _UNNOTICED_SECONDS).not_done:
        dialog, bar = QDialog(parent), QProgressBar(maximum=0, textVisible=False)
        dialog.setWindowTitle("relgui")
        bar.setAccessibleName(words)
        bar.setMinimumWidth(340)
        bar.setFixedHeight(10)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        buttons.rejected.connect(dialog.reject)
        dialog.setLayout(column(label(words), bar, buttons, margin=14, spacing=10))
        poll = timer(dialog, 50, lambda: dialog.accept() if outcome.done() else None, repeats=True)
        poll.timeout.connect(lambda: show_share(bar, done))
        dialog.finished.connect(poll.stop)  # a later tick could turn Cancel into success
        poll.start()
        finished = dialog.exec()
        dialog.deleteLater()
        if not finished:
            cancelled = True
            raise CancelledError
    return outcome.result()
