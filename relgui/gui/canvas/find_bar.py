"""Finds states, rates and notes by their text."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QFrame, QLineEdit, QWidget

from relgui.gui.document import Document
from relgui.gui.widgets.basics import label, row, tool_button
from relgui.gui.widgets.expression_field import spelt_out
from relgui.gui.widgets.field import ENTER_KEYS
from relgui.model.model import Model


def matching(model: Model, text: str) -> list[int]:
    """`lambda` also finds λ."""
    texts = {key: " ".join([s.name, *s.tags, s.note]) for key, s in model.states.items()}
    texts |= {key: arrow.rate for key, arrow in model.transitions.items()}
    texts |= {key: note.text for key, note in model.annotations.items()}
    wanted = text.strip().casefold()
    return [
        key
        for key, found in texts.items()
        if wanted
        and (wanted in found.casefold() or (len(wanted) > 1 and wanted in spelt_out(found)))
    ]


class FindBar(QFrame):
    def __init__(self, document: Document, canvas: QWidget) -> None:
        super().__init__()
        self.setProperty("role", "floating")
        self._document, self._canvas = document, canvas
        self._at = 0
        self.field = QLineEdit(placeholderText="Find a state, rate or note")
        self.field.setAccessibleName("Find")
        self.field.setFixedWidth(190)
        self.count = label(role="faint")
        self.count.setMinimumWidth(64)
        self.setLayout(
            row(self.field, self.count, tool_button("close", "Close", self._close), margin=4)
        )
        self.field.textChanged.connect(lambda: self._go(0))
        self.hide()

    def open(self) -> None:
        self.show()
        self.field.setFocus()
        self.field.selectAll()

    def _close(self) -> None:
        self._canvas.setFocus()
        self.hide()

    def _go(self, at: int) -> None:
        found = matching(self._document.model, self.field.text())
        self._at = at % len(found) if found else 0
        none = "No match" if self.field.text().strip() else ""
        self.count.setText(f"{self._at + 1} of {len(found)}" if found else none)
        self._document.select(found[self._at : self._at + 1], reveal=True)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in ENTER_KEYS:
            self._go(
                self._at + (-1 if event.modifiers() & Qt.KeyboardModifier.ShiftModifier else 1)
            )
        elif event.key() == Qt.Key.Key_Escape:
            self._close()
