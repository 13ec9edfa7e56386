"""Runs one export at a time in the background, while the window stays usable."""

from collections.abc import Callable
from typing import Any, TypeVar

from PySide6.QtWidgets import QWidget

from relgui.gui.session.background import Job
from relgui.gui.session.document import Document
from relgui.gui.widgets.basics import show_failure

_Made = TypeVar("_Made")


class ExportJob:
    """Runs an export in the background, and always tells the user whether the export finished,
    failed or was cancelled.

    Unlike other background work, an export is never replaced by a newer request.
    """

    def __init__(self, window: QWidget, document: Document, job: Job) -> None:
        self._window, self._document, self._job = window, document, job
        self._finish: Callable[[Any], object] | None = None
        self._failure = ""
        job.done.connect(self._done)
        job.failed.connect(self._failed)
        job.busy_changed.connect(self._notice_cancelling)

    @property
    def is_free(self) -> bool:
        return not self._job.is_busy

    def run(
        self, failure: str, work: Callable[[], _Made], finish: Callable[[_Made], object]
    ) -> None:
        """Runs `work` in the background, and passes the result to `finish`.

        `failure` is the sentence to show if the work fails, such as “The report was not made.”
        """
        self._failure, self._finish = failure, finish
        self._job.request(work)

    def _done(self, made: object) -> None:
        finish, self._finish = self._finish, None
        if finish:
            finish(made)

    def _failed(self, reason: str) -> None:
        self._finish = None
        show_failure(self._window, self._failure, reason)

    def _notice_cancelling(self) -> None:
        if self.is_free and self._finish:
            self._finish = None
            self._document.message.emit(f"Cancelled. {self._failure}")
