"""Asks which states of a model with no diagram are down."""

from PySide6.QtWidgets import QWidget

from relgui.formats.down_states import with_down_states
from relgui.gui.dialogs.importing.down_chooser import DownChooser
from relgui.gui.session.document import Document
from relgui.gui.widgets.basics import column, label, timer
from relgui.gui.widgets.dialog import Dialog
from relgui.model.errors import ModelError
from relgui.model.model import Model

_PAUSE_MS = 250
_OTHER_WAY = "You can also choose states in the States table, and mark them with Down."


class DownStatesDialog(Dialog):
    def __init__(self, parent: QWidget, document: Document) -> None:
        super().__init__(parent, "Down states")
        self.setMinimumWidth(460)
        self._document = document
        self.chooser = DownChooser(document.base)
        self.add_ok()
        advice = label(_OTHER_WAY, "faint", wrap=True)
        self.setLayout(column(self.chooser, advice, self.button_box, margin=14))
        self.chooser.setFocus()
        self.chooser.changed.connect(timer(self, _PAUSE_MS, self._edited_model).start)

    def _edited_model(self) -> Model | None:
        model, condition = self._document.base, self.chooser.condition.text().strip()
        try:
            model = with_down_states(model, condition) if condition else model
        except ModelError as error:
            self.chooser.show_fault(str(error))
            return None
        self.chooser.show_outcome(model)
        return model

    def accept(self) -> None:
        if model := self._edited_model():
            self._document.edit("Choose down states", model)
            super().accept()
