"""Makes a model of a file of tables, or of pasted cells."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from relgui.formats.exchange import Imported, MarkInDoubtError
from relgui.formats.tables import components, literals, matrix_cells, settings, transitions
from relgui.formats.tables.draft import Arrows, Draft
from relgui.formats.tables.heading_units import Unit, unit_in_title
from relgui.formats.tables.headings import layout_of
from relgui.formats.tables.matrix_cells import Square
from relgui.formats.tables.sheet import Sheet
from relgui.formats.tables.sources import opened
from relgui.formats.tables.states import read_states
from relgui.formats.tables.table import Table, tables_in
from relgui.formats.tables.text_reader import split, unfolded
from relgui.model import units
from relgui.model.errors import ModelError, listed, quoted
from relgui.model.expressions.names import names_in
from relgui.model.model import Model
from relgui.model.records import Parameter
from relgui.templates.form import Texts

# In the order in which they need each other.
_BESIDE = {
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
def _asking(draft: Draft) -> Iterator[Draft]:
    try:
        yield draft
    except ModelError as error:
        if draft.in_doubt:
            raise MarkInDoubtError(str(error), draft.in_doubt) from None
        raise


def read(path: Path, decimal_mark: str = "") -> Imported:
    content, warnings = opened(path)
    with _asking(Draft(warnings=warnings, decimal_mark=decimal_mark)) as draft:
        if isinstance(content, str):
            return _model([_sheet(content, draft)], draft, None)
        return _model([unfolded(sheet, _is_heading) for sheet in content], draft, None)


def pasted(text: str, beside: Model | None = None, decimal_mark: str = "") -> Imported:
    """What is to go `beside` a model takes its unit of time, and may use its parameters."""
    with _asking(Draft(decimal_mark=decimal_mark)) as draft:
        return _model([_sheet(text, draft)], draft, beside)


def pasted_components(text: str, time_unit: str, decimal_mark: str = "") -> Texts:
    """For the components template's form. The rows need no headings."""
    sheet, draft = (
        split(text, _is_heading),
        Draft(Model(time_unit=time_unit), decimal_mark=decimal_mark),
    )
    headed = [table for table in tables_in(sheet)[0] if table.layout.kind == "components"]
    if table := next(iter(headed), None) or components.in_the_forms_order(sheet):
        with _asking(draft):
            texts = components.form_texts(table, draft)[0]
        for part in texts["components"]:
            for key in ("failure", "repair"):
                if (name := part.get(key)) in draft.parameters:
                    part[key] = f"{name} = {draft.parameters[name].value}"
        return texts
    raise ModelError(
        "Copy rows of name, count, failure and repair, or a table with headings such as "
        "Component, Failure rate and MTTR."
    )


def _is_heading(cells: Sequence[str]) -> bool:
    return len(cells) < 200 and layout_of(cells) is not None


def _sheet(text: str, draft: Draft) -> Sheet:
    if text.lstrip().startswith("{") and '"relgui"' in text[:200]:
        raise ModelError("It is a relgui model. Give it the extension .relgui, and open it.")
    # Headings settle it, since a state may well be called [1 0; 0 1].
    sheet = split(text[:20_000].rpartition("\n")[0].replace('"', ""), _is_heading)
    is_list = any(table.layout.kind == "transitions" for table in tables_in(sheet)[0])
    return (not is_list and literals.matrix_in(text, draft)) or split(text, _is_heading)


def _model(sheets: Sequence[Sheet], draft: Draft, beside: Model | None) -> Imported:
    found = [(sheet, *tables_in(sheet)) for sheet in sheets]
    tables = [table for _, some, _ in found for table in some]
    lists = [table for table in tables if table.layout.kind == "transitions"]
    lists = lists or [table for table in tables if table.layout.kind == "components"][:1]
    main = lists[0] if lists else _unheaded([replace(sheet, rows=top) for sheet, _, top in found])
    lists = [table for table in lists if table.sheet is main.sheet]
    is_components = isinstance(main, Table) and main.layout.kind == "components"
    kinds = {"settings", *_BESIDE} - ({"states", "inspections"} if is_components else set())
    used = [table for table in tables if table.layout.kind in kinds]
    _mention_the_rest(sheets, main, [*used, *lists], tables, draft)

    stated = [settings.read_settings(t, draft) for t in used if t.layout.kind == "settings"]
    _choose_unit(
        main, draft, beside.time_unit if beside else any(stated) and draft.settings.time_unit
    )
    for kind, read_table in _BESIDE.items():
        for table in used:
            if table.layout.kind == kind:
                read_table(table, draft)
    if isinstance(main, Square):
        made = _with_parameters(draft.finished(_matrix(main, draft)), beside)
    elif is_components:
        made = components.read_components(main, draft)
    else:
        made = _with_parameters(draft.finished(_list(lists or [main], draft)), beside)
    return replace(made, caption=_caption(main))


