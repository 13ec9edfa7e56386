"""Cells as they are read from any source, before they have a meaning."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from relgui.formats.tables.cells.ledger import Ledger
from relgui.model import limits
from relgui.model.errors import ModelError, quoted
from relgui.runtime import progress


class Stored(str):
    """A number that a workbook holds as such, so that no decimal mark is in doubt."""

    __slots__ = ()


class Formatted(str):
    """A stored number, a space, and the words that its number format shows after it."""

    __slots__ = ()


class Uncomputed(str):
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
class Looks:
    """What a worksheet shows besides its values."""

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
    looks: Looks = Looks()
    ledger: Ledger = field(default_factory=Ledger, compare=False)

    def lines_word(self, count: int) -> str:
        word = "line" if self.source == "text" else "row"
        return word if count == 1 else f"{word}s"

    def line(self, line: int) -> str:
        if self.source == "workbook":
            return f"Row {line} of {quoted(self.name)}"
        return f"{'Line' if self.source == 'text' else 'Row'} {line}"

    def place(self, line: int, column: int, heading: str = "") -> str:
        cell = f"{letters(column)}{line}"
        if self.source == "workbook":
            return f"Cell {cell} of {quoted(self.name)}"
        aside = f" (cell {cell})" * (self.source == "text" and not heading)
        return f"{self.line(line)}, column {quoted(heading) if heading else column + 1}{aside}"


def letters(column: int) -> str:
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


class RowCollector:
    """Drops empty rows, keeps to the limit, and lets the reading be cancelled."""

    def __init__(self) -> None:
        self.rows: list[Row] = []
        self._cells = self._reported = 0

    def add(self, line: int, cells: list[str], lines: int) -> None:
        self._cells += len(cells) + 1
        if self._cells > self._reported + 10_000:
            self._reported = self._cells
            progress.report("Reading cells", min(1, line / max(1, lines)))
            if self._cells > limits.CELLS:
                raise ModelError(f"It has more than the limit of {limits.CELLS:,} cells.")
        if any(cells):
            while not cells[-1]:
                cells.pop()
            self.rows.append(Row(line, cells))
