"""Keeps a recovery copy of a document for as long as it has unsaved edits."""

import logging
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QTimer

from relgui.formats.native.recovery import Origin
from relgui.gui.session.background import Job
from relgui.gui.session.document import Document
from relgui.gui.session.recovery.locked_copy import LockedCopy
from relgui.model.errors import ModelError
from relgui.model.model import Model

_DELAY_MS = 500
_RETRY_MS = 10_000


class Autosaver(QObject):
    def __init__(self, document: Document, home: Path) -> None:
        super().__init__(document)
        self._document, self.home = document, home
        self._copy = LockedCopy.new(home)
        self._is_in_use = self._is_closed = False
        # Autosave has its own thread, so it never waits for a study, and Cancel does not stop it.
        self._thread = ThreadPoolExecutor(1, "relgui-recovery")
        self._job = Job(self._thread, self)
        self._job.failed.connect(self._failed)
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._update)
        document.settled.connect(self._update_soon)
        document.file_changed.connect(self._update_soon)

    @property
    def is_busy(self) -> bool:
        return self._timer.isActive() or self._job.is_busy

    def take_over(self, locked: LockedCopy) -> None:
        """Keeps writing to the copy that work was recovered from, so that a copy always exists."""
        self._job.cancel()
        self._thread.submit(self._copy.discard)
        self._copy, self._is_in_use = locked, True

    def close(self) -> None:
        """Deletes the copy. Call this once the user has saved the work or discarded it."""
        if not self._is_closed:
            self._is_closed = True
            self._timer.stop()
            self._job.cancel()
            self._thread.submit(self._copy.discard)
            self._thread.shutdown()

    def _update_soon(self) -> None:
        # Further edits do not restart the timer, or continuous editing would never be saved.
        if not self._is_closed and not 0 <= self._timer.remainingTime() <= _DELAY_MS:
            self._timer.start(_DELAY_MS)

    def _update(self) -> None:
        document = self._document
        if document.is_modified:
            origin = Origin(document.path, document.checksum)
            self._job.request(partial(_write, self._copy, document.stored, origin))
        elif self._is_in_use:
            self._job.request(self._copy.discard)
        self._is_in_use = document.is_modified

    def _failed(self, reason: str) -> None:
        logging.getLogger(__name__).warning("No recovery copy was kept. %s", reason)
        self._document.message.emit(f"No recovery copy can be kept, so save often. {reason}")
        self._timer.start(_RETRY_MS)


def _write(locked: LockedCopy, model: Model, origin: Origin) -> None:
    if not locked.claim():
        raise ModelError(f"Nothing can be written in {locked.copy.folder.parent}.")
    locked.copy.write(model, origin)
