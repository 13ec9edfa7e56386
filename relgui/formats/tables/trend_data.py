"""Reads columns of numbers from a CSV file or a workbook, for fitting a trend."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from relgui.formats.tables.cells.numbers import NumberReader, is_missing, is_number
from relgui.formats.tables.cells.sheet import Row, Sheet, check_cell_count
from relgui.formats.tables.spreadsheets.opening import open_cells
from relgui.formats.tables.spreadsheets.text_reader import split, split_single_column
from relgui.model import limits
from relgui.model.edits.diagram import unused_name
from relgui.model.errors import ModelError, located, quoted

Columns = dict[str, list[float | None]]


def load(path: Path) -> Columns:
    """Reads columns of numbers from a CSV file or a workbook. In a workbook, the first worksheet
    that has a table of numbers is used."""
    with located(path):
        content, _ = open_cells(path)  # only headings hold letters that a code page would change
        if isinstance(content, str):
            return loads(content)
        return _columns([split_single_column(sheet, _is_data) for sheet in content if sheet.rows])


def loads(text: str) -> Columns:
    """Reads columns of numbers from delimited text. A title above the headings, empty rows, and
    columns of text are skipped."""
    return _columns([split(text, _is_data)])


def _is_data(cells: Sequence[str]) -> bool:
    return sum(map(is_number, cells)) >= 2


def _columns(sheets: Sequence[Sheet]) -> Columns:
    for sheet in sheets:
        if len(sheet.rows) > limits.POINTS + 1:
            raise ModelError(
                f"It has {len(sheet.rows):,} rows, and the limit is {limits.POINTS:,}."
            )
        if sum(_is_data(row.cells) for row in sheet.rows) >= 3:
            return _table(sheet)
    raise ModelError("It does not hold a table with three or more rows of two numbers.")


def _table(sheet: Sheet) -> Columns:
    rows = sheet.rows
    first = next(at for at, row in enumerate(rows) if _is_data(row.cells))
    # A row with a number in it is data, however damaged, and never the headings.
    while first and any(map(is_number, rows[first - 1].cells)) and _is_close(rows, first):
        first -= 1
    headings = rows[first - 1] if first and len(rows[first - 1].cells) > 1 else Row(0, ())
    body = [row for row in rows[first:] if row.cells != headings.cells]
    while not any(map(is_number, body[-1].cells)) and len(body[-1].filled) == 1:
        body.pop()  # a footnote
    for row in body if headings.cells else ():
        if any(map(is_number, row.cells[len(headings.cells) :])):
            raise ModelError(
                f"{sheet.line(row.line)} has more cells than there are headings. Is a decimal "
                "comma in it?"
            )
    columns: Columns = {}
    width = max(len(row.cells) for row in body)
    check_cell_count(width * len(body))
    for at in range(width):
        cells = [row.at(at) for row in body]
        if 4 * sum(map(is_number, cells)) > sum(map(bool, cells)):
            name = " ".join(headings.at(at).split()) or f"Column {at + 1}"
            columns[unused_name(name, columns)] = list(_column(sheet, body, at, name))
    return columns


def _is_close(rows: Sequence[Row], first: int) -> bool:
    """Whether the row above `first` could be a data row, perhaps with its last cell empty."""
    above = rows[first - 1]
    return len(above.cells) >= len(rows[first].cells) or all(map(is_number, above.cells))


def _column(sheet: Sheet, body: Sequence[Row], at: int, name: str) -> Iterator[float | None]:
    numbers = NumberReader(
        sheet.delimiter,
        lambda: (row.at(at) for row in body),
        lambda: (cell for row in body for cell in row.cells),
    )
    for row in body:
        cell = row.at(at)
        try:
            yield None if is_missing(cell) else _value(numbers.plain(cell))
        except ModelError as error:
            raise ModelError(f"{sheet.place(row.line, at, name)}: {quoted(cell)} {error}") from None


def _value(plain: str | None) -> float:
    if plain is None:
        raise ModelError("is not a number like the others.")
    value = float(plain.rstrip("%")) / (100 if plain.endswith("%") else 1)
    if not abs(value) <= 1e100:
        raise ModelError("is larger than 1e100.")
    return value
