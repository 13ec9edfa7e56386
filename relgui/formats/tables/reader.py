"""Makes a model of a file of tables, or of pasted cells."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from relgui.formats.column_meanings import ColumnMeanings, Unit
from relgui.formats.exchange import ColumnsInDoubtError, HeadingError, Imported, MarkInDoubtError
from relgui.formats.tables.cells.sheet import Sheet
from relgui.formats.tables.components import component_list
from relgui.formats.tables.components.ambiguous_headings import with_ambiguities_resolved
from relgui.formats.tables.components.columns import units_of
from relgui.formats.tables.draft import Arrows, Draft
from relgui.formats.tables.headings.layout import is_complete, layout_of
from relgui.formats.tables.headings.units import unit_in_title
from relgui.formats.tables.left_out import ReadRegion, report_left_out
from relgui.formats.tables.lists import settings, transitions
from relgui.formats.tables.lists.agreement import stale_repeats
from relgui.formats.tables.lists.states import read_states
from relgui.formats.tables.lists.table import Table, tables_in
from relgui.formats.tables.lists.unknown_headings import list_in, meanings_in, what_is_missing
from relgui.formats.tables.lists.values import unit_in_cell
from relgui.formats.tables.matrices import matrix_cells, pasted_code
from relgui.formats.tables.matrices.matrix_cells import MatrixBlock
from relgui.formats.tables.spreadsheets.opening import open_cells
from relgui.formats.tables.spreadsheets.text_reader import split, split_single_column
from relgui.model import units
from relgui.model.errors import ModelError, listed, quoted
from relgui.model.expressions.names import names_in
from relgui.model.model import Model
from relgui.model.records import Parameter
from relgui.templates.form import Texts

# The tables beside the main one. Each may depend on those before it.
_AUXILIARY_TABLES = {
    "parameters": settings.read_parameters,
    "measures": settings.read_measures,
    "inspections": settings.read_inspections,
    "phases": settings.read_phases,
    "states": read_states,
}
_NO_MODEL = (
    "It holds no table that makes a model. That needs the headings From, To and Rate, or a square "
    "matrix of rates, or the headings Component and Failure rate."
)


@contextmanager
def _asking_for_decimal_mark(draft: Draft) -> Iterator[Draft]:
    try:
        yield draft
    except ModelError as error:
        if draft.in_doubt:
            raise MarkInDoubtError(str(error), draft.in_doubt) from None
        raise


@contextmanager
def _asking_for_columns(main: Table | MatrixBlock, draft: Draft) -> Iterator[None]:
    """Turns an error that may come from a wrong column role into a question to the user."""
    try:
        yield
    except ModelError as error:
        is_about_columns = isinstance(error, HeadingError) or (draft.told and not draft.in_doubt)
        if is_about_columns and isinstance(main, Table) and (columns := meanings_in(main)):
            raise ColumnsInDoubtError(str(error), columns) from None
        raise


def _check_complete(table: Table) -> None:
    has_failures = table.has_any("failure", "mttf")  # and names can be made up
    if not (has_failures or is_complete(table.layout)):
        raise HeadingError(what_is_missing(table))


def read(path: Path, decimal_mark: str = "", told: ColumnMeanings | None = None) -> Imported:
    """Reads a model from a CSV, TSV or xlsx file. `decimal_mark` and `told` (the meanings of the
    columns) are the user's answers, if an earlier attempt had to ask."""
    content, warnings = open_cells(path)
    draft = Draft(warnings=warnings, decimal_mark=decimal_mark, told=told)
    with _asking_for_decimal_mark(draft):
        if isinstance(content, str):
            return _model([_sheet(content, draft)], draft, None)
        if hidden := [quoted(sheet.name) for sheet in content if sheet.looks.is_hidden]:
            warnings.append(f"Hidden sheets are left out: {listed(hidden, 20)}.")
        sheets = [split_single_column(sheet, _is_heading) for sheet in content if sheet.rows]
        return _model(sheets, draft, None)


