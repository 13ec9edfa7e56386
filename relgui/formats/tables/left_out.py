"""Tells the user of every row, column and cell that was not read into the model."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from relgui.formats.tables.cells.numbers import counts_up, is_missing
from relgui.formats.tables.cells.sheet import MOST_LISTED, Row, Sheet, letters, spans
from relgui.formats.tables.draft import Draft
from relgui.formats.tables.headings.units import mentions_unit, unit_in_title
from relgui.model.errors import counted, listed, quoted

# This many rows get a sentence each. The rest are named by their numbers.
_MOST_QUOTED = 5
_ABOUT_TESTS = re.compile(r"(?i)(?:test|inspection|prüf)\W*(?:interval|period|freq)")
_REMARKS = re.compile(r"(?i)(?:note|comment|description|remark)s?")


class ReadRegion(NamedTuple):
    """A table or a matrix that was read. Its heading may be empty."""

    heading: Row
    rows: Sequence[Row]
    span: range


def report_left_out(sheet: Sheet, blocks: Sequence[ReadRegion], draft: Draft) -> None:
    """Warns of unread cells that could affect the results. Titles and remarks only get a note."""
    rows: list[Row] = []
    cells: dict[tuple[int, int], list[Row]] = defaultdict(list)
    for row in sheet.rows:
        unread = sheet.ledger.remaining(row.line, row.cells)
        remaining = [at for at in unread if not is_missing(row.cells[at])]
        if remaining and not sheet.ledger.has_any(row.line):
            rows.append(row)
        else:
            for at in remaining:
                cells[_block_of(row.line, at, blocks), at].append(row)
    _name_columns_and_cells(sheet, blocks, cells, draft)
    _name_rows(sheet, blocks, rows, draft)
    _name_hidden(sheet, draft)
    _name_comments(sheet, draft)


def _name_comments(sheet: Sheet, draft: Draft) -> None:
    comments, name = sheet.looks.comments, quoted(sheet.name)
    for cell, text in comments[:_MOST_QUOTED]:
        place = f"The comment on cell {cell} of {name}" if cell else f"A text box on {name}"
        draft.warnings.append(f"{place}, {quoted(text, 200)}, is left out.")
    if rest := comments[_MOST_QUOTED:]:
        places = listed((cell or "a text box" for cell, _ in rest), MOST_LISTED)
        draft.warnings.append(f"Also left out of {name}: the comments in {places}.")


def _block_of(line: int, column: int, blocks: Sequence[ReadRegion]) -> int:
    around = [
        number
        for number, block in enumerate(blocks)
        if block.rows and block.rows[0].line <= line <= block.rows[-1].line
    ]
    inside = [number for number in around if column in blocks[number].span]
    return next(iter(inside or around), -1)


def _name_columns_and_cells(
    sheet: Sheet,
    blocks: Sequence[ReadRegion],
    cells: dict[tuple[int, int], list[Row]],
    draft: Draft,
) -> None:
    columns, are_harmless = [], True
    for (number, at), rows in sorted(cells.items()):
        block = blocks[number] if number >= 0 else ReadRegion(Row(0, ()), (), range(0))
        heading = block.heading.at(at)
        used = (row.at(at) and sheet.ledger.is_used(row.line, at) for row in block.rows)
        if heading and not any(used):
            columns.append(quoted(heading))
            if _ABOUT_TESTS.search(heading):
                draft.warnings.append(
                    f"Without {quoted(heading)}, a failure is not modelled as waiting for a test "
                    "at that interval. If failures do stay hidden, the unavailability may be far "
                    "too low."
                )
            texts = [row.at(at) for row in rows]
            is_numbering = at == block.heading.filled[0] and counts_up(texts)
            is_remark = _REMARKS.fullmatch(heading) and not any(map(_may_matter, texts))
            are_harmless &= bool(is_numbering or is_remark)
            continue
        first, *others = rows
        sentence = f"{sheet.place(first.line, at, heading)}, {quoted(first.at(at))}, is left out"
        if others:
            sentence += f", as is that column in {sheet.lines([row.line for row in others])}"
        draft.warnings.append(f"{sentence}.")
    if columns:
        sentence = f"{counted(len(columns), 'column')} left out: {listed(columns, MOST_LISTED)}."
        (draft.understood if are_harmless else draft.warnings).append(sentence)


def _may_matter(text: str) -> bool:
    return bool(re.search(r"\d", text)) or mentions_unit(text)


def _name_rows(
    sheet: Sheet, blocks: Sequence[ReadRegion], rows: Sequence[Row], draft: Draft
) -> None:
    headings = {block.heading.line for block in blocks}
    top = min((block.rows[0].line for block in blocks if block.rows), default=0)
    others = []
    for row in rows:
        is_above = row.line < top or row.line + 1 in headings
        if is_above and len(row.filled) == 1 and not _may_matter(row.cells[-1]):
            draft.understood.append(f"{sheet.quote(row)} is taken as a title.")
        else:
            others.append(row)
    for row in others[:_MOST_QUOTED]:
        has_unit = row.line < top and unit_in_title(" ".join(row.cells)[:300])
        but = ", except as the unit of rates that have none" if has_unit else ""
        draft.warnings.append(f"{sheet.quote(row)} is left out{but}.")
    if rest := others[_MOST_QUOTED:]:
        draft.warnings.append(f"Also left out: {sheet.lines([row.line for row in rest])}.")


def _name_hidden(sheet: Sheet, draft: Draft) -> None:
    """Warns of hidden or struck-through cells. Such cells are still read, just as a spreadsheet
    includes them in its sums."""
    looks, ledger = sheet.looks, sheet.ledger
    for lines, state in ((looks.hidden_rows, "hidden"), (looks.struck_rows, "struck through")):
        rows = [row for row in sheet.rows if row.line in lines and ledger.is_read(row.line)]
        if rows:
            sentence = f"{sheet.quote(rows[0])} is {state}"
            if rest := rows[1:]:
                lines_named = spans(row.line for row in rest)
                sentence += f", and so {'are rows' if rest[1:] else 'is row'} {lines_named}"
            draft.warnings.append(
                f"{sentence}. Such rows are read like the others. Delete any that should not count."
            )
    for at in range(sheet.width if looks.hidden_columns else 0):
        if any(at in hidden for hidden in looks.hidden_columns):
            filled = [row for row in sheet.rows if row.at(at)]
            if any(ledger.is_used(row.line, at) for row in filled[1:]):
                draft.warnings.append(
                    f"Column {letters(at)} of {quoted(sheet.name)}, {quoted(filled[0].at(at))}, is "
                    "hidden. It is read like the others."
                )
