"""Joins headings that take two rows, such as “Reliability data” above “MTBF” and “MTTR”."""

from relgui.formats.tables.cells.numbers import is_number
from relgui.formats.tables.cells.sheet import Row, Sheet
from relgui.formats.tables.headings.layout import ColumnLayout, layout_of, meaning_of
from relgui.formats.tables.headings.units import unit_in_title, unit_of

_KEYS = ("name", "from", "to")


def recognition_score(layout: ColumnLayout | None) -> int:
    columns = layout.columns.values() if layout else ()
    return sum(
        2 + bool(column.unit or column.units_at) - bool(column.unknown_unit) for column in columns
    )


def joined(sheet: Sheet, upper: Row, lower: Row) -> Row | None:
    """Joins two rows into one row of headings. Returns None unless the joined headings are
    recognised better than either row alone."""
    is_title = upper.filled == lower.filled[:1]
    if is_title or len(lower.cells) > 200 or any(map(is_number, (*upper.cells, *lower.cells))):
        return None
    alone = layout_of(upper.cells)
    to_beat = max(recognition_score(alone), recognition_score(layout_of(lower.cells)))
    for kind in ("transitions", "components"):
        width = max(len(upper.cells), len(lower.cells))
        cells = [
            _heading(kind, _group(sheet, upper, lower, at), lower.at(at)) for at in range(width)
        ]
        layout = layout_of(cells)
        if not layout or layout.kind != kind or recognition_score(layout) <= to_beat:
            continue
        # The first row of data may hold a word such as “rate”, but its names are no headings.
        names = [alone.columns[role].at for role in _KEYS if role in alone.columns] if alone else []
        if all(not lower.at(at) or meaning_of(kind, lower.at(at)) for at in names):
            return Row(upper.line, cells)
    return None


def _group(sheet: Sheet, upper: Row, lower: Row, at: int) -> str:
    """The upper heading of a column. A CSV file keeps a merged cell only in its first column."""
    for area in sheet.looks.merged:
        if upper.line in area.lines and at in area.columns:
            return upper.at(area.columns[0])
    while at and not upper.at(at) and lower.at(at) and lower.at(at - 1):
        at -= 1
    return upper.at(at)


def _heading(kind: str, upper: str, lower: str) -> str:
    if not (upper and lower) or upper == lower:
        return upper or lower
    both = f"{upper} {lower}"
    alone, together = meaning_of(kind, lower), meaning_of(kind, both)
    if alone is None:
        return upper if lower.lower() == "value" else both
    if alone.role == "unit":
        return lower
    unit = alone.column.unit
    if together:
        is_same_role = together.role == alone.role
        if together.is_exact or (is_same_role and together.column.unit != unit):
            return lower if unit and is_same_role else both
    upper_unit = unit_of(upper.strip("()[]")) or unit_in_title(upper)
    return f"{lower} ({upper})" if upper_unit and not unit and alone.role not in _KEYS else lower
