"""Opens a file as text or as a workbook, by its content and not by its extension."""

from pathlib import Path

from relgui.formats.files import read_bytes
from relgui.formats.tables.cells.sheet import Sheet
from relgui.formats.tables.spreadsheets.code_pages import decoded
from relgui.formats.tables.spreadsheets.workbook_reader import OLD_MARK, ZIP_MARK, sheets_of


def open_cells(path: Path) -> tuple[str | list[Sheet], list[str]]:
    """The file's text or its worksheets, and any warning about the encoding."""
    data = read_bytes(path)
    return (sheets_of(data), []) if data.startswith((ZIP_MARK, OLD_MARK)) else decoded(data)
