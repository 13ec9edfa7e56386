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
        self._slot = LockedCopy.new(home)
        self._is_in_use = self._is_closed = False
        # A thread of its own, so that it never waits behind a study, and is never cancelled.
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

    def take_over(self, slot: LockedCopy) -> None:
        """For work that was recovered from `slot`, so that it is never without a copy."""
        self._job.cancel()
        self._thread.submit(self._slot.discard)
        self._slot, self._is_in_use = slot, True

    def close(self) -> None:
        """The work has been saved, or given up."""
        if not self._is_closed:
            self._is_closed = True
            self._timer.stop()
            self._job.cancel()
            self._thread.submit(self._slot.discard)
            self._thread.shutdown()

    def _update_soon(self) -> None:
        # Further edits do not put it off, or steady work would never be copied.
        if not self._is_closed and not 0 <= self._timer.remainingTime() <= _DELAY_MS:
            self._timer.start(_DELAY_MS)

    def _update(self) -> None:
        document = self._document
        if document.is_modified:
            origin = Origin(document.path, document.checksum)
            self._job.request(partial(_write, self._slot, document.stored, origin))
        elif self._is_in_use:
            self._job.request(self._slot.discard)
        self._is_in_use = document.is_modified

    def _failed(self, reason: str) -> None:
        logging.getLogger(__name__).warning("No recovery copy was kept. %s", reason)
        self._document.message.emit(f"No recovery copy can be kept, so save often. {reason}")
        self._timer.start(_RETRY_MS)


def _write(slot: LockedCopy, model: Model, origin: Origin) -> None:
    if not slot.claim():
        raise ModelError(f"Nothing can be written in {slot.copy.folder.parent}.")
    slot.copy.write(model, origin)