def _caption(main: Table | Square) -> str:
    """The sheet's first line, if it reads as a title."""
    first = main.sheet.rows[0]
    is_above = first in main.titles if isinstance(main, Square) else first.line < main.heading.line
    text = " ".join(first.cells[-1].split())
    is_title = len(first.filled) == 1 and 3 < len(text) <= 80 and text[0].isalnum()
    return text if is_above and is_title and not ("=" in text or unit_in_title(text)) else ""


def _unheaded(sheets: Sequence[Sheet]) -> Table | Square:
    """The surer forms come first. If none is found, the first fault is the likeliest cause."""
    for sheet in sheets:
        if sheet.source != "code" and (square := matrix_cells.labelled(sheet, sheet.rows)):
            return square
    faults = []
    for sheet in sheets:
        try:
            table = None if sheet.source == "code" else transitions.without_headings(sheet)
            if found := table or matrix_cells.bare(sheet, sheet.rows):
                return found
        except ModelError as error:
            faults.append(error)
    for sheet in sheets:
        _refuse_unnamed_components(sheet)
    raise faults[0] if faults else ModelError(_NO_MODEL)


def _refuse_unnamed_components(sheet: Sheet) -> None:
    for row in sheet.rows[:10]:
        layout = layout_of(["Component", *row.cells]) if len(row.cells) < 200 else None
        # A heading such as λ or Rate would prove nothing.
        if layout and layout.kind == "components" and layout.columns.keys() & {"mttf", "mttr"}:
            raise ModelError(
                f"{sheet.line(row.line)} seems to head a list of components, but no column is "
                "known to hold their names. Head that column Component."
            )


def _mention_the_rest(
    sheets: Sequence[Sheet],
    main: Table | Square,
    used: Sequence[Table],
    tables: Sequence[Table],
    draft: Draft,
) -> None:
    names = {main.sheet.name, *(table.sheet.name for table in used)}
    if others := [quoted(sheet.name) for sheet in sheets if sheet.name not in names]:
        draft.warnings.append(
            f"The model is read from the sheet {quoted(main.sheet.name)}. "
            f"Left out: {listed(others)}."
        )
    for table in tables:
        if table.sheet.name in names and all(table is not other for other in used):
            place = table.sheet.line(table.heading.line)
            draft.warnings.append(
                f"{place} begins a table of {table.layout.kind}, which is left out."
            )


def _choose_unit(main: Table | Square, draft: Draft, fixed: str | bool) -> None:
    unit: Unit | None
    if isinstance(main, Square):
        unit = main.unit
    elif main.layout.kind == "components":
        unit = components.unit_of_components(main)
    else:
        unit = transitions.unit_of_list(main)
    time_unit = fixed if isinstance(fixed, str) else unit.time if unit else "h"
    draft.settings = replace(draft.settings, time_unit=time_unit)
    if unit:
        draft.understood.append(f"Its {'rates' if unit.is_rate else 'times'} are {unit}.")
    elif not fixed and not (isinstance(main, Table) and "unit" in main.columns):
        draft.understood.append(f"It names no unit, so rates are per {units.spelt(time_unit)}.")


def _matrix(square: Square, draft: Draft) -> Arrows:
    if draft.states and len(draft.states) == len(square.names) and square.names[0] == "S1":
        is_named = draft.states.keys() & set(square.names)
        square = square if is_named else replace(square, names=list(draft.states))
    if unknown := [quoted(name) for name in draft.states.keys() - set(square.names)]:
        raise ModelError(
            f"The table of states has {listed(sorted(unknown))}, and the matrix has not."
        )
    return matrix_cells.read_matrix(square, draft)


def _list(tables: Sequence[Table], draft: Draft) -> Arrows:
    found = transitions.TransitionList(draft)
    for table in tables:
        found.read(table)
    roles = ("from", "to", "rate" if "rate" in tables[0].columns else "mean time")
    headings = [
        quoted(tables[0].columns[role].heading) for role in roles if role in tables[0].columns
    ]
    draft.understood.insert(
        0,
        f"A list of transitions, in the columns {listed(headings)}."
        if tables[0].heading.line
        else "A list with no headings, whose columns are taken as from, to and rate.",
    )
    return found.arrows()


def _with_parameters(found: Imported, beside: Model | None) -> Imported:
    """Every name that is used becomes a parameter, which waits if it has no value."""
    model, known = found.model, beside.parameters if beside else {}
    parameters = dict(model.parameters)
    texts = list(set(replace(model, measures={}, mission_time="").expressions()))
    for text in (texts := sorted(text for text in texts if not _is_plain(text))):
        for name in names_in(text, {*known, *parameters} if known else parameters):
            if name not in parameters:
                parameters[name] = known.get(name, Parameter())
                texts.append(parameters[name].value)
    waiting = [name for name, entry in parameters.items() if not entry.value]
    warning = f"{listed(waiting)} {'has' if len(waiting) == 1 else 'have'} no value yet."
    warnings = [*found.warnings, *[warning] * bool(waiting)]
    return replace(found, model=replace(model, parameters=parameters), warnings=warnings)


def _is_plain(text: str) -> bool:
    return text[:1].isdigit() and not text.strip("0123456789.e+-") and text[-1].isdigit()
