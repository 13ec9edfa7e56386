"""Shows a findings table, sortable by any column."""

import re
from itertools import accumulate

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QRect, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPalette, QResizeEvent
from PySide6.QtWidgets import QStyledItemDelegate, QStyleOptionViewItem

from relgui.analysis.findings import Table
from relgui.gui.widgets.basics import tip
from relgui.gui.widgets.grid import COPY_ROLE, TOP, Grid, Index, Role, decimal_mark
from relgui.report.numbers import cell_text, for_spreadsheet, heading
from relgui.solve.estimates import Estimates

RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_WIDEST_TEXT, _NARROWEST_PAINTED = 150, 36
_GAP, _LEAST_GAP = 14, 9


def grey() -> QColor:
    return QPalette().color(QPalette.ColorGroup.Disabled, QPalette.ColorRole.Text)


def _natural(text: str) -> list[tuple[int, str]]:
    """So that S10 comes after S9."""
    parts = re.split(r"(\d+)", text.casefold())
    return [(len(part) if part.isdecimal() else 0, part) for part in parts]


class _Rows(QAbstractTableModel):
    def __init__(self, parent: Grid) -> None:
        super().__init__(parent)
        self.table: Table | None = None
        self.order: list[int] = []
        self.digits = 6
        self.out_of_date = False
        self.sorting = (-1, Qt.SortOrder.AscendingOrder)

    def show(self, table: Table | None) -> None:
        shape = (table.rows, len(table.columns)) if table else (0, 0)
        resets = shape != (self.rowCount(), self.columnCount())
        if resets:
            self.beginResetModel()
        self.table = table
        self.order = self._sorted(table) if table else []
        if resets:
            self.endResetModel()
        else:
            self.repaint()

    def repaint(self) -> None:
        if self.order:
            last = self.columnCount() - 1
            self.dataChanged.emit(self.index(0, 0), self.index(len(self.order) - 1, last))
            self.headerDataChanged.emit(Qt.Orientation.Horizontal, 0, last)

    def _sorted(self, table: Table) -> list[int]:
        column, direction = self.sorting
        if not 0 <= column < len(table.columns):
            return list(range(table.rows))
        cells = table.columns[column].cells
        if isinstance(cells, Estimates):
            order: list[int] = np.argsort(cells.values, kind="stable").tolist()
        else:
            order = sorted(range(table.rows), key=lambda row: _natural(cells[row]))
        return order[::-1] if direction == Qt.SortOrder.DescendingOrder else order

    def rowCount(self, parent: Index = TOP) -> int:
        return len(self.order)

    def columnCount(self, parent: Index = TOP) -> int:
        return len(self.table.columns) if self.table else 0

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole
    ) -> object:
        if self.table is None or orientation != Qt.Orientation.Horizontal:
            return None
        column = self.table.columns[section]
        if role == Role.TextAlignmentRole and isinstance(column.cells, Estimates):
            return RIGHT
        rising = self.sorting[1] == Qt.SortOrder.AscendingOrder
        mark = (" ▴" if rising else " ▾") * (section == self.sorting[0])
        texts: dict[int, str] = {
            Role.DisplayRole: heading(column) + mark,
            Role.ToolTipRole: tip(column.definition),
        }
        return texts.get(role)

    def data(self, index: Index, role: int = Role.DisplayRole) -> object:
        assert self.table is not None
        column, row = self.table.columns[index.column()], self.order[index.row()]
        if role == Role.DisplayRole:
            return cell_text(column, row, self.digits)
        if role == Role.ToolTipRole:
            return tip(cell_text(column, row, 12))
        if role == Role.ForegroundRole and self.out_of_date:
            return grey()
        if role == Role.TextAlignmentRole and isinstance(column.cells, Estimates):
            return RIGHT
        if role == COPY_ROLE and isinstance(column.cells, Estimates):
            return for_spreadsheet(column.cells[row], decimal_mark())
        return None


class _Eliding(QStyledItemDelegate):
    """Cut off by the edge of the view, 4.9e-8 would read as 4.9."""

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        view, fitted = self.parent(), QStyleOptionViewItem(option)
        assert isinstance(view, Grid)
        cell = view.visualRect(index)
        fitted.rect = cell & QRect(0, cell.top(), view.viewport().width(), cell.height())
        # In a mere sliver, a digit would seem to belong to the number beside it.
        if fitted.rect.width() >= min(cell.width(), _NARROWEST_PAINTED):
            super().paint(painter, fitted, index)


class TableView(Grid):
    rows_changed = Signal()

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._rows = _Rows(self)
        self._widths: list[tuple[int, int]] = []  # what each column needs, and what it could use
        self.setModel(self._rows)
        header = self.horizontalHeader()
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.setSortingEnabled(True)  # which also stops a click from selecting the column
        header.setSortIndicatorShown(False)  # it would overprint a title that is set right
        self.setItemDelegate(_Eliding(self))
        self.horizontalScrollBar().valueChanged.connect(lambda: self.viewport().update())
        header.setSortIndicatorClearable(True)
        header.sortIndicatorChanged.connect(self._sort)

    @property
    def order(self) -> list[int]:
        """For each row as shown, its number in the table."""
        return self._rows.order

    def show_table(self, table: Table | None, digits: int) -> None:
        self._rows.digits = digits
        self._rows.show(table)
        self._measure_columns()
        self._fit_columns()
        self.rows_changed.emit()

    def set_out_of_date(self, out_of_date: bool) -> None:
        self._rows.out_of_date = out_of_date
        self._rows.repaint()

    def _measure_columns(self) -> None:
        """From the text itself, since asking Qt costs several calls into Python for each cell."""
        table, metrics, self._widths = self._rows.table, self.fontMetrics(), []
        for at, column in enumerate(table.columns if table else ()):
            rows = range(0, len(column.cells), max(1, len(column.cells) // 25))
            texts = [cell_text(column, row, self._rows.digits) for row in rows]
            whole = needed = max(map(metrics.horizontalAdvance, texts), default=0)
            if not isinstance(column.cells, Estimates):
                needed = min(whole, max(_WIDEST_TEXT, self.width() // 3))
            title = metrics.horizontalAdvance(heading(column)) + 18 * (at == self._rows.sorting[0])
            self._widths.append((max(needed, title), max(whole, title)))

    def _fit_columns(self) -> None:
        """The edge of the view falls between two columns, and cuts none."""
        room, widths = self.viewport().width(), [needed + _GAP for needed, _ in self._widths]
        tight = accumulate(needed + _LEAST_GAP for needed, _ in self._widths)
        seen = sum(edge <= room for edge in tight)
        for at, (needed, whole) in enumerate(self._widths[:seen]):
            widths[at] += max(0, min(whole - needed, room - sum(widths[:seen])))
        spare = room - sum(widths[:seen])
        if seen > 1 and (seen < len(widths) or spare < 0):
            widths[:seen] = [width + (spare + at) // seen for at, width in enumerate(widths[:seen])]
        for at, width in enumerate(widths):
            self.setColumnWidth(at, width)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if event.size().width() != event.oldSize().width():
            self._fit_columns()

    def _sort(self, column: int, direction: Qt.SortOrder) -> None:
        self._rows.sorting = (column, direction)
        self.show_table(self._rows.table, self._rows.digits)
