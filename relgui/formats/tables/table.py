"""Finds the tables in a sheet, one below or beside another, each by its headings."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby

from relgui.formats.tables.draft import Draft, counted
from relgui.formats.tables.heading_units import Unit, unit_in_title, unit_of
from relgui.formats.tables.headings import Column, Layout, layout_of
from relgui.formats.tables.numbers import MISSING, is_number
from relgui.formats.tables.sheet import Row, Sheet, Uncomputed
from relgui.model.errors import ModelError, listed, quoted
from relgui.model.records import Kind, tidy_name
from relgui.solve import progress

# How far down the first headings are looked for.
_PREAMBLE = 100
TOTAL = re.compile(
    r"(?i)(?:row |col(?:umn)? |grand |sub)?(?:sums?|totals?|summe|gesamt|σ|∑|check):?"
)
UNCOMPUTED = "is a formula with no saved value. Open the workbook in a spreadsheet, and save it."


@dataclass
class Table:
    sheet: Sheet
    layout: Layout
    heading: Row
    span: range  # of its columns
    rows: list[Row] = field(default_factory=list)
    stated_unit: Unit | None = None  # in a title above it

    @property
    def columns(self) -> dict[str, Column]:
        return self.layout.columns

    def cell(self, row: Row, role: str) -> str:
        return row.at(self.columns[role].at) if role in self.columns else ""

    def fault(self, row: Row, column: Column, reason: str) -> ModelError:
        return ModelError(f"{self.sheet.place(row.line, column.at, column.heading)}: {reason}")

    def records(self, draft: Draft) -> Iterator[Row]:
        """Its rows, less any subheadings and footnotes. What is left out is said."""
        for one, other in self.layout.rivals[:1]:
            raise ModelError(
                f"{self.sheet.line(self.heading.line)}: {quoted(one.heading)} and "
                f"{quoted(other.heading)} head two columns that mean the same. Rename one of them."
            )
        self._mention_unused(draft)
        width, notes = len(self.heading.cells), []
        read = [*self.columns.values(), *self.layout.family.values()]
        for number, row in enumerate(self.rows):
            if not number % 5000:
                progress.report(f"Reading {self.layout.kind}", number / len(self.rows))
            if (
                len(row.cells) > width
                and self.sheet.delimiter == ","
                and row.cells[width][:1].isdigit()
            ):
                raise ModelError(
                    f"{self.sheet.line(row.line)} has more cells than there are headings. Is a "
                    "decimal comma in it?"
                )
            if len(row.cells) > width and self.sheet.delimiter.startswith(" "):
                raise ModelError(
                    f"{self.sheet.line(row.line)} has more cells than there are headings. Put "
                    "commas or tabs between the cells, or quotation marks round names with spaces."
                )
            for column in read if self.sheet.source == "workbook" else ():
                if isinstance(cell := row.at(column.at), Uncomputed):
                    raise self.fault(row, column, f"{quoted(cell)} {UNCOMPUTED}")
            cells = row.cells[self.span.start : self.span.stop]
            filled = len(cells) - cells.count("")
            is_list = self.layout.kind in ("transitions", "components")
            if (filled > 1 and not self._is_total(row)) if is_list else filled:
                yield row
            elif filled:
                notes.append(Row(row.line, cells))
        passed_over(self.sheet, notes, draft)

    def _mention_unused(self, draft: Draft) -> None:
        """Numbers that are left out may have been meant to count, unless they number the rows."""
        if unused := self.layout.unused:
            headings = listed(quoted(column.heading) for column in unused)
            first = self.heading.filled[0]
            later = [each.at for each in unused if each.at > first]
            has_numbers = any(is_number(row.at(at)) for row in self.rows[:50] for at in later)
            sentence = f"{counted(len(unused), 'column')} left out: {headings}."
            (draft.warnings if has_numbers else draft.understood).append(sentence)

    def _is_total(self, row: Row) -> bool:
        name = self.cell(row, "name") or self.cell(row, "from")
        is_state = self.cell(row, "to") or self.cell(row, "from kind")
        return not is_state and TOTAL.fullmatch(name) is not None


def passed_over(sheet: Sheet, rows: Sequence[Row], draft: Draft) -> None:
    if rows:
        more = f", as {'is' if len(rows) == 2 else 'are'} {len(rows) - 1:,} more" * (len(rows) > 1)
        text = quoted(", ".join(filter(None, rows[0].cells)))
        draft.warnings.append(f"{sheet.line(rows[0].line)}, {text}, is left out{more}.")


def stated_unit(titles: Sequence[Row]) -> Unit | None:
    found = (unit_in_title(" ".join(row.cells)[:300]) for row in reversed(titles))
    return next(filter(None, found), None)


def tables_in(sheet: Sheet) -> tuple[list[Table], list[Row]]:
    """Also the rows above the first of them."""
    tables: list[Table] = []
    current: list[Table] = []
    above: list[Row] = []
    for number, row in enumerate(sheet.rows):
        before = sheet.rows[number - 1]
        if current and row.cells == current[0].heading.cells:
            continue  # headings that are repeated on each page
        if len(current) == 1 and not current[0].rows and _took_units(current[0], row):
            continue
        is_apart = row.line > before.line + 1 or len(before.cells) == 1
        may_head = is_apart if current else number < _PREAMBLE
        if may_head and (found := _headed_by(sheet, number, is_first=not tables)):
            titles = above
            if current:
                has_title = len(before.filled) == 1 and current[0].rows[-1:] == [before]
                titles = [before] * has_title
                for table in current * has_title:
                    table.rows.pop()
            for table in found:
                table.stated_unit = stated_unit(titles)
            tables += (current := found)
        elif current:
            for table in current:
                table.rows.append(row)
        else:
            above.append(row)
    return tables, above


def _took_units(table: Table, row: Row) -> bool:
    """Units may have a row of their own, just below the headings."""
    words = {at: row.cells[at].strip("()[]") for at in row.filled}
    found = {at: word for at, word in words.items() if word.lower() not in MISSING}
    named = [table.columns[role].at for role in ("name", "from", "to") if role in table.columns]
    if not found or found.keys() & named or not all(map(unit_of, found.values())):
        return False
    for role, column in table.columns.items():
        if column.at in found and not column.unit:
            table.columns[role] = replace(column, unit=unit_of(found[column.at]))
    return True


def _headed_by(sheet: Sheet, number: int, *, is_first: bool) -> list[Table]:
    row = sheet.rows[number]
    if is_number(row.cells[-1]) and not row.cells[-1].isdigit():
        return []
    runs = [
        list(run)
        for filled, run in groupby(range(len(row.cells)), lambda at: bool(row.cells[at]))
        if filled
    ]
    spans = [range(run[0], run[-1] + 1) for run in runs]
    found = [
        Table(sheet, layout, row, span)
        for span in (spans if len(spans) > 1 else ())
        if (layout := layout_of(row.cells[span.start : span.stop], span.start))
    ]
    if len(found) > 1:
        return found
    layout = layout_of(row.cells)
    if layout is None or (
        is_first and layout.kind == "states" and _heads_a_matrix(sheet.rows, number)
    ):
        return []
    return [Table(sheet, layout, row, range(len(row.cells)))]


def _heads_a_matrix(rows: Sequence[Row], number: int) -> bool:
    """“State, Up, Down” does, above rows that are called Up and Down."""
    heading = rows[number]
    below = rows[number + 1 : number + len(heading.filled)]
    names = {tidy_name(cell).casefold() for cell in heading.cells}
    edges = (heading.filled[0], heading.filled[-1])
    found = ({tidy_name(row.at(edge)).casefold() for row in below} & names for edge in edges)
    has_kinds = any(
        cell.lower() in [*Kind] for row in below for cell in row.cells[edges[0] + 1 : -1]
    )
    return any(len(both) > 1 for both in found) and not has_kinds
