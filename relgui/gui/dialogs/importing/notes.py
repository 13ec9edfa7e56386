"""The notes on an imported list of components, shown below the template's form."""

from collections.abc import Callable, Sequence

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QPushButton, QWidget

from relgui.gui.widgets.basics import STRETCH, column, label, row, scrolling, tip

_MOST_LINES = 8


def columns_button(choose: Callable[[], object]) -> QPushButton:
    button = QPushButton("Co&lumns…", autoDefault=False)
    button.setToolTip(tip("Say what each column of the table is, and read it again."))
    button.clicked.connect(lambda: choose())
    return button


class ImportNotes(QWidget):
    """Shows one sentence on each line. A long list scrolls, so that the form keeps its space."""

    def __init__(self, sentences: Sequence[str], button: QPushButton | None) -> None:
        super().__init__()
        self.words, self.button = label("\n".join(sentences), "caution", wrap=True), button
        self._area = scrolling(self.words)
        self._area.setMinimumHeight(1)
        parts = row(self._area)
        if button:
            parts.addLayout(column(button, STRETCH))
        self.setLayout(parts)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        most = self.fontMetrics().lineSpacing() * _MOST_LINES + 14
        needed = self.words.heightForWidth(self._area.width()) + 2
        self.setFixedHeight(min(most, max(needed, self.button.height() if self.button else 0)))
