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

from relgui.formats.tables.sheet import RowCollector, Sheet, Stored, Uncomputed
from relgui.model import limits
from relgui.model.errors import ModelError
from relgui.solve import progress

ZIP_MARK, OLD_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOST_ROWS = 1_048_576
_ESCAPE = re.compile(r"_x(00[01][0-9A-F]|005F|FFF[EF])_", re.IGNORECASE)
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
# Far beyond what real worksheets reach, which is about 20.


def sheets_of(data: bytes) -> list[Sheet]:
    """Those that are shown, and not empty."""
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
    """Also refuses what would unpack past the limit, before any of it is unpacked."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        size = sum(part.file_size for part in parts)
        if size > min(limits.FILE_BYTES, max(limits.PACKED_FREELY, limits.PACKING * len(data))):
            raise ModelError(
                f"It would unpack to {size // 10**6:,} MB. The limit is {limits.PACKING} times the "
                f"file’s size, and {limits.FILE_BYTES // 10**6} MB in all."
            )
        found = False
        for part in parts:
            with archive.open(part) as stream:
                # In pieces, which also finds a part that is longer than it says.
                tail = b""
                while piece := stream.read(1 << 20):
                    progress.report("Unpacking", 0)
                    found = found or bool(_FORMULA.search(tail + piece))
                    tail = piece[-16:]
        return found


def _sheets(data: bytes) -> Iterator[Sheet]:
    has_formulas = _has_formulas(data)
    from openpyxl import load_workbook

    def book(*, values: bool) -> Any:  # noqa: ANN401
        return load_workbook(io.BytesIO(data), read_only=True, data_only=values, keep_links=False)

    with closing(book(values=True)) as saved:
        typed = book(values=False) if has_formulas else None
        found = RowCollector()
        for sheet in saved.worksheets:
            if sheet.sheet_state == "visible":
                found.rows = []
                _collect(sheet, typed and typed[sheet.title], found)
                if found.rows:
                    yield Sheet(found.rows, "workbook", sheet.title)


def _collect(sheet: Any, typed: Any, found: RowCollector) -> None:  # noqa: ANN401
    lines = sheet.max_row or _MOST_ROWS
    for each in filter(None, (sheet, typed)):
        each.reset_dimensions()  # which some programs state wrongly
    formulas = typed.iter_rows(values_only=True) if typed else repeat(())
    rows = sheet.iter_rows(values_only=not typed)
    for line, (row, as_typed) in enumerate(zip(rows, formulas, strict=False), start=1):
        if line > _MOST_ROWS:
            raise ModelError("It is damaged: it has more rows than a worksheet can have.")
        values = map(_saved_value, row, as_typed) if typed else row
        found.add(line, ["" if value is None else _text(value) for value in values], lines)


def _saved_value(cell: Any, typed: object) -> object:  # noqa: ANN401
    is_missing = cell.value is None and typed is not None and cell.data_type == "n"
    return Uncomputed(getattr(typed, "text", typed)) if is_missing else cell.value


def _text(value: object) -> str:
    if isinstance(value, Uncomputed):
        return value
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Stored(repr(value).removesuffix(".0"))
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return _ESCAPE.sub(lambda found: chr(int(found[1], 16)), str(value)).strip()
