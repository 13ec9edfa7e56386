"""The base class of the dialogs."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QPushButton, QWidget

Button = QDialogButtonBox.StandardButton
ButtonRole = QDialogButtonBox.ButtonRole


class Dialog(QDialog):
    """A dialog that is deleted when it closes. A subclass adds `button_box` to its layout."""

    def __init__(self, parent: QWidget | None, title: str, dismiss: Button = Button.Cancel) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.button_box = QDialogButtonBox(dismiss)
        self.button_box.rejected.connect(self.reject)

    def add_ok(self, text: str = "") -> QPushButton:
        """Adds the button that accepts the dialog. With no text, it is the platform's OK."""
        box = self.button_box
        box.accepted.connect(self.accept)
        return box.addButton(text, ButtonRole.AcceptRole) if text else box.addButton(Button.Ok)
