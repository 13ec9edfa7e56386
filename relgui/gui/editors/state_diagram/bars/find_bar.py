"""Finds states, rates and notes by their text."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QFrame, QLineEdit, QWidget

from relgui.gui.session.document import Document
from relgui.gui.session.live import Live
from relgui.gui.session.name_index import NameIndex
from relgui.gui.widgets.basics import label, row, tool_button
from relgui.gui.widgets.fields.expression_field import spelt_out
from relgui.gui.widgets.fields.field import ENTER_KEYS
from relgui.model.arrays import Ints
from relgui.model.model import Model


def matching(model: Model, text: str) -> list[int]:
    """The ids of the items that contain the text. Typing `lambda` also finds λ."""
    texts = {key: " ".join([s.name, *s.tags, s.note]) for key, s in model.states.items()}
    texts |= {key: arrow.trigger.text for key, arrow in model.transitions.items()}
    texts |= {key: note.text for key, note in model.annotations.items()}
    wanted = text.strip().casefold()
    return [
        key
        for key, content in texts.items()
        if wanted
        and (wanted in content.casefold() or (len(wanted) > 1 and wanted in spelt_out(content)))
    ]


class FindBar(QFrame):
    def __init__(self, document: Document, canvas: QWidget, live: Live) -> None:
        super().__init__()
        self.setProperty("role", "floating")
        self._document, self._canvas = document, canvas
        self._at = 0
        # A model with no diagram is searched in the background, and the last result is kept.
        self._selection, self._job = live.selection, live.workers.new_job("tables")
        self._last_search: tuple[tuple[NameIndex, str], Ints] | None = None
        self._job.done.connect(self._arrived)
        self._job.failed.connect(document.message)
        document.replaced.connect(self._job.cancel)
        self.field = QLineEdit(placeholderText="Find a state, rate or note")
        self.field.setAccessibleName("Find")
        self.field.setFixedWidth(190)
        self.count = label(role="faint")
        self.count.setMinimumWidth(64)
        close = tool_button("close", "Close", self._close)
        self.setLayout(row(self.field, self.count, close, margin=4))
        self.field.textChanged.connect(lambda: self._go_to_match(0))
        live.workers.cancelled.connect(lambda: self.count.clear() if self._job.is_busy else None)
        self.hide()

    def open(self) -> None:
        what = "a state" if self._document.model.lacks_diagram else "a state, rate or note"
        self.field.setPlaceholderText(f"Find {what}")
        self.show()
        self.field.setFocus()
        self.field.selectAll()

    def _close(self) -> None:
        self._job.cancel()
        self._canvas.setFocus()
        self.hide()

    def _go_to_match(self, at: int) -> None:
        if self._document.model.lacks_diagram:
            self._search(at)
            return
        matches = matching(self._document.model, self.field.text())
        self._count(at, len(matches))
        self._document.select(matches[self._at : self._at + 1], reveal=True)

    def _count(self, at: int, count: int) -> None:
        self._at = at % count if count else 0
        none = "No match" if self.field.text().strip() else ""
        self.count.setText(f"{self._at + 1:,} of {count:,}" if count else none)

    def _search(self, at: int) -> None:
        blueprint, index = self._selection.blueprint, self._selection.index
        text = self.field.text().strip()
        if not (blueprint and text):
            self._job.cancel()
            self.count.setText("Not solved yet" if text else "")
        elif self._last_search and self._last_search[0] == (index, text):
            self._job.cancel()
            self._count(at, len(matches := self._last_search[1]))
            if len(matches):
                self._selection.choose(matches[self._at : self._at + 1])
        else:
            self.count.setText("Searching…")
            self._job.request(lambda: ((index, text), index.matching(blueprint, text)))

    def _arrived(self, result: tuple[tuple[NameIndex, str], Ints]) -> None:
        self._last_search = result
        (_, text), _ = result
        if text == self.field.text().strip():
            self._go_to_match(0)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in ENTER_KEYS:
            way = -1 if event.modifiers() & Qt.KeyboardModifier.ShiftModifier else 1
            self._go_to_match(self._at + way)
        elif event.key() == Qt.Key.Key_Escape:
            self._close()
