"""Offers to recover the work that was unsaved when the program last ended."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QDateTime, QLocale
from PySide6.QtWidgets import QCheckBox, QWidget

from relgui.formats.files import checksum
from relgui.gui.session.recovery.locked_copy import LockedCopy
from relgui.gui.widgets.basics import Pane, column, label, menu_text, scrolling
from relgui.gui.widgets.dialog import Button, ButtonRole, Dialog
from relgui.model.errors import ModelError


def _describe(locked: LockedCopy) -> tuple[float, str, str]:
    """The time at which a copy was written, its name, and a description for the user."""
    try:
        summary = locked.copy.summary()
    except ModelError:
        return 0, "A damaged copy", str(locked.copy.folder)
    path, moment = summary.origin.path, QDateTime.fromSecsSinceEpoch(int(summary.written))
    when = QLocale(QLocale.Language.English).toString(moment, "d MMMM yyyy 'at' HH:mm")
    if path is None:
        title = " ".join(summary.title.split())[:60] or "Untitled"
        return summary.written, title, f"Edited on {when}, and never saved."
    text = f"In {path.parent}\nEdited on {when}."
    if (now := checksum(path)) != summary.origin.checksum:
        text += " The file has changed since." if now else " The file is no longer there."
    return summary.written, path.name, text


class RecoveryDialog(Dialog):
    """The dialog that lists recovery copies, for the user to recover or discard.

    A copy that the user neither recovers nor discards is offered again at the next start.
    """

    def __init__(
        self, parent: QWidget, orphans: Sequence[LockedCopy], recover: Callable[[LockedCopy], bool]
    ) -> None:
        super().__init__(parent, "Recover unsaved work", Button.NoButton)
        self._recover = recover
        self.boxes: dict[LockedCopy, QCheckBox] = {}
        rows = column(margin=10, spacing=2)
        described = {locked: _describe(locked) for locked in orphans}
        for locked in sorted(orphans, key=described.__getitem__, reverse=True):
            _, name, facts = described[locked]
            box = self.boxes[locked] = QCheckBox(menu_text(name))
            box.setChecked(True)
            box.setAccessibleDescription(facts)
            box.toggled.connect(self._enable)
            note = label(facts, "faint", wrap=True)
            note.setContentsMargins(20, 0, 0, 8)
            rows.addWidget(box)
            rows.addWidget(note)
        rows.addStretch(1)
        choices = scrolling(Pane(rows))
        choices.setMinimumHeight(min(len(orphans), 5) * (3 * self.fontMetrics().height() + 16) + 16)
        buttons = self.button_box
        self.recover = buttons.addButton("&Recover", ButtonRole.AcceptRole)
        self.discard = buttons.addButton("&Discard", ButtonRole.DestructiveRole)
        self.later = buttons.addButton("&Later", ButtonRole.RejectRole)
        self.recover.setToolTip("Open it as it was. No file changes until you save")
        self.discard.setToolTip("Delete the unsaved changes for good")
        self.later.setToolTip("Keep it. File > Recover unsaved work offers it again")
        self.recover.clicked.connect(self._recover_ticked)
        self.discard.clicked.connect(self._discard_ticked)

        self.finished.connect(self._release)
        headline = label("relgui ended before this work was saved.", "figure")
        advice = label("Recovering opens it as it was. No file changes until you save.", "faint")
        self.setLayout(column(headline, advice, choices, buttons, margin=14, spacing=8))
        self.resize(560, 0)
        self.recover.setDefault(True)
        self.recover.setFocus()

    def _ticked(self) -> list[LockedCopy]:
        return [locked for locked, box in self.boxes.items() if box.isChecked()]

    def _enable(self) -> None:
        for button in (self.recover, self.discard):
            button.setEnabled(bool(self._ticked()))

    def _recover_ticked(self) -> None:
        self.hide()
        for locked in self._ticked():
            if self._recover(locked):
                del self.boxes[locked]  # the recovered model's window now holds the lock
        self.accept()

    def _discard_ticked(self) -> None:
        for locked in self._ticked():
            locked.discard()
        self.accept()

    def _release(self) -> None:
        for locked in self.boxes:
            locked.release()
