"""The record of which cells of a sheet have been accounted for.

A reader enters each cell that it uses, or that it names in a sentence of its own. `left_out` then
names all the others, so a cell that no reader thought of cannot be dropped silently.
"""

from collections.abc import Iterable, Sequence

_WHOLE_ROW = -1


class Ledger:
    def __init__(self) -> None:
        self._entered: dict[int, int] = {}  # for each line, a bit for each column
        self._named: set[int] = set()

    def clear(self) -> None:
        self._entered.clear()
        self._named.clear()

    def enter_as_named(self, lines: Sequence[int], columns: Iterable[int]) -> None:
        """Records rows that are not used, and that a warning has already named."""
        self.enter_block(lines, columns)
        self._named.update(lines)

    def is_read(self, line: int) -> bool:
        return line in self._entered and line not in self._named

    def enter(self, line: int, column: int) -> None:
        self._entered[line] = self._entered.get(line, 0) | 1 << column

    def enter_block(self, lines: Iterable[int], columns: Iterable[int]) -> None:
        bits = sum(1 << column for column in set(columns))
        for line in lines:
            self._entered[line] = self._entered.get(line, 0) | bits

    def enter_row(self, line: int) -> None:
        self._entered[line] = _WHOLE_ROW

    def is_used(self, line: int, column: int) -> bool:
        return self.is_read(line) and bool(self._entered[line] >> column & 1)

    def has_any(self, line: int) -> bool:
        return line in self._entered

    def remaining(self, line: int, cells: Sequence[str]) -> list[int]:
        """Returns the columns of a row's filled cells that are not yet recorded as used or
        reported."""
        missing = ~self._entered.get(line, 0) & ((1 << len(cells)) - 1)
        if not missing:
            return []
        first = (missing & -missing).bit_length() - 1
        return [at for at in range(first, len(cells)) if cells[at] and missing >> at & 1]