def pasted(
    text: str,
    beside: Model | None = None,
    decimal_mark: str = "",
    told: ColumnMeanings | None = None,
) -> Imported:
    """Reads pasted cells or code.

    `beside` is the model that they are pasted into, which gives the unit of time and any
    parameters.
    """
    with _asking_for_decimal_mark(Draft(decimal_mark=decimal_mark, told=told)) as draft:
        return _model([_sheet(text, draft)], draft, beside)


def pasted_components(
    text: str, time_unit: str, decimal_mark: str = "", told: ColumnMeanings | None = None
) -> Texts:
    """Reads pasted rows into the fields of the components template. The rows need no headings.

    The extra key "warnings" holds sentences on what was left out or guessed.
    """
    sheet = split(text, _is_heading)
    draft = Draft(Model(time_unit=time_unit), decimal_mark=decimal_mark)
    headed = (table for table in tables_in(sheet, told)[0] if table.layout.kind == "components")
    table = next(headed, None) or list_in(sheet) or component_list.table_without_headings(sheet)
    if table is None or table.layout.kind != "components":
        raise ModelError(
            "Copy rows of name, count, failure and repair, or a table with headings such as "
            "Component, Failure rate and MTTR."
        )
    table = table if told else with_ambiguities_resolved(table)
    with _asking_for_decimal_mark(draft), _asking_for_columns(table, draft):
        _check_complete(table)
        texts = component_list.form_texts(table, draft)[0]
    report_left_out(sheet, [_region(table)], draft)
    for part in texts["components"]:
        for key in ("failure", "repair"):
            if (name := part.get(key)) in draft.parameters:
                part[key] = f"{name} = {draft.parameters[name].value}"
    return {**texts, "warnings": draft.warnings}


def _is_heading(cells: Sequence[str]) -> bool:
    layout = layout_of(cells) if len(cells) < 200 else None
    # Key words are found even in a line that has been split at the wrong sign.
    return layout is not None and not any(
        column.is_guessed and re.search(r"[\t;|]|,\S", column.heading)
        for column in layout.columns.values()
    )


def _sheet(text: str, draft: Draft) -> Sheet:
    if text.lstrip().startswith("{") and '"relgui"' in text[:200]:
        raise ModelError("It is a relgui model. Give it the extension .relgui, and open it.")
    # Look for headings before code, since a state may be called [1 0; 0 1].
    sheet = split(text[:20_000].rpartition("\n")[0].replace('"', ""), _is_heading)
    kinds = {table.layout.kind for table in tables_in(sheet)[0]}
    is_list = draft.told or kinds & {"transitions", "components"}
    return (not is_list and pasted_code.matrix_in(text, draft)) or split(text, _is_heading)


def _model(sheets: Sequence[Sheet], draft: Draft, beside: Model | None) -> Imported:
    by_sheet = [(sheet, *tables_in(sheet, draft.told)) for sheet in sheets]
    tables = [table for _, some, _ in by_sheet for table in some]
    if lists := _lists(tables, draft.told):
        return _from_tables(sheets, lists[0], lists, tables, draft, beside)
    before = replace(draft, understood=list(draft.understood), warnings=list(draft.warnings))
    try:
        main = _without_known_headings([replace(sheet, rows=top) for sheet, _, top in by_sheet])
        return _from_tables(sheets, main, [], tables, draft, beside)
    except ModelError:
        # What fails as a matrix may be a list whose headings are not understood.
        lookalikes = (list_in(sheet) for sheet in sheets if sheet.source != "code")
        table = next(filter(None, lookalikes), None)
        if table is None or draft.in_doubt or (len(tables) > 1 and not is_complete(table.layout)):
            raise
    draft.understood, draft.warnings, draft.parameters = before.understood, before.warnings, {}
    table.sheet.ledger.clear()
    others = [other for other in tables if other.sheet is not table.sheet]
    return _from_tables(sheets, table, [table], [table, *others], draft, beside)


