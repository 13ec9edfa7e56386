"""Brings back the work that was unsaved when the program ended."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QMessageBox, QWidget

from relgui.gui.dialogs.recovery_dialog import RecoveryDialog
from relgui.gui.session.document import Document
from relgui.gui.session.recovery.autosave import Autosaver
from relgui.gui.session.recovery.locked_copy import LockedCopy, claim_orphans
from relgui.gui.shell.actions.registry import Actions
from relgui.gui.widgets.basics import message_box, show_failure
from relgui.model.errors import ModelError
from relgui.model.model import Model


class Recovery:
    """Keeps a recovery copy of the document, and offers to recover unsaved work after a crash.

    `home` is the folder for recovery copies. If `home` is None, no copies are kept.
    """

    def __init__(
        self,
        window: QWidget,
        document: Document,
        home: Path | None,
        in_new_window: Callable[[], Recovery],
        actions: Actions,
    ) -> None:
        self._window, self._document, self._in_new_window = window, document, in_new_window
        self.home = home
        self.autosaver = Autosaver(document, home) if home else None
        purpose = "Bring back what was unsaved at a crash or a power cut"
        actions.add("recover", "Recover &unsaved work…", purpose, self._asked)

    def offer(self) -> bool:
        if orphans := claim_orphans(self.home) if self.home else []:
            RecoveryDialog(self._window, orphans, self._recover).open()
        return bool(orphans)

    def close(self) -> None:
        if self.autosaver:
            self.autosaver.close()

    def _asked(self) -> None:
        if not self.offer():
            detail = "A copy is kept as you edit. After a crash or a power cut, it is offered here."
            kind = QMessageBox.Icon.Information
            message_box(self._window, kind, "There is nothing to recover.", detail).open()

    def _recover(self, locked: LockedCopy) -> bool:
        try:
            model, origin = locked.copy.read()
        except ModelError as error:
            show_failure(self._window, "This work could not be recovered.", str(error))
            return False
        here = self._document
        is_same = here.path == origin.path if here.path else here.stored == Model()
        target = self if is_same and not here.is_modified else self._in_new_window()
        assert target.autosaver
        target.autosaver.take_over(locked)
        target._document.reset(model, origin.path, origin.checksum, unsaved=True)
        target._document.message.emit("Your work is back. Save it to keep it.")
        return True
