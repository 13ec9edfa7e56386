"""Reports an internal error. The main window stays usable, so that work can be saved."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QFontDatabase, QGuiApplication, QTextCursor
from PySide6.QtWidgets import QPlainTextEdit, QWidget

from relgui.gui.widgets.basics import column, label
from relgui.gui.widgets.dialog import Button, ButtonRole, Dialog

_ADVICE = (
    "Your model is still open, and can be saved. "
    "If you report this, include the details below, and what you were doing."
)


class ErrorDialog(Dialog):
    def __init__(
        self, parent: QWidget | None, headline: str, details: str, log: Path | None
    ) -> None:
        super().__init__(parent, "relgui", Button.Close)
        self.details = QPlainTextEdit(details.rstrip(), readOnly=True, tabChangesFocus=True)
        self.details.setAccessibleName("Details")
        self.details.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.details.moveCursor(QTextCursor.MoveOperation.End)
        self.copy = self.button_box.addButton("Copy &details", ButtonRole.ActionRole)
        self.copy.clicked.connect(self._copy)
        where = f"They are also in {log}" if log else "No log could be written."
        location = label(where, "faint", wrap=True)
        location.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        words = (label(headline, "figure", wrap=True), label(_ADVICE, wrap=True))
        self.setLayout(
            column(*words, self.details, location, self.button_box, margin=14, spacing=8)
        )
        self.resize(660, 380)
        close = self.button_box.button(Button.Close)
        close.setDefault(True)
        close.setFocus()

    def _copy(self) -> None:
        QGuiApplication.clipboard().setText(self.details.toPlainText())
        self.copy.setText("Copied")
