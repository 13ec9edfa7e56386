"""Finds a square matrix among cells, with or without the states' names along its edges."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import takewhile

import numpy as np

from relgui.formats.column_meanings import Unit
from relgui.formats.tables.cells.numbers import (
    MISSING,
    NumberReader,
    counts_up,
    is_missing,
    is_number,
    is_word,
    starts_with_minus,
)
from relgui.formats.tables.cells.sheet import Row, Sheet
from relgui.formats.tables.draft import Arrows, Draft
from relgui.formats.tables.headings.units import (
    has_other_numbers,
    mentions_unit,
    unit_in_title,
    unit_of,
)
from relgui.formats.tables.lists.table import stated_unit
from relgui.formats.tables.lists.totals import is_called_total
from relgui.formats.tables.lists.values import ExpressionReader
from relgui.formats.tables.matrices.rate_matrix import MatrixEntries, arrows_of
from relgui.model.compiled.blueprint import Formulas
from relgui.model.errors import ModelError, counted, quoted
from relgui.model.expressions.names import names_in
from relgui.model.expressions.scope import Scope
from relgui.model.expressions.syntax import TIME
from relgui.model.records import tidy_name
from relgui.runtime import progress

_PREAMBLE = 30
_NO_HEADING = Row(0, ())


@dataclass(frozen=True)
class MatrixBlock:
    sheet: Sheet
    names: Sequence[str]
    rows: Sequence[Row]
    columns: Sequence[int]  # in the same order as the rows
    titles: Sequence[Row] = ()
    heading: Row = _NO_HEADING
    edge: int | None = None  # the column of its rows' names
    corner: str = ""
    stated: Unit | None = None  # the unit in a row below the headings

    @property
    def unit(self) -> Unit | None:
        unit = self.stated or unit_in_title(self.corner[:300]) or unit_of(self.corner[:80])
        return unit if unit and unit.is_rate else stated_unit(self.sheet, self.titles)


def _key(name: str) -> str:
    return re.sub(r"^(?:from|to)[ :]+", "", tidy_name(name).casefold())


def labelled(sheet: Sheet) -> MatrixBlock | None:
    """Finds a matrix with the same state names above its columns and before its rows."""
    rows = sheet.rows
    for number, heading in enumerate(rows[:_PREAMBLE]):
        below = rows[number + 1 :]
        stated = _row_of_units(below[0], heading) if below else set()
        is_dashes = below and all(is_missing(cell) for cell in below[0].cells)
        below = below[1:] if stated or is_dashes else below
        if below and heading.cells[0] and len(below[0].cells) == len(heading.cells) + 1:
            heading = Row(heading.line, ["", *heading.cells])  # R and pandas print no corner
        for edge in dict.fromkeys([*below[0].filled[:2], below[0].filled[-1]] if below else ()):
            for key in (tidy_name, _key):
                if square := _square(sheet, heading, below, edge, key):
                    if len(stated) > 1:
                        raise ModelError(
                            f"{sheet.line(rows[number + 1].line)} gives the columns different "
                            "units. A matrix has one for all its rates."
                        )
                    if stated:
                        sheet.ledger.enter_row(rows[number + 1].line)
                    return replace(square, titles=rows[:number], stated=next(iter(stated), None))
    return None


def _row_of_units(row: Row, heading: Row) -> set[Unit]:
    """Returns the units in a row that holds only units. Returns an empty set for any other row,
    such as a state's row of rates."""
    words = [row.cells[at].strip("()[] ")[:80] for at in row.filled]
    if {*map(_key, words)} & {*map(_key, heading.cells)}:
        return set()
    stated = [unit_of(word) for word in words if word.lower() not in (*MISSING, "unit", "units")]
    return {replace(unit, is_rate=True) for unit in stated if unit} if all(stated) else set()


