"""Reads a list of components, for the components template."""

from collections.abc import Callable
from dataclasses import replace

from relgui.formats.exchange import Imported
from relgui.formats.tables.draft import Draft, counted
from relgui.formats.tables.heading_units import Unit
from relgui.formats.tables.headings import layout_of
from relgui.formats.tables.sheet import Row, Sheet
from relgui.formats.tables.table import Table
from relgui.formats.tables.values import Meaning, reader, unit_for
from relgui.model import limits, logic, units
from relgui.model.errors import ModelError, listed, quoted
from relgui.model.records import tidy_name
from relgui.templates.components import TEMPLATE
from relgui.templates.components.fields import INTERVAL, MEAN_TIME, RATE
from relgui.templates.fields import RecipeError
from relgui.templates.form import Texts, from_texts

# For each field of the form, the columns that can fill it, and how each is given.
_SOURCES = {
    "failure": {"failure": RATE, "mttf": MEAN_TIME},
    "repair": {"repair": RATE, "mttr": MEAN_TIME, "interval": INTERVAL},
}
_BARE = {
    2: ("Component", "Failure"),
    3: ("Component", "Failure", "Repair"),
    4: ("Component", "Count", "Failure", "Repair"),
}


def _given_as(table: Table, role: str, usual: str) -> str:
    """“Repair (h)” is a time."""
    column = table.columns[role]
    is_time = column.unit and not column.unit.is_rate and "rate" not in column.heading.lower()
    return MEAN_TIME if usual == RATE and is_time else usual


def _meanings(table: Table) -> dict[str, Meaning]:
    return {
        role: "rate" if _given_as(table, role, usual) == RATE else "time"
        for sources in _SOURCES.values()
        for role, usual in sources.items()
        if role in table.columns
    }


def _units(table: Table) -> dict[str, Unit | None]:
    meanings = _meanings(table).items()
    return {role: unit_for(table, table.columns[role], meaning) for role, meaning in meanings}


def unit_of_components(table: Table) -> Unit | None:
    return next(iter(_units(table).values()))


def in_the_forms_order(sheet: Sheet) -> Table | None:
    """Rows with no headings: name, perhaps count, failure, and perhaps repair."""
    width = max((len(row.cells) for row in sheet.rows), default=0)
    if width not in _BARE:
        return None
    counts = all(row.at(1).isdecimal() and len(row.at(1)) < 3 for row in sheet.rows)
    headings = _BARE[4][:3] if width == 3 and counts else _BARE[width]
    layout = layout_of(headings)
    assert layout is not None
    return Table(sheet, layout, Row(0, headings), range(width), list(sheet.rows))


def _stages(table: Table, role: str, meaning: Meaning, draft: Draft) -> Callable[[Row], str]:
    """A cell may hold a value for each stage, with semicolons between."""
    at = table.columns[role].at
    is_first = role == next(iter(_meanings(table)))
    read = reader(table, table.columns[role], draft, meaning, own_units=is_first)

    def each(row: Row) -> str:
        if row.at(at).lower() in ("never", "none", "no"):
            return ""
        if ";" not in row.at(at):
            return read(row)
        before, after = row.cells[:at], row.cells[at + 1 :]
        parts = row.cells[at].split(";")
        return "; ".join(read(Row(row.line, [*before, part.strip(), *after])) for part in parts)

    return each


def form_texts(table: Table, draft: Draft) -> tuple[Texts, list[Row]]:
    """What the template's form would hold, and the row that each component came from."""
    if len(table.rows) > limits.LISTED_COMPONENTS:
        raise ModelError(
            f"It lists {len(table.rows):,} components, and the limit is {limits.LISTED_COMPONENTS}."
        )
    values = {role: _stages(table, role, how, draft) for role, how in _meanings(table).items()}
    count, needed = (
        reader(table, table.columns.get(key), draft, "any") for key in ("count", "needed")
    )
    parts: dict[str, Texts] = {}
    rows, tests = list(table.records(draft)), []
    for row in rows:
        name = tidy_name(table.cell(row, "name"))
        if not name or name in parts or set(name) & set('"“”'):
            reason = "Each component needs a name of its own, with no quotation marks in it."
            raise table.fault(row, table.columns["name"], reason)
        part = parts[name] = {"name": name, "count": count(row).removesuffix(".0")}
        for key, sources in _SOURCES.items():
            for role, usual in sources.items():
                if key not in part and role in values and (text := values[role](row)):
                    part |= {key: text, f"{key}_as": _given_as(table, role, usual)}
        if "failure" not in part:
            raise table.fault(
                row, table.columns[next(iter(values))], f"{quoted(name)} needs a value here."
            )
        least = needed(row)
        tests.append(logic.spelt(name) + f" >= {least}" * (least not in ("", "1")))
    if not parts:
        raise ModelError("It has headings, but no components below them.")
    _explain(table, draft, list(parts.values()))
    return {"components": list(parts.values()), "works": " and ".join(tests)}, rows


def _explain(table: Table, draft: Draft, parts: list[Texts]) -> None:
    stated, time_unit = _units(table), draft.settings.time_unit
    bare = [quoted(table.columns[role].heading) for role, unit in stated.items() if not unit]
    if bare and any(unit and unit.time != "h" for unit in stated.values()):
        draft.warnings.append(
            f"{listed(bare)} has no unit, so it counts in {units.spelt(time_unit)}s."
        )
    has_spares = "needed" not in table.columns and any(p["count"] not in ("", "1") for p in parts)
    draft.warnings.append(
        "A list does not say when the system works. Its components are put in series"
        + ", and one unit of each is enough" * has_spares
        + "."
    )


def read_components(table: Table, draft: Draft) -> Imported:
    texts, rows = form_texts(table, draft)
    draft.understood.insert(0, f"A list of {counted(len(rows), 'component')}.")
    base = replace(draft.settings, parameters=draft.parameters)
    try:
        model = from_texts(TEMPLATE, texts, replace(base, notes=base.notes or TEMPLATE.assumptions))
    except RecipeError as error:
        number = error.path[1] if len(error.path) > 1 else None
        place = f"{table.sheet.line(rows[number].line)}: " if isinstance(number, int) else ""
        raise ModelError(place + error.reason) from None
    return Imported(model, draft.understood, draft.warnings)
