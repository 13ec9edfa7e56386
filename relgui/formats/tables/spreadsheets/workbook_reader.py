"""Reads the cells of an xlsx workbook. Formulas are not run: their saved values are taken."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from itertools import repeat
from typing import Any

from relgui.formats.tables.cells.sheet import (
    Area,
    RowCollector,
    Sheet,
    SheetFormatting,
    UncomputedFormula,
)
from relgui.formats.tables.spreadsheets.number_formats import shown_duration, shown_number
from relgui.formats.tables.spreadsheets.workbook_comments import comments_on
from relgui.model import limits
from relgui.model.errors import ModelError
from relgui.runtime import progress

ZIP_MARK, OLD_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOST_ROWS = 1_048_576
_ESCAPE = re.compile(r"_x(00[01][0-9A-F]|005F|FFF[EF])_", re.IGNORECASE)
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_HIDDEN = re.compile(rb"""<(?:\w+:)?(row|col)( [^<>]*\bhidden=["'](?:1|true)["'][^<>]*)""")
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell [^<>]*\bref=["']([A-Z]+\d+:[A-Z]+\d+)""")


def sheets_of(data: bytes) -> list[Sheet]:
    """The worksheets that are not empty. A hidden worksheet is returned with no rows."""
    if data.startswith(OLD_MARK):
        raise ModelError(
            "It is an old .xls workbook, or has a password. Save it as a plain .xlsx, or as CSV."
        )
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # on styles that it drops
            return list(_sheets(data))
    except (ModelError, MemoryError, progress.CancelledError):
        raise
    except Exception:  # openpyxl has no error of its own for a damaged file
        raise ModelError("It is damaged, or is not an xlsx workbook.") from None


def _has_formulas(data: bytes) -> bool:
    """Whether any cell has a formula. First refuses an archive that unpacks past the limit."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        size = sum(part.file_size for part in parts)
        if size > min(limits.FILE_BYTES, max(limits.PACKED_FREELY, limits.PACKING * len(data))):
            raise ModelError(
                f"It would unpack to {size // 10**6:,} MB. The limit is {limits.PACKING} times the "
                f"file’s size, and {limits.FILE_BYTES // 10**6} MB in all."
            )
        has_formulas = False
        for part in parts:
            with archive.open(part) as stream:
                # In pieces, which also finds a part that is longer than it says.
                tail = b""
                while piece := stream.read(1 << 20):
                    progress.report("Unpacking", 0)
                    has_formulas = has_formulas or bool(_FORMULA.search(tail + piece))
                    tail = piece[-16:]
        return has_formulas


def _sheets(data: bytes) -> Iterator[Sheet]:
    has_formulas = _has_formulas(data)
    from openpyxl import load_workbook

    def book(*, values: bool) -> Any:  # noqa: ANN401
        return load_workbook(io.BytesIO(data), read_only=True, data_only=values, keep_links=False)

    with closing(book(values=True)) as saved:
        typed = book(values=False) if has_formulas else None
        collector = RowCollector()
        for sheet in saved.worksheets:
            if sheet.sheet_state != "visible":
                yield Sheet([], "workbook", sheet.title, looks=SheetFormatting(is_hidden=True))
                continue
            collector.rows = []
            struck = _collect(sheet, typed and typed[sheet.title], collector)
            if collector.rows:
                yield Sheet(collector.rows, "workbook", sheet.title, looks=_looks(sheet, struck))


def _looks(sheet: Any, struck: frozenset[int]) -> SheetFormatting:  # noqa: ANN401
    """Returns a worksheet's formatting. Hidden and merged cells are read from the XML, as
    openpyxl's streaming mode omits them."""
    from openpyxl.utils import range_boundaries

    with sheet._get_source() as stream:
        xml = stream.read()
    rows, columns, merged = set(), [], []
    for tag, attributes in _HIDDEN.findall(xml) if re.search(rb"hidden=.[1t]", xml) else ():
        given = {key: int(value) for key, value in re.findall(rb" (\w+)=.(\d+)", attributes)}
        if tag == b"row":
            rows.add(given.get(b"r", 0))
        else:
            columns.append(range(given[b"min"] - 1, given[b"max"]))
    for area in _MERGED.findall(xml) if b"mergeCell" in xml else ():
        left, top, right, bottom = (edge or 1 for edge in range_boundaries(area.decode()))
        merged.append(Area(range(top, bottom + 1), range(left - 1, right)))
    comments = list(comments_on(sheet.parent._archive, sheet._worksheet_path))
    return SheetFormatting(False, frozenset(rows), struck, columns, merged, comments)


def _collect(sheet: Any, typed: Any, collector: RowCollector) -> frozenset[int]:  # noqa: ANN401
    """Adds the worksheet's rows to the collector. Returns the rows that are struck through."""
    lines, struck = sheet.max_row or _MOST_ROWS, set()
    for each in filter(None, (sheet, typed)):
        each.reset_dimensions()  # which some programs state wrongly
    formulas = typed.iter_rows(values_only=True) if typed else repeat(repeat(None))
    for line, (row, as_typed) in enumerate(zip(sheet.iter_rows(), formulas, strict=False), start=1):
        if line > _MOST_ROWS:
            raise ModelError("It is damaged: it has more rows than a worksheet can have.")
        if any(cell.value is not None and cell.has_style and cell.font.strike for cell in row[:3]):
            struck.add(line)
        collector.add(line, list(map(_text, row, as_typed)), lines)
    return frozenset(struck)


def _text(cell: Any, typed: object) -> str:  # noqa: ANN401
    value = cell.value
    if value is None:
        is_formula = typed is not None and cell.data_type == "n"
        return UncomputedFormula(getattr(typed, "text", typed)) if is_formula else ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return shown_number(value, cell.number_format if cell.has_style else "General")
    if isinstance(value, datetime.timedelta | datetime.time):
        return shown_duration(value)
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), str(value)).strip()
