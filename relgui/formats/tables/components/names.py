"""Gives each listed component a name that the components template accepts."""

import re
from collections.abc import Sequence
from dataclasses import replace

from relgui.formats.tables.cells.numbers import is_number
from relgui.formats.tables.cells.sheet import Row
from relgui.formats.tables.draft import Draft
from relgui.formats.tables.lists.table import Table
from relgui.model.errors import listed, quoted
from relgui.model.records import tidy_name

# These signs join the names in a state's name, or end a name in the logic.
_SIGNS = str.maketrans({",": " ", ";": " ", '"': "'", "“": "'", "”": "'", "×": "x"})


def with_descriptive_names(table: Table) -> Table:
    """If the column of names only numbers the rows, takes the names from a description."""
    numbers = [cell for row in table.rows if (cell := table.cell(row, "name"))]
    if 2 * sum(map(is_number, numbers)) <= len(numbers):
        return table
    others = [
        (not re.search(r"(?i)descri|name|bezeich", column.heading), column.at, column)
        for column in table.layout.unused_names
        if all(row.at(column.at) for row in table.rows if is_number(table.cell(row, "name")))
    ]
    if not others:
        return table
    columns = {**table.columns, "name": min(others)[2]}
    return replace(table, layout=replace(table.layout, columns=columns))


def _symbol(name: str) -> str:
    """The name as it appears in parameter names, where “A-1” and “A 1” are the same."""
    return re.sub(r"[\W⁰¹²³⁴-⁹]+", "_", name).strip("_")


def names_of(table: Table, rows: Sequence[Row], draft: Draft) -> list[str]:
    typed = [tidy_name(table.take(row, "name")) for row in rows]
    for at, name in enumerate(typed):
        if "name" not in table.columns:
            typed[at] = f"Part {at + 1}"
        elif not name:
            typed[at] = typed[at - 1] if at else "Part"  # as for a further mode of failure
    names = [tidy_name(name.translate(_SIGNS)) for name in typed]
    if changed := [(old, new) for old, new in zip(typed, names, strict=True) if old != new]:
        draft.understood.append(
            f'A name cannot hold , ; " or ×, so {quoted(changed[0][0])} becomes '
            f"{quoted(changed[0][1])}" + (", and so on." if changed[1:] else ".")
        )
    reserved, taken, renamed = set(map(_symbol, names)), set[str](), []
    for at, (row, name) in enumerate(zip(rows, names, strict=True)):
        if _symbol(name) in taken:
            numbered = (f"{name} {number}" for number in range(2, 2 * len(rows) + 2))
            names[at] = next(new for new in numbered if _symbol(new) not in reserved | taken)
            renamed.append(f"{quoted(names[at])} ({table.sheet.lines([row.line])})")
        taken.add(_symbol(names[at]))
    if renamed:
        draft.warnings.append(
            f"A missing or repeated name is taken for a further component: {listed(renamed, 20)}."
        )
    return names
