"""Cells as they are read from any source, before they have a meaning."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Literal, NamedTuple

from relgui.formats.tables.cells.ledger import Ledger
from relgui.model import limits
from relgui.model.errors import ModelError, listed, quoted
from relgui.runtime import progress

# A sentence names at most this many rows or columns.
MOST_LISTED = 40


class StoredNumber(str):
    """A cell that a workbook stores as a number, so that its decimal mark is certain."""

    __slots__ = ()


class FormattedNumber(str):
    """A stored number, a space, and the words that its number format shows after it."""

    __slots__ = ()


class UncomputedFormula(str):
    """A workbook's formula, saved without its value."""

    __slots__ = ()


class Row(NamedTuple):
    line: int
    cells: Sequence[str]  # trimmed, and the last is not empty

    def at(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""

    @property
    def filled(self) -> list[int]:
        return [at for at, cell in enumerate(self.cells) if cell]


class Area(NamedTuple):
    lines: range
    columns: range


class Comment(NamedTuple):
    cell: str  # such as E6, or empty for a text box
    text: str


@dataclass(frozen=True)
class SheetFormatting:
    """What a worksheet holds besides its values: hidden and merged cells, and comments."""

    is_hidden: bool = False
    hidden_rows: frozenset[int] = frozenset()
    struck_rows: frozenset[int] = frozenset()
    hidden_columns: Sequence[range] = ()
    merged: Sequence[Area] = ()
    comments: Sequence[Comment] = ()


@dataclass(frozen=True)
class Sheet:
    rows: Sequence[Row]  # none is empty
    source: Literal["text", "workbook", "code"] = "text"
    name: str = ""
    delimiter: str = ""
    looks: SheetFormatting = SheetFormatting()
    ledger: Ledger = field(default_factory=Ledger, compare=False)

    @property
    def width(self) -> int:
        return max((len(row.cells) for row in self.rows), default=0)

    def lines(self, numbers: Sequence[int]) -> str:
        """Names lines or rows by number, as in “line 2” or “rows 2–4 and 7”, for the middle of a
        sentence."""
        word = "line" if self.source == "text" else "row"
        return f"{word}{'s' if numbers[1:] else ''} {spans(numbers)}"

    def quote(self, row: Row) -> str:
        """The row's place and its first cells, for the start of a sentence."""
        return f"{self.line(row.line)}, {quoted(', '.join(filter(None, row.cells[:30])))},"

    def line(self, line: int) -> str:
        if self.source == "workbook":
            return f"Row {line} of {quoted(self.name)}"
        return f"{'Line' if self.source == 'text' else 'Row'} {line}"

    def place(self, line: int, column: int, heading: str = "") -> str:
        cell = f"{letters(column)}{line}"
        if self.source == "workbook":
            return f"Cell {cell} of {quoted(self.name)}"
        aside = f" (cell {cell})" if self.source == "text" and not heading else ""
        return f"{self.line(line)}, column {quoted(heading) if heading else column + 1}{aside}"


def spans(numbers: Iterable[int]) -> str:
    """Writes numbers with consecutive runs shortened: 2, 3, 4 and 7 become “2–4 and 7”."""
    pairs = groupby(enumerate(sorted(numbers)), lambda pair: pair[1] - pair[0])
    runs = [[number for _, number in run] for _, run in pairs]
    return listed((f"{run[0]}–{run[-1]}" if run[1:] else str(run[0]) for run in runs), MOST_LISTED)


def check_cell_count(count: int) -> None:
    if count > limits.CELLS:
        raise ModelError(f"It has more than the limit of {limits.CELLS:,} cells.")


def letters(column: int) -> str:
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


class RowCollector:
    """Collects rows. It drops empty ones, enforces the limit on cells, and reports progress."""

    def __init__(self) -> None:
        self.rows: list[Row] = []
        self._cells = self._reported = 0

    def add(self, line: int, cells: list[str], lines: int) -> None:
        self._cells += len(cells) + 1
        if self._cells > self._reported + 10_000:
            self._reported = self._cells
            progress.report("Reading cells", min(1, line / max(1, lines)))
            check_cell_count(self._cells)
        if any(cells):
            while not cells[-1]:
                cells.pop()
            self.rows.append(Row(line, cells))