def _square(
    sheet: Sheet, heading: Row, below: Sequence[Row], edge: int, key: Callable[[str], str]
) -> MatrixBlock | None:
    """Finds a matrix whose row names are in the column `edge`. `key` compares the names."""
    headed = [at for at in heading.filled if at != edge]
    by_name = {key(heading.cells[at]): at for at in headed}
    body = list(takewhile(lambda row: key(row.at(edge)) in by_name, below[: len(headed)]))
    names, corner = [tidy_name(row.at(edge)) for row in body], heading.at(edge)
    columns = [by_name[key(name)] for name in names]
    if not len(set(columns)) == len(columns) > 1 or len(by_name) < len(headed):
        return None
    if all(map(is_number, names)) and (is_number(corner) or not counts_up(names)):
        return None
    # What lies outside may be sums or words, but no rates.
    unused = sorted(at for at in {*headed} - {*columns} if not is_called_total(heading.cells[at]))
    notes = [row for row in below[len(body) :][:1] if row.line == body[-1].line + 1]
    notes = [row for row in notes if not is_called_total(row.at(edge))]
    rowless = [at for at in unused if any(is_number(row.at(at)) for row in body)]
    rowless = [at for at in rowless if at > min(edge, *columns)]  # and not a count of the rows
    if any(is_number(row.at(at)) for row in notes for at in columns):
        return None
    if rowless and not any(map(is_number, names)):
        raise ModelError(
            f"{sheet.place(heading.line, rowless[0])}: {quoted(heading.cells[rowless[0]])} has no "
            "row. Each state needs one, even if it is empty."
        )
    if rowless:
        return None
    for row in body:
        if any(map(is_number, row.cells[max(len(heading.cells), edge + 1) :])):
            raise ModelError(
                f"{sheet.line(row.line)} has more cells than there are states. Is a decimal "
                "comma in it?"
            )
    return MatrixBlock(sheet, names, body, columns, (), heading, edge, corner)


def bare(sheet: Sheet) -> MatrixBlock | None:
    """Finds a matrix that has state names along only one edge, or no names. Raises ModelError if
    the matrix is not square."""
    rows = sheet.rows
    wide = [at for at, row in enumerate(rows) if len(row.filled) > 1 or is_number(row.cells[-1])]
    if not wide:
        return None
    titles, body = rows[: wide[0]], rows[wide[0] : wide[-1] + 1]
    heading, beside = _NO_HEADING, None
    left, right = min(row.filled[0] for row in body), max(len(row.cells) for row in body)
    top, edge = body[0].cells[left:], [row.at(left) for row in body]
    width, names = right - left, [f"S{at + 1}" for at in range(right - left)]
    if sheet.source == "code" or width == len(body):
        if sheet.source != "code" and _are_names(top[1:]) and _are_names(edge[1:]):
            _refuse_other_names(sheet, body, left)
    elif len(body) == width + 1 and len(top) == width and (_are_names(top) or counts_up(top)):
        names, heading, body = list(top), body[0], body[1:]
    elif width == len(body) + 1 and _are_names(edge):
        names, beside, left = edge, left, left + 1
    if not any(is_number(cell) or "-" in cell for row in body for cell in row.cells) or width < 2:
        return None
    if right - left != len(body) or (sheet.source == "code" or " " in sheet.delimiter):
        _check_shape(sheet, body, left, right)
    names = list(map(tidy_name, names))
    return MatrixBlock(sheet, names, body, range(left, right), titles, heading, beside)


def _are_names(cells: Sequence[str]) -> bool:
    return len(set(map(tidy_name, cells))) == len(cells) > 1 and all(map(is_word, cells))


def _refuse_other_names(sheet: Sheet, body: Sequence[Row], left: int) -> None:
    """Refuses a matrix whose row names differ from its column names.

    If the corner holds a number, cells such as λ and μ along the edges are rates and not names.
    """
    corner, above = body[0].at(left), {_key(cell) for cell in body[0].cells[left + 1 :]}
    if not is_number(corner) and not starts_with_minus(corner):
        row = next((row for row in body[1:] if _key(row.at(left)) not in above), body[-1])
        raise ModelError(
            f"{sheet.place(row.line, left)}: no column of its own is headed "
            f"{quoted(row.at(left))}. A matrix has the same states above and beside it, and a "
            "list has the headings From, To and Rate."
        )


