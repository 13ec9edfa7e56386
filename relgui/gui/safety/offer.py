"""Offers back the work that was unsaved when the program last ended."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QDateTime, QLocale, Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QListWidget, QListWidgetItem, QWidget

from relgui.formats.files import checksum
from relgui.gui.safety.slots import Slot
from relgui.gui.widgets.basics import column, label, tip
from relgui.model.errors import ModelError

_Role = QDialogButtonBox.ButtonRole


def _described(slot: Slot) -> tuple[float, str]:
    try:
        summary = slot.copy.summary()
    except ModelError:
        return 0, f"A damaged copy\n{slot.copy.folder}"
    path, title = summary.origin.path, " ".join(summary.title.split())
    moment = QDateTime.fromSecsSinceEpoch(int(summary.written))
    when = QLocale(QLocale.Language.English).toString(moment, "d MMMM yyyy 'at' HH:mm")
    if path is None:
        return summary.written, f"{title or 'Untitled'}\nEdited on {when}, and never saved"
    text = f"{path.name}   ({path.parent})\nEdited on {when}"
    if (now := checksum(path)) != summary.origin.checksum:
        text += ". The file has changed since" if now else ". The file is no longer there"
    return summary.written, text


class Offer(QDialog):
    """Whatever is neither recovered nor discarded stays for another time."""

    def __init__(
        self, parent: QWidget, orphans: Sequence[Slot], recover: Callable[[Slot], bool]
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Recover unsaved work")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._recover = recover
        self._slots: list[Slot] = []
        self.list = QListWidget()
        self.list.setAccessibleName("Unsaved work")
        self.list.setProperty("role", "choices")
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        described = {slot: _described(slot) for slot in orphans}
        for slot in sorted(orphans, key=described.__getitem__, reverse=True):
            self._slots.append(slot)
            item = QListWidgetItem(described[slot][1], self.list)
            item.setToolTip(tip(item.text()))
            if len(orphans) > 1:
                item.setCheckState(Qt.CheckState.Checked)
        buttons = QDialogButtonBox()
        self.recover = buttons.addButton("&Recover", _Role.AcceptRole)
        self.discard = buttons.addButton("&Discard", _Role.DestructiveRole)
        self.later = buttons.addButton("&Later", _Role.RejectRole)
        self.recover.setToolTip("Open it as it was. No file changes until you save")
        self.discard.setToolTip("Delete the unsaved changes for good")
        self.later.setToolTip("Keep it. File > Recover unsaved work offers it again")
        self.recover.clicked.connect(self._recover_ticked)
        self.discard.clicked.connect(self._discard_ticked)
        self.later.clicked.connect(self.reject)
        self.list.itemChanged.connect(self._enable)
        self.finished.connect(self._release)
        headline = label("relgui ended before this work was saved.", "figure")
        advice = label("Recovering opens it as it was. No file changes until you save.", "faint")
        self.setLayout(column(headline, advice, self.list, buttons, margin=14, spacing=8))
        self.list.setFixedHeight(min(len(orphans), 6) * (2 * self.fontMetrics().height() + 14) + 4)
        self.resize(560, 0)
        self.recover.setDefault(True)
        self.recover.setFocus()

    def _ticked(self) -> list[Slot]:
        return [
            slot
            for at, slot in enumerate(self._slots)
            if len(self._slots) == 1 or self.list.item(at).checkState() == Qt.CheckState.Checked
        ]

    def _enable(self) -> None:
        for button in (self.recover, self.discard):
            button.setEnabled(bool(self._ticked()))

    def _recover_ticked(self) -> None:
        self.hide()
        for slot in self._ticked():
            if self._recover(slot):
                self._slots.remove(slot)
        self.accept()

    def _discard_ticked(self) -> None:
        for slot in self._ticked():
            slot.discard()
        self.accept()

    def _release(self) -> None:
        for slot in self._slots:
            slot.release()
