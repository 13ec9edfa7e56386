"""Finds the tables in a sheet, one below or beside another, each by its headings."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby

from relgui.formats.tables.draft import Draft, counted
from relgui.formats.tables.heading_units import Unit, unit_in_title
from relgui.formats.tables.headings import Column, Layout, layout_of
from relgui.formats.tables.numbers import is_number
from relgui.formats.tables.sheet import Row, Sheet, Uncomputed
from relgui.model.errors import ModelError, listed, quoted
from relgui.solve import progress

# How far down the first headings are looked for.
_PREAMBLE = 100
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
        if unused := [quoted(column.heading) for column in self.layout.unused]:
            draft.understood.append(f"{counted(len(unused), 'column')} left out: {listed(unused)}.")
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
            if filled > 1 or (filled and self.layout.kind not in ("transitions", "components")):
                yield row
            elif filled:
                notes.append(Row(row.line, cells))
        passed_over(self.sheet, notes, draft)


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
        is_apart = row.line > before.line + 1 or len(before.cells) == 1
        may_head = is_apart if current else number < _PREAMBLE
        if may_head and (found := _headed_by(sheet, number)):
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


def _headed_by(sheet: Sheet, number: int) -> list[Table]:
    row = sheet.rows[number]
    if all(map(is_number, row.cells[-1:])) and not row.cells[-1].isdigit():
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
    if layout is None or _heads_a_matrix(sheet.rows, number):
        return []
    return [Table(sheet, layout, row, range(len(row.cells)))]


def _heads_a_matrix(rows: Sequence[Row], number: int) -> bool:
    """“State, Up, Down” does, above rows that are called Up and Down."""
    first, *rest = rows[number].filled
    names = {rows[number].cells[at].casefold() for at in rest}
    below = rows[number + 1 : number + 1 + len(rest)]
    return len(names) > 1 and names == {row.at(first).casefold() for row in below}