def _lists(tables: list[Table], told: ColumnMeanings | None) -> list[Table]:
    """Chooses the tables to build the model from: the lists of transitions on one sheet, or else
    one list of components."""
    if told:
        place = (told.sheet, told.lines[0], told.kind)
        tables = sorted(
            tables, key=lambda t: (t.sheet.name, t.heading.line, t.layout.kind) != place
        )
    for kind in [told.kind] if told else ["transitions", "components"]:
        lists = [table for table in tables if table.layout.kind == kind]
        lists = [table for table in lists if table.rows] or lists
        if lists:
            same_sheet = [table for table in lists if table.sheet is lists[0].sheet]
            return same_sheet if kind == "transitions" else lists[:1]
    return []


def _from_tables(
    sheets: Sequence[Sheet],
    main: Table | MatrixBlock,
    lists: Sequence[Table],
    tables: Sequence[Table],
    draft: Draft,
    beside: Model | None,
) -> Imported:
    is_components = isinstance(main, Table) and main.layout.kind == "components"
    kinds = {"settings", *_AUXILIARY_TABLES}
    if is_components:
        kinds -= {"states", "inspections"}
    used = [table for table in tables if table.layout.kind in kinds]
    _mention_other_tables(sheets, main, [*used, *lists], tables, draft)
    if isinstance(main, Table) and is_components and not draft.told:
        main = with_ambiguities_resolved(main)

    stated = [settings.read_settings(t, draft) for t in used if t.layout.kind == "settings"]
    with _asking_for_columns(main, draft):
        if isinstance(main, Table):
            _check_complete(main)
        fixed = beside.time_unit if beside else any(stated) and draft.settings.time_unit
        _choose_unit(main, draft, fixed)
        for kind, read_table in _AUXILIARY_TABLES.items():
            for table in used:
                if table.layout.kind == kind:
                    read_table(table, draft)
        if isinstance(main, MatrixBlock):
            result = _with_parameters(draft.finished(_matrix(main, draft)), draft, beside)
        elif is_components:
            result = component_list.read_components(main, draft)
        else:
            result = _with_parameters(draft.finished(_list(lists or [main], draft)), draft, beside)
    draft.warnings += stale_repeats(result.model, draft)
    for sheet in sheets:
        if blocks := [_region(t) for t in (main, *lists[1:], *used) if t.sheet.name == sheet.name]:
            report_left_out(sheet, blocks, draft)
    columns = meanings_in(main) if isinstance(main, Table) else None
    return replace(result, warnings=draft.warnings, caption=_caption(main), columns=columns)


def _region(table: Table | MatrixBlock) -> ReadRegion:
    span = table.span if isinstance(table, Table) else range(len(table.heading.cells))
    return ReadRegion(table.heading, table.rows, span)


def _caption(main: Table | MatrixBlock) -> str:
    """The sheet's first line, if it reads as a title."""
    first = main.sheet.rows[0]
    is_above = first.line < main.heading.line if isinstance(main, Table) else first in main.titles
    text = " ".join(first.cells[-1].split())
    is_title = len(first.filled) == 1 and 3 < len(text) <= 80 and text[0].isalnum()
    return text if is_above and is_title and not ("=" in text or unit_in_title(text)) else ""


def _without_known_headings(sheets: Sequence[Sheet]) -> Table | MatrixBlock:
    """Looks for a labelled matrix, then a list with no headings, then a bare matrix.

    If none is found, the first error is raised, since it is the likeliest cause.
    """
    for sheet in sheets:
        if sheet.source != "code" and (square := matrix_cells.labelled(sheet)):
            return square
    faults = []
    for sheet in sheets:
        try:
            table = None if sheet.source == "code" else transitions.without_headings(sheet)
            if main := table or matrix_cells.bare(sheet):
                return main
        except ModelError as error:
            faults.append(error)
    raise faults[0] if faults else ModelError(_NO_MODEL)