def _check_shape(sheet: Sheet, body: Sequence[Row], left: int, right: int) -> None:
    odd = next((row for row in body if len(row.cells) - left != len(body)), None)
    if odd:
        is_too_wide = sheet.delimiter == "," and right - left > len(body)
        hint = " Is a decimal comma in it?" if is_too_wide else ""
        raise ModelError(
            "It has no headings such as From, To and Rate, or Component and MTBF, and is not a "
            "square matrix either. "
            f"There are {counted(len(body), 'row')}, and {sheet.line(odd.line).lower()} has "
            f"{counted(len(odd.cells) - left, 'cell')}.{hint}"
        )


def read_matrix(square: MatrixBlock, draft: Draft) -> Arrows:
    sheet, unit = square.sheet, square.unit

    def place(row: int, column: int) -> str:
        return sheet.place(square.rows[row].line, square.columns[column])

    numbers = NumberReader(
        sheet.delimiter,
        lambda: (r.at(c) for r in square.rows for c in square.columns),
        told=draft.decimal_mark,
    )
    values, filled = ExpressionReader(draft, numbers, "entry"), list[tuple[int, int, str]]()
    for number, row in enumerate(square.rows):
        progress.report("Reading the matrix", number / len(square.rows))
        for column, cell in enumerate(map(row.at, square.columns)):
            try:
                if cell not in ("", "0") and (text := values.of(cell, unit)):
                    filled.append((number, column, text))
            except ModelError as error:
                raise ModelError(f"{place(number, column)}: {error}") from None
    texts = Formulas.of(text for _, _, text in filled)
    rows, columns = (np.array([entry[side] for entry in filled], np.intp) for side in (0, 1))
    trial = np.zeros(len(texts.texts))
    scope = cache(lambda: _trial_scope(texts.texts, draft))
    for at, text in enumerate(texts.texts):
        try:
            trial[at] = float(text) if is_number(text) and "%" not in text else scope().number(text)
        except ModelError as error:
            row_at, column_at, _ = filled[int(np.argmax(texts.index == at))]
            cell = place(row_at, column_at)
            raise ModelError(f"{cell}: {quoted(text)} will not do. {error}") from None
    kept = trial[texts.index] != 0
    nonzero = Formulas(texts.texts, texts.index[kept])
    entries = MatrixEntries(
        square.names, rows[kept], columns[kept], nonzero, trial[nonzero.index], place
    )
    lines = [row.line for row in square.rows]
    sheet.ledger.enter_block(lines, square.columns)
    if square.edge is not None:
        sheet.ledger.enter_block(lines, [square.edge])
    sheet.ledger.enter_row(square.heading.line)
    if has_other_numbers(square.corner, unit) or (mentions_unit(square.corner) and not unit):
        corner = sheet.place(square.heading.line, square.edge or 0)
        draft.warnings.append(f"{corner}, {quoted(square.corner)}, does not scale the rates.")
    turned = re.fullmatch(r"to\W+from", square.corner.lower()) is not None
    return arrows_of(entries, draft, transposed=turned)


def _trial_scope(texts: Sequence[str], draft: Draft) -> Scope:
    """Gives arbitrary values to parameters that have none, so that row sums can be checked."""
    known = {name: entry.value for name, entry in draft.parameters.items() if entry.value}
    texts = (*texts, *known.values())
    names = [name for text in texts for name in names_in(text, draft.parameters)]
    # Small enough that 1 - p - q stays above 0, and that a row does not add up to 1.
    trials = np.random.default_rng(0).uniform(0.01, 0.1, len(names) + 1).tolist()
    guessed = dict(zip([TIME, *names], map(repr, trials), strict=True))
    return Scope({**guessed, **known}, draft.settings.time_unit)
