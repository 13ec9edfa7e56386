"""Splits CSV, TSV or pasted text into cells, and detects the delimiter."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from relgui.formats.files import with_plain_line_ends
from relgui.formats.tables.cells.numbers import is_missing, is_number
from relgui.formats.tables.cells.sheet import RowCollector, Sheet
from relgui.formats.tables.spreadsheets.csv_text import from_text
from relgui.model.errors import ModelError

RowTest = Callable[[Sequence[str]], bool]

# In this order, since a comma may also be a decimal mark, and a space part of a name.
_WIDE, _SPACE = "  ", " "
_DELIMITERS = (*"\t;|,", _WIDE, _SPACE)
_SPACED = {
    _WIDE: re.compile(r"\S+(?: \S+)*"),
    # A unit stays with its heading.
    _SPACE: re.compile(
        r'"([^"]*)"|\S+(?: (?:[(\[][^()\[\]]{1,20}[)\]]|(?:per |in |1?/)[^\W\d]+))?'
    ),
}
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_RULE = re.compile(r"(?m)^[ |:+]*[-=]{3}[-= |:+]*$")
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff\u00ad]")
_SAMPLE_LINES, _SAMPLE_LETTERS = 200, 300_000
_END = "\uffff"


def _all_numbers(cells: Sequence[str]) -> bool:
    """Whether the row holds only numbers, apart from a name in its first cell."""
    rest = (cell for cell in cells[1:] if not is_missing(cell))
    return sum(map(is_number, cells)) >= 2 and all(map(is_number, rest))


def _several(cells: Sequence[str]) -> bool:
    return sum(map(bool, cells)) >= 2


def split(text: str, is_well_split: RowTest) -> Sheet:
    """Splits delimited text into a sheet of cells. `is_well_split` recognises a row, such as the
    headings, that shows that the delimiter is right."""
    text = _INVISIBLE.sub("", with_plain_line_ends(text))
    if "\0" in text:
        raise ModelError("It is not text. Save the table as CSV or as an xlsx workbook.")
    text = _RULE.sub("", text)
    if declared := _DECLARED.match(text):
        text = "\n" + text[declared.end() :]
    delimiter = declared[1] if declared else ""
    sheet = _sheet(text, delimiter if delimiter in _DELIMITERS else _delimiter(text, is_well_split))
    return split_single_column(sheet, is_well_split)


def split_single_column(sheet: Sheet, is_well_split: RowTest) -> Sheet:
    """Splits a sheet that has each whole line in one cell.

    That happens when a spreadsheet opens a CSV file with the wrong delimiter.
    """
    if any(len(row.cells) > 1 or "\n" in row.cells[0] for row in sheet.rows) or not sheet.rows:
        return sheet
    lines = {row.line: row.cells[0] for row in sheet.rows}
    text = "\n".join(lines.get(line, "") for line in range(1, sheet.rows[-1].line + 1))
    parted = _sheet(text, _delimiter(text, is_well_split))
    return replace(parted, name=sheet.name, looks=sheet.looks)


def _delimiter(text: str, is_well_split: RowTest) -> str:
    lines = re.findall(r".+", text[:_SAMPLE_LETTERS])[:_SAMPLE_LINES]
    sample, tried = "\n".join(lines), {}
    for delimiter in _DELIMITERS:
        rows = tried[delimiter] = list[list[str]]()
        with suppress(ModelError):
            rows.extend(cells for _, cells in _records(sample, delimiter))
    if lines and all(re.fullmatch(r'"(?:[^"]|"")*"', line) for line in lines):
        return ","
    for shows in (is_well_split, _all_numbers, _several):
        counts = {delimiter: sum(map(shows, rows)) for delimiter, rows in tried.items()}
        if most := max(counts.values()):
            best = next(delimiter for delimiter, count in counts.items() if 2 * count > most)
            # Columns that are lined up may have a single space before a minus sign.
            is_lined_up = shows is _all_numbers and counts[_SPACE] > counts[_WIDE]
            return _SPACE if best == _WIDE and is_lined_up else best
    return ","


def _sheet(text: str, delimiter: str) -> Sheet:
    collector, lines = RowCollector(), text.count("\n")
    has_guards = "'" in text or '="' in text
    for line, cells in _records(text, delimiter):
        collector.add(line, list(map(from_text, cells)) if has_guards else cells, lines)
    return Sheet(collector.rows, delimiter=delimiter)


def _records(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    if delimiter in _SPACED:
        for line, words in enumerate(text.split("\n"), start=1):
            yield line, [cell[cell.lastindex or 0] for cell in _SPACED[delimiter].finditer(words)]
        return
    reader = csv.reader(
        io.StringIO(f"{text}\n{_END}"),
        delimiter=delimiter,
        skipinitialspace=True,
        quoting=csv.QUOTE_NONE
        if delimiter == "\t" and _has_bare_quote(text)
        else csv.QUOTE_MINIMAL,
    )
    line = 1
    with suppress(csv.Error):
        for cells in reader:
            if cells == [_END]:
                return
            if cells and cells[-1].endswith(_END):
                break
            yield line, [cell.strip() for cell in cells]
            line = reader.line_num + 1
    raise ModelError(f"Line {line} has a quotation mark that is never closed, or too long a cell.")


def _has_bare_quote(text: str) -> bool:
    """Whether tab-separated text has a quotation mark that is content, and not CSV quoting."""
    if '"' not in text:
        return False
    trimmed = io.StringIO(re.sub(r'" +(?=[\t\n]|$)', '"', text))
    try:
        for _ in csv.reader(trimmed, delimiter="\t", strict=True):
            pass
    except csv.Error:
        return True
    return False
