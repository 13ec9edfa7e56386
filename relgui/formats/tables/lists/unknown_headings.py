"""Finds a list whose headings are not understood, and describes a list's columns to the user."""

from collections.abc import Sequence
from dataclasses import replace

from relgui.formats.column_meanings import REWARD, ROLES, ColumnMeaning, ColumnMeanings
from relgui.formats.tables.cells.numbers import (
    counts_up,
    is_number,
    is_word,
    starts_with_minus,
    starts_with_number,
)
from relgui.formats.tables.cells.sheet import Row, Sheet
from relgui.formats.tables.headings.layout import Column, layout_of, partial_layout
from relgui.formats.tables.lists.table import Table
from relgui.model.errors import listed, quoted

_PREAMBLE, _ROWS_JUDGED, _SAMPLES, _MOST_COLUMNS = 30, 200, 3, 200


def list_in(sheet: Sheet) -> Table | None:
    """Finds a row of words above rows of numbers, unless the words may be a matrix's states."""
    for number, heading in enumerate(sheet.rows[:_PREAMBLE]):
        below = [row for row in sheet.rows[number + 1 :][:_ROWS_JUDGED] if len(row.filled) > 1]
        if not below or not 1 < len(heading.filled) <= _MOST_COLUMNS:
            continue
        is_words = not any(is_number(cell) or starts_with_minus(cell) for cell in heading.cells)
        if not is_words or not any(map(starts_with_number, below[0].cells)):
            continue
        cells = [(at, heading.cells[at]) for at in heading.filled]
        components, transitions = (partial_layout(kind, cells) for kind in ROLES)
        # A state may be called λ or Repair, but hardly MTBF.
        is_listed = components.columns.keys() & {"mttf", "mttr"} or any(
            column.unit for column in components.columns.values() if column.at
        )
        if not is_listed and _may_be_matrix(heading, below):
            return None
        layout = max(components, transitions, key=lambda each: len(each.columns))
        if not layout.columns and len(_columns_of_words(heading, below)) == 2 == len(cells) - 1:
            layout = transitions  # two columns of names and one of numbers
        span, rows = range(len(heading.cells)), list(sheet.rows[number + 1 :])
        table = Table(sheet, layout, heading, span, rows, sheet.rows[:number], [heading.line])
        return with_names(table, below)
    return None


def _columns_of_words(heading: Row, rows: Sequence[Row]) -> list[int]:
    return [at for at in range(len(heading.cells)) if all(is_word(row.at(at)) for row in rows[:20])]


def _may_be_matrix(heading: Row, rows: Sequence[Row]) -> bool:
    above = {cell.casefold() for cell in heading.cells if cell}
    if any(row.cells[row.filled[0]].casefold() in above for row in rows):
        return True
    if any(starts_with_minus(cell) and is_number(cell) for row in rows for cell in row.cells):
        return True
    if _columns_of_words(heading, rows):
        return not heading.cells[0] and len(rows) == len(heading.filled)
    is_numbered = counts_up([row.at(0) for row in rows])
    return len(rows) == len(heading.filled) and not is_numbered


def with_names(table: Table, rows: Sequence[Row]) -> Table:
    """If no heading means “name”, takes the first unused column of words for the names."""
    layout = table.layout
    taken = {at for column in layout.columns.values() for at in (column.at, column.units_at)}
    free = [at for at in _columns_of_words(table.heading, rows) if at not in taken]
    if layout.kind != "components" or "name" in layout.columns or not free:
        return table
    heading = table.heading.at(free[0])
    name = Column(free[0], heading, is_guessed=bool(heading))
    unused = [column for column in layout.unused if column.at != name.at]
    columns = {**layout.columns, "name": name}
    return replace(table, layout=replace(layout, columns=columns, unused=unused))


def what_is_missing(table: Table) -> str:
    down = layout_of([table.heading.cells[0], *(row.cells[0] for row in table.rows[:20])])
    if down and down.kind in ROLES:
        return (
            "The headings seem to run down the first column. Transpose the table, so that they "
            "stand in one row."
        )
    if unknown := [quoted(column.heading) for column in table.layout.unused]:
        fault = f"the heading{'s' if unknown[1:] else ''} {listed(unknown)} "
        fault += "are not understood" if unknown[1:] else "is not understood"
    else:
        fault = "a column is missing"
    return (
        f"{table.sheet.line(table.heading.line)}: {fault}. A list of components needs Component, "
        "and Failure rate or MTBF. A list of transitions needs From, To and Rate."
    )


def meanings_in(table: Table) -> ColumnMeanings | None:
    """The table's column roles, for the user to correct. None if the table has no headings."""
    if not table.heading_lines or len(table.span) > _MOST_COLUMNS:
        return None
    roles = {column.at: (role, column) for role, column in table.columns.items()}
    roles |= {column.at: (REWARD, column) for column in table.layout.family.values()}
    rows = [row for row in table.rows[:_ROWS_JUDGED] if len(row.filled) > 1]
    columns = []
    for at in table.span:
        samples = [str(row.at(at)) for row in rows if row.at(at)][:_SAMPLES]
        role, column = roles.get(at, ("", Column(at, table.heading.at(at))))
        if samples or column.heading:
            columns.append(
                ColumnMeaning(at, column.heading, samples, role, column.unit, column.units_at)
            )
    first = table.rows[0].line if table.rows else table.heading_lines[-1] + 1
    last = max(line for line in table.heading_lines if line < first)
    lines = range(table.heading.line, last + 1)
    return ColumnMeanings(table.layout.kind, table.sheet.name, lines, columns)
