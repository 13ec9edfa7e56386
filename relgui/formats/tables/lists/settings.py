"""Reads the tables that stand beside states and transitions: parameters, measures and the like."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from relgui.formats.native.reader import checked_time_unit
from relgui.formats.tables.cells.sheet import Row
from relgui.formats.tables.draft import Draft
from relgui.formats.tables.lists.agreement import note_repeat
from relgui.formats.tables.lists.table import Table
from relgui.formats.tables.lists.values import column_reader, family_readers
from relgui.model.errors import ModelError, quoted
from relgui.model.expressions.names import checked_name
from relgui.model.records import Inspection, Parameter, Phase, tidy_name

SETTINGS = {"Title": "title", "Notes": "notes", "Time unit": "time_unit", "Mission": "mission_time"}


def read_settings(table: Table, draft: Draft) -> bool:
    """Reads the settings into the draft. Returns whether they give the unit of time."""
    given: dict[str, str] = {}
    for row in table.records(draft):
        key = SETTINGS.get(table.cell(row, "name").capitalize())
        if key is None or key in given:
            continue
        table.take(row, "name")
        try:
            if value := table.take(row, "value"):
                given[key] = checked_time_unit(value) if key == "time_unit" else str(value)
        except ModelError as error:
            raise table.fault(row, "value", str(error)) from None
    draft.settings = replace(draft.settings, **given)  # type: ignore[arg-type]
    return "time_unit" in given


def _named_rows(table: Table, draft: Draft, known: Iterable[str]) -> Iterator[tuple[str, Row]]:
    taken = set(known)
    for row in table.records(draft):
        try:
            name = checked_name(table.cell(row, "name"))
            if name in taken:
                raise ModelError(f"{name} is given twice.")
        except ModelError as error:
            if table.cell(row, "value"):
                raise table.fault(row, "name", str(error)) from None
        else:
            table.take(row, "name")
            taken.add(name)
            yield name, row


def read_parameters(table: Table, draft: Draft) -> None:
    rows = dict(_named_rows(table, draft, draft.parameters))
    # First the names, so that one called h is not taken for a unit.
    draft.parameters |= dict.fromkeys(rows, Parameter())
    value = column_reader(table, "value", draft, "any", uses_unit_column=True)
    for name, row in rows.items():
        note, distribution = table.take(row, "note"), table.take(row, "distribution")
        draft.parameters[name] = Parameter(value(row), str(note), str(distribution))
        note_repeat(table, row, name, draft)
    scenarios = dict(draft.settings.scenarios)
    for scenario, column in table.layout.family.items():
        read = column_reader(table, column, draft, "any", uses_unit_column=True)
        values = {name: read(row) for name, row in rows.items() if row.at(column.at)}
        scenarios[scenario] = {**scenarios.get(scenario, {}), **values}
    draft.settings = replace(draft.settings, scenarios=scenarios)


def read_measures(table: Table, draft: Draft) -> None:
    measures = dict(draft.settings.measures)
    for name, row in _named_rows(table, draft, measures):
        measures[name] = str(table.take(row, "value"))
    draft.settings = replace(draft.settings, measures=measures)


def read_inspections(table: Table, draft: Draft) -> None:
    every, first = (column_reader(table, key, draft, "time") for key in ("every", "first"))
    inspections = {entry.name: entry for entry in draft.settings.inspections}
    for row in table.records(draft):
        name = tidy_name(table.take(row, "name"))
        if not name or name in inspections:
            raise table.fault(row, "name", "Each inspection needs its own name.")
        inspections[name] = Inspection(name, every(row), first(row))
    draft.settings = replace(draft.settings, inspections=tuple(inspections.values()))


def read_phases(table: Table, draft: Draft) -> None:
    for name, column in table.layout.family.items():
        if name not in draft.parameters:
            raise table.fault(table.heading, column, f"There is no parameter {quoted(name)}.")
    duration = column_reader(table, "duration", draft, "time")
    changes = family_readers(table, draft)
    phases = tuple(
        Phase(
            tidy_name(table.take(row, "name")) or "Phase",
            duration(row),
            {name: value for name, read in changes.items() if (value := read(row))},
        )
        for row in table.records(draft)
    )
    draft.settings = replace(draft.settings, phases=(*draft.settings.phases, *phases))
