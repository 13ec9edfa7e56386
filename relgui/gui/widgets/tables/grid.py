"""A table view that copies into a spreadsheet, and whose selection can follow the canvas."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import (
    QEvent,
    QItemSelection,
    QItemSelectionModel,
    QItemSelectionRange,
    QLocale,
    QModelIndex,
    QObject,
    QPersistentModelIndex,
    Qt,
)
from PySide6.QtGui import QContextMenuEvent, QGuiApplication, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QHeaderView, QMenu, QTableView

from relgui.formats.tables.spreadsheets.csv_text import delimited
from relgui.gui.session.document import Document

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
COPY_ROLE = Role.UserRole + 1  # a cell's text for a spreadsheet, where that differs
TOP = QModelIndex()


def decimal_mark() -> str:
    """Returns the decimal mark that the user's spreadsheet expects."""
    return "," if QLocale().decimalPoint() == "," else "."


def copy_rows(rows: Sequence[Sequence[str]]) -> None:
    QGuiApplication.clipboard().setText(delimited(rows, "\t"))


class Grid(QTableView):
    def __init__(self, name: str) -> None:
        super().__init__(showGrid=False, wordWrap=False)
        self.setTabKeyNavigation(False)
        self.setAccessibleName(name)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.setVerticalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        rows, columns = self.verticalHeader(), self.horizontalHeader()
        rows.hide()
        rows.setMinimumSectionSize(10)
        rows.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        rows.setDefaultSectionSize(self.fontMetrics().height() + 6)
        columns.setHighlightSections(False)
        columns.setResizeContentsPrecision(40)
        columns.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)

    def _cell(self, row: int, column: int) -> str:
        index = self.model().index(row, column)
        exact = index.data(COPY_ROLE)
        return str(index.data() or "") if exact is None else str(exact)

    def whole_table(self) -> list[list[str]]:
        model = self.model()
        columns = range(model.columnCount())
        heading = [
            str(model.headerData(at, Qt.Orientation.Horizontal)).rstrip(" ▴▾") for at in columns
        ]
        rows = ([self._cell(row, at) for at in columns] for row in range(model.rowCount()))
        return [heading, *filter(any, rows)]

    def selected_ranges(self) -> list[QItemSelectionRange]:
        ranges = self.selectionModel().selection()
        return [ranges.at(at) for at in range(ranges.count())]

    def select_rows(self, rows: Sequence[int], *, scroll: bool) -> None:
        """Selects each run of adjacent rows as one range, which is much faster than row by row."""
        model, selection, first = self.model(), QItemSelection(), 0
        for at, row in enumerate(rows):
            if at + 1 == len(rows) or rows[at + 1] != row + 1:
                last = model.index(row, model.columnCount() - 1)
                selection.select(model.index(rows[first], 0), last)
                first = at + 1
        self.selectionModel().select(selection, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        if rows and scroll:
            self.scrollTo(model.index(rows[0], max(0, self.columnAt(0))))

    def copy_all(self) -> None:
        copy_rows(self.whole_table())

    def copy(self) -> None:
        """Copies the selected cells. If no cells or all cells are selected, copies the whole table
        with its heading."""
        cells = {(index.row(), index.column()) for index in self.selectedIndexes()}
        if not cells or len(cells) == self.model().rowCount() * self.model().columnCount():
            self.copy_all()
            return
        rows, columns = (sorted(set(side)) for side in zip(*cells, strict=True))
        copy_rows([[self._cell(r, c) if (r, c) in cells else "" for c in columns] for r in rows])

    def event(self, event: QEvent) -> bool:
        keys = (QKeySequence.StandardKey.Copy, QKeySequence.StandardKey.SelectAll)
        asking = event.type() == QEvent.Type.ShortcutOverride
        if asking and isinstance(event, QKeyEvent) and any(map(event.matches, keys)):
            event.accept()  # here these keys mean the cells, and not the diagram
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        else:
            super().keyPressEvent(event)

    def context_menu(self) -> QMenu:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addAction("Copy", self.copy)
        menu.addAction("Copy the whole table", self.copy_all)
        return menu

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        self.context_menu().popup(event.globalPos())


class SelectionLink(QObject):
    """Keeps a grid's selected rows and the document's selection the same."""

    def __init__(self, grid: Grid, document: Document, keys: Callable[[], Sequence[int]]) -> None:
        """Links the grid's selection to the document's selection. `keys` returns the id of the item
        in each row."""
        super().__init__(grid)
        self._grid, self._document, self._keys = grid, document, keys
        self._is_syncing = False
        grid.selectionModel().selectionChanged.connect(self._to_document)
        document.selection_changed.connect(self.to_grid)

    def _chosen(self) -> set[int]:
        keys, parts = self._keys(), self._grid.selected_ranges()
        return {key for part in parts for key in keys[part.top() : part.bottom() + 1]}

    def _to_document(self) -> None:
        if not self._is_syncing and self._keys():
            self._is_syncing = True
            self._document.select(self._chosen(), reveal=True)
            self._is_syncing = False

    def to_grid(self) -> None:
        selection = self._document.selection
        if self._is_syncing or self._chosen() == selection.intersection(self._keys()):
            return
        rows = [row for row, key in enumerate(self._keys()) if key in selection]
        self._is_syncing = True
        self._grid.select_rows(rows, scroll=True)
        self._is_syncing = False
