"""Writes an xlsx workbook in which text stays text and numbers keep every digit."""

import io
import math
import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from itertools import chain, islice
from typing import Any

from relgui.formats.files import shortest_decimal
from relgui.model.errors import ModelError, quoted

Value = str | float | None

# A spreadsheet's own limits.
_MOST_ROWS, _MOST_COLUMNS, _LONGEST_NAME = 1_048_576, 16_384, 31
# What XML cannot hold, and text that a spreadsheet would take for the escape of such a character.
_ESCAPED = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_ROWS_MEASURED = 200
_WIDEST_COLUMN, _UPRIGHT_PAGE, _WIDEST_PAGE = 70, 90, 260  # in letters
_LINE, _TALLEST_ROW = 15, 400  # in points


def workbook(sheets: Mapping[str, Iterable[Sequence[Value]]]) -> bytes:
    """Returns the bytes of an xlsx workbook with the given sheets. The first row of each sheet
    holds its headings. Infinity is written as the text "inf"."""
    from openpyxl import Workbook
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    book, bold = Workbook(write_only=True), Font(name="Calibri", size=11, bold=True)
    book.properties.creator = "relgui"
    right, wrapped = Alignment("right", "top"), Alignment(vertical="top", wrap_text=True)
    indented = Alignment("left", "top", indent=1)
    for name, rows in (sheets or {"Sheet": []}).items():
        sheet, rest = book.create_sheet(_sheet_name(name, book.sheetnames)), iter(rows)
        first = list(islice(rest, _ROWS_MEASURED))
        widths = _widths(first)[:_MOST_COLUMNS]
        for at, width in enumerate(widths, start=1):
            sheet.column_dimensions[get_column_letter(at)].width = width
        sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
        if sum(widths) <= _WIDEST_PAGE:
            sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.fitToHeight = True, 0
        if sum(widths) > _UPRIGHT_PAGE:
            sheet.page_setup.orientation = "landscape"
        numeric = {at for row in first[1:] for at, value in enumerate(row) if _is_number(value)}
        # A heading stands over its numbers, and words keep clear of the numbers before them.
        aligned = {at + 1: indented for at in numeric} | dict.fromkeys(numeric, right)
        with closing(sheet):  # an unclosed sheet warns when it is garbage-collected
            for number, row in enumerate(chain(first, rest)):
                if number >= _MOST_ROWS or len(row) > _MOST_COLUMNS:
                    raise ModelError(f"The table {quoted(name)} is larger than a worksheet can be.")
                cells = [_cell(sheet, value, None if number else bold) for value in row]
                lines = max(map(_lines, row), default=1)
                if lines > 1:  # not every spreadsheet fits a row to its text on opening
                    sheet.row_dimensions[number + 1].height = min(_TALLEST_ROW, _LINE * lines)
                for at, (cell, value) in enumerate(zip(cells, row, strict=True)):
                    if lines > 1 and cell is not None:
                        cell.alignment = wrapped
                    if at in aligned and value and isinstance(value, str) and _lines(value) == 1:
                        cell.alignment = aligned[at]
                sheet.append(cells)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def _sheet_name(name: str, taken: Sequence[str]) -> str:
    stem = " ".join(re.sub(r"[\\/*?:\[\]\x00-\x1f]", " ", name).split())
    candidates = (
        (stem[: _LONGEST_NAME - len(end)].strip("' ") or "Sheet") + end
        for end in ["", *(f" {number}" for number in range(2, len(taken) + 2))]
    )
    folded = {other.casefold() for other in taken}
    return next(candidate for candidate in candidates if candidate.casefold() not in folded)


def _lines(value: Value) -> int:
    is_long = isinstance(value, str) and len(value) > _WIDEST_COLUMN
    return len(textwrap.wrap(str(value)[:3000], _WIDEST_COLUMN)) if is_long else 1


def _is_number(value: Value) -> bool:
    return value is not None and not isinstance(value, str)


def _widths(rows: Sequence[Sequence[Value]]) -> list[int]:
    widths = [10] * max(map(len, rows), default=0)
    for row in rows:
        for at, value in enumerate(row):
            needed = len(value) + 3 if isinstance(value, str) else 10 if value is None else 18
            widths[at] = min(_WIDEST_COLUMN, max(widths[at], needed))
    return widths


def _cell(sheet: Any, value: Value, font: Any) -> Any:  # noqa: ANN401
    from openpyxl.cell import WriteOnlyCell

    if value is None or value == "" or (not isinstance(value, str) and math.isnan(value)):
        return None
    if not isinstance(value, str) and math.isinf(value):
        value = str(float(value))
    if isinstance(value, str):
        cell = WriteOnlyCell(sheet, _ESCAPED.sub(lambda at: f"_x{ord(at[0]):04X}_", value))
        cell.data_type = "s"  # even if it looks like a formula or an error
        if value[0] in "=+-@'":
            cell.quotePrefix = True  # and it stays text when the cell is edited
    else:
        # As text, since openpyxl would round it to 16 digits.
        cell = WriteOnlyCell(sheet, shortest_decimal(float(value)))
        cell.data_type = "n"
    if font:
        cell.font = font
    return cell
