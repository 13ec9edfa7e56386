"""Asks for a name, and shows the reason below the field if the name is refused."""

from collections.abc import Callable

from PySide6.QtWidgets import QLineEdit, QWidget

from relgui.gui.widgets.basics import column, label
from relgui.gui.widgets.dialog import Dialog
from relgui.model.errors import ModelError


class NameDialog(Dialog):
    def __init__(
        self, parent: QWidget, title: str, advice: str, name: str, apply: Callable[[str], None]
    ) -> None:
        super().__init__(parent, title)
        self.setMinimumWidth(380)
        self._apply = apply
        self.field = QLineEdit(name)
        self.field.setAccessibleName("Name")
        self.field.selectAll()
        self.objection = label(role="error", wrap=True)
        self.add_ok()
        self.setLayout(
            column(label(advice, wrap=True), self.field, self.objection, self.button_box, margin=12)
        )

    def accept(self) -> None:
        try:
            self._apply(self.field.text())
        except ModelError as error:
            self.objection.setText(str(error))
        else:
            super().accept()
