"""Decides the role of an ambiguous heading in a list of components, by the cells below it."""

import re
from collections.abc import Sequence
from dataclasses import replace

from relgui.formats.tables.cells.numbers import counts_up, is_missing, is_number
from relgui.formats.tables.components.names import with_descriptive_names
from relgui.formats.tables.headings.layout import Column, is_unit_heading, partial_layout
from relgui.formats.tables.headings.units import unit_of
from relgui.formats.tables.lists.table import Table, take_unit_row
from relgui.formats.tables.lists.unknown_headings import with_names
from relgui.formats.tables.lists.values import DATE

_PIECES = re.compile(r"(?i)(?:pcs?|pieces?|ea|each|sets?|nos?|st(?:k|ück)?)\.?")
_YES_OR_NO = re.compile(r"(?i)yes|no|y|true|false|ja|nein|oui|non")
_YEAR = re.compile(r"19[5-9]\d|20\d\d")
_PROSE = re.compile(r"[^\W\d_]{3,}(?:[ ,-]+[^\W\d_]+)*\.?")


def with_ambiguities_resolved(table: Table) -> Table:
    """Drops roles that the cells contradict.

    “Unit” may hold names, units or counts, and “Installed” may hold counts or dates.
    """
    headings = [(at, table.heading.at(at)) for at in table.span if table.heading.at(at)]
    barred: set[tuple[int, str]] = set()
    while misfits := _misfits(table) - barred:
        barred |= misfits
        table = replace(table, layout=partial_layout("components", headings, barred))
        for row in table.sheet.rows:
            if row.line in table.heading_lines[1:]:
                take_unit_row(table, row)
    if barred:
        table = with_names(table, [row for row in table.rows if len(row.filled) > 2])
    return with_descriptive_names(table)


def _cells(table: Table, at: int) -> list[str]:
    cells = (row.at(at) for row in table.rows if len(row.filled) > 1)
    return [cell for cell in cells if not is_missing(cell)]


def _misfits(table: Table) -> set[tuple[int, str]]:
    """Returns a (column, role) pair for each column whose cells do not suit its role."""
    uses = list(table.columns.items())
    uses += [
        ("unit", Column(column.units_at, table.heading.at(column.units_at)))
        for column in table.columns.values()
        if column.units_at is not None
    ]
    return {
        (column.at, role)
        for role, column in uses
        if (cells := _cells(table, column.at)) and not _suits(table, role, column, cells)
    }


def _suits(table: Table, role: str, column: Column, cells: Sequence[str]) -> bool:
    heading = column.heading.lower()
    if role == "name" and is_unit_heading(heading):
        return _are_names(table, cells)
    if role == "unit" and is_unit_heading(heading):
        return any(map(_is_like_a_unit, cells))
    if role in ("count", "quantity", "needed"):
        if all(_YES_OR_NO.fullmatch(cell) or DATE.fullmatch(cell) for cell in cells):
            return False
        if is_unit_heading(heading):
            return any(cell[0].isdigit() for cell in cells)
        if heading == "number" and column.at == table.heading.filled[0]:
            return len(cells) < 3 or not counts_up(cells)
        return heading != "installed" or not all(map(_YEAR.fullmatch, cells))
    if heading in ("failure", "failures", "repair", "repairs"):
        # These may describe the failure or the repair. One word alone may be a parameter.
        return not (all(map(_PROSE.fullmatch, cells)) and any(" " in cell for cell in cells))
    return True


def _is_like_a_unit(cell: str) -> bool:
    """Whether a cell looks like a unit. An unknown unit counts too, so that the unit is refused and
    not ignored."""
    return bool(unit_of(cell) or re.search(r"(?i)/|\bper ", cell))


def _are_names(table: Table, cells: Sequence[str]) -> bool:
    # Units called A, B, C and D are not years and days.
    measures = [
        cell
        for cell in cells
        if _PIECES.fullmatch(cell) or (_is_like_a_unit(cell) and not re.fullmatch("[A-Z]", cell))
        if unit_of(cell) or not re.match(r"[A-Z]\w*/[A-Z]", cell)  # as “I/O card” is a name
    ]
    if 2 * len(measures) >= len(cells):
        return False
    others = [_cells(table, column.at) for column in table.layout.unused_names]
    # A unit of the plant holds several components, which another column tells apart.
    is_less_specific = any(len(set(other)) > len(set(cells)) for other in others)
    return not is_less_specific and not (others and all(map(is_number, cells)))
