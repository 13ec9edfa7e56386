"""Asks which states of a model with no diagram are down."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QWidget

from relgui.formats.down_states import with_down_states
from relgui.gui.dialogs.importing.down_chooser import DownChooser
from relgui.gui.session.document import Document
from relgui.gui.widgets.basics import column, label
from relgui.model.errors import ModelError
from relgui.model.model import Model

_Button = QDialogButtonBox.StandardButton
_PAUSE_MS = 250
_OTHER_WAY = "You can also choose states in the States table, and mark them with Down."


class DownStatesDialog(QDialog):
    def __init__(self, parent: QWidget, document: Document) -> None:
        super().__init__(parent)
        self.setWindowTitle("Down states")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(460)
        self._document = document
        self.chooser = DownChooser(document.base)
        buttons = QDialogButtonBox(_Button.Ok | _Button.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.setLayout(
            column(self.chooser, label(_OTHER_WAY, "faint", wrap=True), buttons, margin=14)
        )
        self.chooser.setFocus()
        pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        pause.timeout.connect(self._tried)
        self.chooser.changed.connect(pause.start)

    def _tried(self) -> Model | None:
        model, condition = self._document.base, self.chooser.condition.text().strip()
        try:
            model = with_down_states(model, condition) if condition else model
        except ModelError as error:
            self.chooser.show_fault(str(error))
            return None
        self.chooser.show_outcome(model)
        return model

    def accept(self) -> None:
        if model := self._tried():
            self._document.edit("Choose down states", model)
            super().accept()
