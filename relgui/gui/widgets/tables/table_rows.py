"""Sorts a table's rows and writes them as text, fast enough for a million rows."""

from collections.abc import Callable, Sequence

import numpy as np

from relgui.analysis.findings import Column, Table
from relgui.formats.tables.spreadsheets.csv_text import delimited
from relgui.gui.session.name_index import NameIndex
from relgui.model.arrays import Ints
from relgui.report.numbers import heading, many_for_spreadsheet
from relgui.runtime import progress
from relgui.solve.estimates import Estimates

Order = range | Ints
Finder = Callable[[], Ints]  # gives the rows to show

_ROWS_PER_BATCH = 2_000


def picked(order: Order, places: Ints) -> Ints:
    return places if isinstance(order, range) else order[places]


class Sorter:
    """Sorts and filters a table's rows.

    The last order is cached, because the states' names stay the same while their results change.
    """

    def __init__(self) -> None:
        self._last: tuple[object, Ints] | None = None
        self.index = NameIndex(())  # shared with the search, which may have built it already

    def order(
        self, table: Table | None, column: int, descending: bool, finder: Finder | None
    ) -> Order:
        if table is None:
            self._last = None
            return range(0)
        matching = finder() if finder else None
        if not 0 <= column < len(table.columns):
            return range(table.rows) if matching is None else matching
        order = self._ascending(table.columns[column].cells)[:: -1 if descending else 1]
        return order if matching is None else order[np.isin(order, matching)]

    def _ascending(self, cells: Sequence[str] | Estimates) -> Ints:
        last = self._last
        if last is None or last[0] is not cells:
            progress.report("Sorting", 0)
            if isinstance(cells, Estimates):
                last = self._last = (cells, np.argsort(cells.values, kind="stable"))
            else:
                index = self.index
                index = index if index.names is cells else NameIndex(cells)
                last = self._last = (cells, index.order())
        return last[1]


def _texts(column: Column, rows: Ints, decimal_mark: str) -> list[str]:
    cells = column.cells
    if isinstance(cells, Estimates):
        return many_for_spreadsheet(cells, rows, decimal_mark)
    texts = [" ".join(cells[row].splitlines()) for row in rows.tolist()]
    # A lone empty cell would be quoted, so each gets a neighbour, which is then cut off.
    return delimited(([text, ""] for text in texts), "\t").split("\t\n")[:-1]


def as_cells(
    columns: Sequence[Column], rows: Order, decimal_mark: str, *, with_heading: bool
) -> str:
    """Returns the rows as tab-separated text, which a spreadsheet takes from the clipboard."""
    parts = [delimited([list(map(heading, columns))], "\t")] if with_heading else []
    for low in range(0, len(rows), _ROWS_PER_BATCH):
        progress.report("Copying", low / len(rows))
        some = np.asarray(rows[low : low + _ROWS_PER_BATCH])
        texts = [_texts(column, some, decimal_mark) for column in columns]
        parts.append("\n".join(map("\t".join, zip(*texts, strict=True))) + "\n")
    return "".join(parts)