def _mention_other_tables(
    sheets: Sequence[Sheet],
    main: Table | MatrixBlock,
    used: Sequence[Table],
    tables: Sequence[Table],
    draft: Draft,
) -> None:
    names = {main.sheet.name, *(table.sheet.name for table in used)}
    if others := [quoted(sheet.name) for sheet in sheets if sheet.name not in names]:
        draft.warnings.append(
            f"The model is read from the sheet {quoted(main.sheet.name)}. "
            f"Left out: {listed(others, 20)}."
        )
    for table in tables:
        if table.sheet.name in names and all(table is not other for other in used):
            place = table.sheet.line(table.heading.line)
            lines = [*table.heading_lines, *(row.line for row in table.rows)]
            table.sheet.ledger.enter_as_named(lines, table.span)
            draft.warnings.append(
                f"{place} begins a table of {table.layout.kind}, which is left out, down to "
                f"{table.sheet.lines([max(lines)])}."
            )


def _choose_unit(main: Table | MatrixBlock, draft: Draft, fixed: str | bool) -> None:
    unit: Unit | None
    if isinstance(main, MatrixBlock):
        unit = main.unit
    elif main.layout.kind == "components":
        unit = next(iter(units_of(main).values()))
    else:
        unit = transitions.unit_of_list(main)
    time_unit = fixed if isinstance(fixed, str) else unit.time if unit else "h"
    draft.settings = replace(draft.settings, time_unit=time_unit)
    if unit:
        draft.understood.append(f"Its {'rates' if unit.is_rate else 'times'} are {unit}.")
    elif not fixed and not _has_column_of_units(main):
        per = f"per {units.spelt(time_unit)}"
        cells = (cell for row in main.rows[:200] for cell in row.cells[1:])
        draft.understood.append(
            f"Its cells give their own units. A rate that has none is {per}."
            if any(map(unit_in_cell, cells))
            else f"It names no unit, so rates are {per}."
        )


def _has_column_of_units(main: Table | MatrixBlock) -> bool:
    columns = main.columns if isinstance(main, Table) else {}
    failures = columns.get("failure") or columns.get("mttf")
    return "unit" in columns or bool(failures and failures.units_at is not None)


def _matrix(square: MatrixBlock, draft: Draft) -> Arrows:
    if draft.states and len(draft.states) == len(square.names) and square.names[0] == "S1":
        is_named = draft.states.keys() & set(square.names)
        square = square if is_named else replace(square, names=list(draft.states))
    if unknown := [quoted(name) for name in draft.states.keys() - set(square.names)]:
        raise ModelError(
            f"The table of states has {listed(sorted(unknown))}, and the matrix has not."
        )
    return matrix_cells.read_matrix(square, draft)


def _list(tables: Sequence[Table], draft: Draft) -> Arrows:
    transition_list = transitions.TransitionList(draft)
    for table in tables:
        transition_list.read(table)
    columns = tables[0].columns
    roles = ("from", "to", "rate" if "rate" in columns else "mean time")
    headings = [quoted(columns[role].heading) for role in roles if role in columns]
    draft.understood.insert(
        0,
        f"A list of transitions, in the columns {listed(headings)}."
        if tables[0].heading.line
        else "A list with no headings, whose columns are taken as from, to and rate.",
    )
    return transition_list.arrows()


def _with_parameters(imported: Imported, draft: Draft, beside: Model | None) -> Imported:
    """Adds a parameter for each name that is used. A parameter with no value gets a warning."""
    model, known = imported.model, beside.parameters if beside else {}
    parameters = dict(model.parameters)
    distinct = set(replace(model, measures={}, mission_time="").expressions())
    texts = sorted(text for text in distinct if not _is_plain(text))
    for text in texts:
        for name in names_in(text, {*known, *parameters} if known else parameters):
            if name not in parameters:
                parameters[name] = known.get(name, Parameter())
                texts.append(parameters[name].value)
    if waiting := [name for name, entry in parameters.items() if not entry.value]:
        draft.warnings.append(f"{listed(waiting)} {'have' if waiting[1:] else 'has'} no value yet.")
    return replace(imported, model=replace(model, parameters=parameters))


def _is_plain(text: str) -> bool:
    return text[:1].isdigit() and not text.strip("0123456789.e+-") and text[-1].isdigit()
