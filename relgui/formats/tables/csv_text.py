"""Rows of cells as text that a spreadsheet takes in."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

_NUMBER = re.compile(r"[-+]?\d+([.,]\d*)?([eE][-+]?\d+)?")


def as_text(cell: str) -> str:
    """A spreadsheet would run `=1+1`, but leaves what follows an apostrophe alone."""
    is_formula = cell.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(cell)
    return "'" + cell if is_formula else cell


def delimited(rows: Iterable[Sequence[str]], delimiter: str) -> str:
    output = io.StringIO()
    writer = csv.writer(output, delimiter=delimiter, lineterminator="\n")
    writer.writerows([as_text(cell) for cell in row] for row in rows)
    return output.getvalue()
