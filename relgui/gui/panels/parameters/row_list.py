"""A titled list with one row of fields for each inspection, phase or measure of the model."""

from collections.abc import Callable, Sized
from functools import partial
from typing import Generic, TypeVar

from PySide6.QtWidgets import QWidget

from relgui.gui.session.document import Document
from relgui.gui.widgets.basics import column, fit_rows, label
from relgui.model.model import Model


class ModelRow(QWidget):
    def __init__(self, document: Document, index: int) -> None:
        super().__init__()
        self.document, self.index = document, index

    def refresh(self) -> None:
        raise NotImplementedError


_Row = TypeVar("_Row", bound=ModelRow)


class RowList(QWidget, Generic[_Row]):
    """A titled list with one row for each of the model's `items`. The list is hidden while it is
    empty."""

    def __init__(
        self, document: Document, title: str, row_type: type[_Row], items: Callable[[Model], Sized]
    ) -> None:
        super().__init__()
        self._document, self._row_type, self._items = document, row_type, items
        self.rows: list[_Row] = []
        self._list = column(label(f" {title}", "strong"), spacing=4)
        self.setLayout(self._list)
        document.on_any_change(self._refresh)

    def _refresh(self) -> None:
        count = len(self._items(self._document.model))
        fit_rows(self.rows, count, self._list, partial(self._row_type, self._document))
        for row in self.rows:
            row.refresh()
        self.setVisible(bool(count))
