"""Reports an internal error. The main window stays usable, so that work can be saved."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QFontDatabase, QGuiApplication, QTextCursor
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QPlainTextEdit, QWidget

from relgui.gui.widgets.basics import column, label

_ADVICE = (
    "Your model is still open, and can be saved. "
    "If you report this, include the details below, and what you were doing."
)


class ErrorDialog(QDialog):
    def __init__(
        self, parent: QWidget | None, headline: str, details: str, log: Path | None
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("relgui")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.details = QPlainTextEdit(details.rstrip(), readOnly=True, tabChangesFocus=True)
        self.details.setAccessibleName("Details")
        self.details.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.details.moveCursor(QTextCursor.MoveOperation.End)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.rejected.connect(self.reject)
        self.copy = buttons.addButton("Copy &details", QDialogButtonBox.ButtonRole.ActionRole)
        self.copy.clicked.connect(self._copy)
        where = label(f"They are also in {log}" if log else "No log could be written.", "faint")
        where.setWordWrap(True)
        where.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        words = (label(headline, "figure", wrap=True), label(_ADVICE, wrap=True))
        self.setLayout(column(*words, self.details, where, buttons, margin=14, spacing=8))
        self.resize(660, 380)
        close = buttons.button(QDialogButtonBox.StandardButton.Close)
        close.setDefault(True)
        close.setFocus()

    def _copy(self) -> None:
        QGuiApplication.clipboard().setText(self.details.toPlainText())
        self.copy.setText("Copied")
