"""Reads columns of numbers from CSV, TSV or pasted cells, as people really save them."""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from relgui.formats.files import read_text
from relgui.model import limits
from relgui.model.edits.diagram import unused_name
from relgui.model.errors import ModelError, quoted

Columns = dict[str, list[float | None]]
_Row = tuple[int, list[str]]

_SPACES = str.maketrans({**dict.fromkeys(" \u00a0\u202f\u2009'’\u200b"), "−": "-", "–": "-"})
_SPACES |= {0xFF00 + code: chr(0x20 + code) for code in range(1, 0x20)}  # full-width digits
_NUMBER = re.compile(r"([-+]?(?:\d[\d.,]*|[.,]\d+))([eE][-+]?\d{1,3})?(%?)", re.ASCII)
_MISSING = {"", "-", "na", "n/a", "#n/a", "nan", "null"}


def load(path: Path) -> Columns:
    try:
        # Only headings can hold letters that a code page would change.
        return loads(read_text(path, otherwise="cp1252"))
    except ModelError as error:
        raise ModelError(f"{path}: {error}") from None


def _number(cell: str) -> re.Match[str] | None:
    return _NUMBER.fullmatch(cell.translate(_SPACES))


def _split(text: str, delimiter: str) -> list[_Row]:
    if delimiter == " ":
        text = re.sub(r"[ \t]+", " ", re.sub(r"(?m)^[ \t]+", "", text))
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    except csv.Error:
        return []
    return [row for row in rows if any(row[1])]


def _is_data(cells: Sequence[str]) -> bool:
    return sum(map(bool, map(_number, cells))) >= 2


def loads(text: str) -> Columns:
    """A title above the headings, empty rows, and columns of text are passed over."""
    # In this order, since a comma may also be a decimal mark, and a space part of a number.
    tables = [_split(text, delimiter) for delimiter in "\t;|, "]
    counts = [sum(_is_data(cells) for _, cells in rows) for rows in tables]
    if max(counts) < 3:
        raise ModelError("It does not hold a table with three or more rows of two numbers.")
    rows = next(rows for rows, count in zip(tables, counts, strict=True) if 2 * count > max(counts))
    first = next(at for at, (_, cells) in enumerate(rows) if _is_data(cells))
    # A row with a number in it is data, however damaged, and never the headings.
    while (
        first
        and len(above := rows[first - 1][1]) >= len(rows[first][1])
        and any(map(_number, above))
    ):
        first -= 1
    headings, body = rows[first - 1][1] if first else [], rows[first:]
    if len(body) > limits.POINTS:
        raise ModelError(f"It has {len(body):,} rows, and the limit is {limits.POINTS:,}.")
    width = max(len(cells) for _, cells in body)
    used = Counter(max(at for at, cell in enumerate(cells) if cell) + 1 for _, cells in body)
    if len(headings) > 1 and max(used) > len(headings):
        line = next(line for line, cells in body if any(cells[len(headings) :]))
        raise ModelError(
            f"Line {line} has more cells than there are headings. Is a decimal comma in it?"
        )
    columns: Columns = {}
    for at in range(width):
        cells = [(line, row[at] if at < len(row) else "") for line, row in body]
        if 4 * sum(bool(_number(cell)) for _, cell in cells) > sum(bool(cell) for _, cell in cells):
            name = (
                headings[at] if at < len(headings) and len(headings) > 1 else ""
            ) or f"Column {at + 1}"
            columns[unused_name(" ".join(name.split()), columns)] = _column(cells, name, body)
    return columns


def _decimal_mark(cells: Sequence[str]) -> str | None:
    """From the first number that can be read only one way."""
    for found in filter(None, map(_number, cells)):
        marks = re.findall(r"[.,]", found[1])
        if len(set(marks)) == 2:
            return str(marks[-1])
        if len(marks) > 1:
            return "," if marks[0] == "." else "."
        if marks and (found[2] or not re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", found[1])):
            return str(marks[0])
    return None


def _column(
    cells: Sequence[tuple[int, str]], name: str, body: Sequence[_Row]
) -> list[float | None]:
    mark = _decimal_mark([cell for _, cell in cells]) or _decimal_mark(
        [cell for _, row in body for cell in row]
    )
    point, group = (",", ".") if mark == "," else (".", ",")
    shape = re.compile(rf"[-+]?(?:\d*|[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+)(?:[{point}]\d*)?")
    values: list[float | None] = []
    for line, cell in cells:
        found, place = _number(cell), f"Line {line}, column {quoted(name)}: {quoted(cell)}"
        if cell.lower() in _MISSING:
            values.append(None)
        elif not found or not shape.fullmatch(found[1]):
            raise ModelError(f"{place} is not a number like the others.")
        elif mark is None and "," in cell:
            raise ModelError(
                f"{place} could hold a decimal comma or a mark between thousands. Write it "
                "without one."
            )
        else:
            value = float(found[1].replace(group, "").replace(point, ".") + (found[2] or ""))
            if abs(value) > 1e100:
                raise ModelError(f"{place} is larger than 1e100.")
            values.append(value / 100 if found[3] else value)
    return values
