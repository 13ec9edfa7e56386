"""Makes Tab follow the layout. Qt's own order is that in which the controls were made."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import cast

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QLayout, QScrollArea, QSplitter, QWidget


def tab_through(controls: Iterable[QWidget]) -> None:
    for one, other in pairwise(controls):
        QWidget.setTabOrder(one, other)


def controls_of(widget: QWidget | None) -> Iterator[QWidget]:
    """Yields the visible controls inside a widget, in reading order."""
    if widget is None or widget.isHidden():
        return
    if isinstance(widget, QScrollArea):
        yield from controls_of(widget.widget())
    elif isinstance(widget, QSplitter):
        for at in range(widget.count()):
            yield from controls_of(widget.widget(at))
    elif layout := widget.layout():
        yield from _within(layout)
    elif widget.focusPolicy() & Qt.FocusPolicy.TabFocus:
        yield widget


def _within(layout: QLayout) -> Iterator[QWidget]:
    places = list(range(layout.count()))
    if isinstance(layout, QGridLayout):
        places.sort(key=lambda at: cast(tuple[int, ...], layout.getItemPosition(at)))
    for item in filter(None, map(layout.itemAt, places)):
        inner = item.layout()
        yield from _within(inner) if inner else controls_of(item.widget())
