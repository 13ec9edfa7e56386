"""Compares columns that say the same thing twice, such as a failure rate and an MTBF."""

from collections.abc import Mapping

from relgui.formats.tables.cells.numbers import is_number
from relgui.formats.tables.cells.sheet import Row
from relgui.formats.tables.draft import Draft
from relgui.formats.tables.lists.table import Table
from relgui.formats.tables.lists.values import ValueKind, number_reader
from relgui.model.errors import ModelError, quoted
from relgui.model.model import Model

# Rounding to three digits, or an MTBF that includes the repair time, differs by less than this.
_TOLERANCE = 0.02
_MOST_NAMED = 5


class Agreement:
    """Warns of rows in which two columns disagree. The model uses the first column."""

    def __init__(
        self, table: Table, draft: Draft, roles: Mapping[str, ValueKind], *, uses_unit_column: bool
    ) -> None:
        self._table, self._draft, self._named = table, draft, 0
        self._columns = [table.columns[role] for role in roles]
        self._meanings = list(roles.values())
        self._numbers = [
            number_reader(table, role, draft, meaning, uses_unit_column=uses_unit_column and not at)
            for at, (role, meaning) in enumerate(roles.items())
        ]

    def check(self, row: Row) -> None:
        if self._named == _MOST_NAMED or not all(row.at(column.at) for column in self._columns):
            return
        first, second = (number(row) for number in self._numbers)
        if first is None or not second:
            return
        ratio = first / second if self._meanings[0] == self._meanings[1] else first * second
        if abs(ratio - 1) > _TOLERANCE:
            used, other = (
                f"{quoted(row.at(column.at))} under {quoted(column.heading)}"
                for column in self._columns
            )
            factor = f", by a factor of {max(ratio, 1 / ratio):.4g}" if ratio else ""
            self._named += 1
            self._draft.warnings.append(
                f"{self._table.sheet.line(row.line)}: {used} contradicts {other}{factor}. "
                "The first is used."
            )


def note_repeat(table: Table, row: Row, expression: str, draft: Draft) -> None:
    """Records the number in a row's “Comes to” or “As typed” column, so that the number can later
    be checked against `expression`."""
    if is_number(shown := table.take(row, "shown")) and (shown, expression) not in draft.repeats:
        draft.repeats[shown, expression] = table.place(row, table.columns["shown"])


def stale_repeats(model: Model, draft: Draft) -> list[str]:
    sentences = []
    for (shown, expression), place in draft.repeats.items():
        try:
            stated, real = model.scope.number(shown), model.scope.number(expression)
        except ModelError:
            continue
        if abs(stated - real) > 1e-9 * abs(real):
            sentences.append(
                f"{place}, {quoted(shown)}, is left out. {quoted(expression)} is used, which comes "
                f"to {real:.6g}."
            )
    if (more := len(sentences) - _MOST_NAMED) > 0:
        sentences[_MOST_NAMED:] = [f"{more:,} more such cells are out of date, and are left out."]
    return sentences
