"""The menu in which parameters are ticked to stay symbolic."""

from collections.abc import Callable, Iterable
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QMenu

from relgui.gui.widgets.basics import menu_text


class SymbolsMenu(QMenu):
    changed = Signal()

    def __init__(self, names: Callable[[], list[str]]) -> None:
        super().__init__()
        self._names = names
        self._fixed: set[str] = set()
        self.setStyleSheet("QMenu { menu-scrollable: 1; }")
        self.aboutToShow.connect(self._fill)

    @property
    def fixed(self) -> tuple[str, ...]:
        return tuple(name for name in self._names() if name in self._fixed)

    @property
    def summary(self) -> str:
        count, fixed = len(self._names()), len(self.fixed)
        return "Symbols: " + (
            "all" if not fixed else "none" if fixed == count else f"{count - fixed} of {count}"
        )

    def set_fixed(self, names: Iterable[str]) -> None:
        self._fixed = set(names)
        self.changed.emit()

    def _toggle(self, name: str) -> None:
        self.set_fixed(self._fixed ^ {name})

    def _fill(self) -> None:
        self.clear()
        self.addAction("Keep all as symbols", partial(self.set_fixed, ()))
        self.addAction("Put in all the values", partial(self.set_fixed, self._names()))
        self.addSeparator()
        for name in self._names():
            action = self.addAction(menu_text(name), partial(self._toggle, name))
            action.setCheckable(True)
            action.setChecked(name not in self._fixed)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        """Keeps the menu open after a tick, so that several parameters can be ticked."""
        action = self.actionAt(event.position().toPoint())
        if action and action.isCheckable():
            action.trigger()
        else:
            super().mouseReleaseEvent(event)
