"""Asks for a name, and says at the field if it will not do."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QLineEdit, QWidget

from relgui.gui.widgets.basics import column, label
from relgui.model.errors import ModelError

_Button = QDialogButtonBox.StandardButton


class NameDialog(QDialog):
    def __init__(
        self, parent: QWidget, title: str, advice: str, name: str, apply: Callable[[str], None]
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(380)
        self._apply = apply
        self.field = QLineEdit(name)
        self.field.setAccessibleName("Name")
        self.field.selectAll()
        self.objection = label(role="error", wrap=True)
        buttons = QDialogButtonBox(_Button.Ok | _Button.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.setLayout(
            column(label(advice, wrap=True), self.field, self.objection, buttons, margin=12)
        )

    def accept(self) -> None:
        try:
            self._apply(self.field.text())
        except ModelError as error:
            self.objection.setText(str(error))
        else:
            super().accept()
