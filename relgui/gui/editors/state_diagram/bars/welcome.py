"""The first screen: three ways to start, shown over the empty canvas."""

from collections.abc import Sequence

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from relgui.gui.widgets.basics import STRETCH, column, label, row, tool_button


class Welcome(QWidget):
    """The buttons that offer ways to start a model. A click outside the buttons goes to the canvas
    beneath."""

    def __init__(self, ways: Sequence[tuple[str, QAction]]) -> None:
        super().__init__()
        self.buttons = []
        for text, action in ways:
            button = tool_button("state", action.statusTip(), action.trigger, text)
            button.setIcon(action.icon())
            button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
            button.setProperty("role", "card")
            button.setIconSize(QSize(30, 30))
            widest = button.fontMetrics().horizontalAdvance("Start from a template")
            button.setMinimumWidth(widest + 28)
            self.buttons.append(button)
        title = label("Double-click anywhere to add a state", "title")
        line = label(
            "Then drag from its rim to draw an arrow. Results follow as you draw.", "faint"
        )
        table = label("Or paste cells from a spreadsheet, or drop a file here.", "faint")
        for words in (title, line, table):
            words.setAlignment(Qt.AlignmentFlag.AlignCenter)
        cards = row(STRETCH, *self.buttons, STRETCH, spacing=12)
        # The middle stays free, since that is where people will double-click.
        self.setLayout(column(STRETCH, title, line, STRETCH, cards, table, margin=20))
