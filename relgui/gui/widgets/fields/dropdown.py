"""A button inside a text field that opens a menu of suggested texts."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QLineEdit, QMenu

from relgui.gui.widgets.basics import menu_text
from relgui.gui.widgets.icons import icon

# Pairs of a menu entry and its text, by the title of their submenu. The title "" is the top menu.
Suggestions = Mapping[str, Sequence[tuple[str, str]]]


def add_dropdown(
    field: QLineEdit, suggestions: Callable[[], Suggestions], pick: Callable[[str], object]
) -> QAction:
    def open_menu() -> None:
        top = QMenu(field)
        top.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for heading, entries in suggestions().items():
            menu = top.addMenu(heading) if heading else top
            for title, text in entries:
                menu.addAction(menu_text(title), partial(pick, text))
        if top.isEmpty():
            top.addAction("Nothing to choose from yet").setEnabled(False)
        top.popup(field.mapToGlobal(field.rect().bottomLeft()))

    action = field.addAction(icon("expand"), QLineEdit.ActionPosition.TrailingPosition)
    action.triggered.connect(open_menu)
    return action
