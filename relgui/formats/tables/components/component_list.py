"""Reads a list of components, for the components template."""

import re
from collections.abc import Sequence
from dataclasses import replace
from math import prod

from relgui.formats.exchange import Imported
from relgui.formats.tables.cells.numbers import is_missing, is_number
from relgui.formats.tables.cells.sheet import Row, Sheet
from relgui.formats.tables.components.columns import FAILURES, REPAIRS, ComponentColumns, units_of
from relgui.formats.tables.components.names import names_of
from relgui.formats.tables.draft import Draft
from relgui.formats.tables.headings.key_words import is_undetected
from relgui.formats.tables.headings.layout import layout_of
from relgui.formats.tables.lists import totals
from relgui.formats.tables.lists.table import Table
from relgui.model import limits, logic, units
from relgui.model.errors import ModelError, counted, listed, quoted
from relgui.templates.components import TEMPLATE
from relgui.templates.fields import SettingsError
from relgui.templates.form import Texts, from_texts

_BARE = {
    2: ("Component", "Failure"),
    3: ("Component", "Failure", "Repair"),
    4: ("Component", "Count", "Failure", "Repair"),
}
_MOST_NAMED = 20
# A parts count with more combinations of failures than this is built with one failure at a time.
_MOST_COMBINATIONS = 20_000


def table_without_headings(sheet: Sheet) -> Table | None:
    """Reads rows with no headings as name, an optional count, failure, and an optional repair."""
    width = sheet.width
    if width not in _BARE:
        return None
    counts = all(row.at(1).isdecimal() and len(row.at(1)) < 3 for row in sheet.rows)
    headings = _BARE[4][:3] if width == 3 and counts else _BARE[width]
    layout = layout_of(headings)
    assert layout is not None
    return Table(sheet, layout, Row(0, headings), range(width), list(sheet.rows))


def _component_rows(table: Table, columns: ComponentColumns, draft: Draft) -> list[Row]:
    """The rows that are components. Totals and rows that cannot fail are left out."""
    rows = []
    for row in table.records(draft):
        if not columns.has_failure(row):
            table.leave_out(row, "It gives no failure rate or MTTF.", draft)
        elif table.cell(row, columns.count_role) == "0":
            table.leave_out(row, "It has no units.", draft)
        else:
            rows.append(row)
    entries = [columns.entry(row) for row in rows]
    sums = totals.totals_among(entries)
    for at, (row, entry) in enumerate(zip(rows, entries, strict=True)):
        if at in sums:
            reason = (
                f"It is taken for a total, since it holds the sum of other rows and {sums[at]}."
            )
            table.leave_out(row, reason, draft)
        elif len(rows) > 1 and totals.is_called_whole(entry.name):
            draft.warnings.append(
                f"{table.sheet.line(row.line)}, {quoted(entry.name)}, is read as a component, "
                "since it is not the sum of the others. Delete it if it is the whole system."
            )
    return [row for at, row in enumerate(rows) if at not in sums]


def form_texts(table: Table, draft: Draft) -> tuple[Texts, list[Row]]:
    """The texts for the template's form, and the row that each component came from."""
    if len(table.rows) > limits.LISTED_COMPONENTS:
        raise ModelError(
            f"It lists {len(table.rows):,} components, and the limit is {limits.LISTED_COMPONENTS}."
        )
    columns = ComponentColumns(table, draft)
    if not (rows := _component_rows(table, columns, draft)):
        raise ModelError("It has headings, but no components with a failure rate below them.")
    parts, tests, all_needed = [], [], False
    for row, name in zip(rows, names_of(table, rows, draft), strict=True):
        count, needed = (columns.whole_number(row, role) for role in (columns.count_role, "needed"))
        if needed and columns.count_role not in table.columns:
            count = needed
        if count.isdecimal() and needed.isdecimal() and float(needed) > float(count):
            reason = f"{quoted(name)} needs {needed} units, and has only {count}."
            raise table.fault(row, "needed", reason)
        if not needed and count not in ("", "1") and columns.count_role == "quantity":
            needed, all_needed = count, True
        parts.append({"name": name, "count": count, **columns.texts(row)})
        least = needed if needed.isalnum() else f"({needed})"
        tests.append(logic.spelt(name) + (f" >= {least}" if needed not in ("", "1") else ""))
    _explain_units(table, rows, draft)
    _explain_repairs(table, columns, list(zip(rows, parts, strict=True)), draft)
    texts: Texts = {"components": parts, "works": " and ".join(tests)}
    if all_needed:
        draft.warnings.append(
            f"{quoted(table.columns['quantity'].heading)} is read as a parts count: all the units "
            "are needed, so any one failure fails the system. If some are spares, say how many "
            "must work in a column headed Needed."
        )
    return texts, rows


def _explain_units(table: Table, rows: Sequence[Row], draft: Draft) -> None:
    stated, spelt = units_of(table), units.spelt(draft.settings.time_unit)
    has_other_units = any(unit and unit.time != "h" for unit in stated.values())
    first = next(iter(stated))
    for role, unit in stated.items():
        heading = table.columns[role].heading
        units_at = table.columns[role].units_at
        if units_at is None and role == first and "unit" in table.columns:
            units_at = table.columns["unit"].at
        unitless = [row for row in rows if is_missing(row.at(units_at))]
        unitless = [row for row in unitless if is_number(table.cell(row, role))]
        bare = [table.cell(row, role) for row in unitless]
        # These columns are seldom in hours, so a missing unit gets a warning.
        is_seldom = role == "interval" or heading.lower().replace("_", "") == "mttfd"
        is_seldom |= role == "failure" and any(re.fullmatch(r"[1-9][\d.,]*", cell) for cell in bare)
        if "unit" in table.columns:
            is_seldom = role != first
        is_unclear = has_other_units or is_seldom or any("%" in cell for cell in bare)
        if bare and not unit and units_at is not None:
            lines = table.sheet.lines([row.line for row in unitless])
            draft.warnings.append(
                f"{quoted(heading)} has no unit in {lines}, so there it counts in {spelt}s."
            )
        elif bare and not unit and is_unclear:
            draft.warnings.append(f"{quoted(heading)} has no unit, so it counts in {spelt}s.")
        is_annual = role == "failure" and "afr" in heading.lower() and unit and not unit.power
        if is_annual and (plain := [cell for cell in bare if "%" not in cell]):
            draft.warnings.append(
                f"{quoted(plain[0])} under {quoted(heading)} is taken as failures per year. If it "
                "is a percentage, head the column AFR (%)."
            )


def _explain_repairs(
    table: Table, columns: ComponentColumns, parts: Sequence[tuple[Row, Texts]], draft: Draft
) -> None:
    unrepaired = [
        quoted(part["name"])
        for row, part in parts
        if not part.get("repair") and not columns.is_never_repaired(row)
    ]
    if not table.has_any(*REPAIRS, "interval"):
        draft.warnings.append("No column gives a repair time or rate, so nothing is repaired.")
    elif unrepaired:
        has, it = ("have", "they are") if unrepaired[1:] else ("has", "it is")
        names = listed(unrepaired, _MOST_NAMED)
        draft.warnings.append(f"{names} {has} no repair time, so {it} never repaired.")
    untested = [quoted(part["name"]) for row, part in parts if not columns.is_tested(row)]
    if len(untested) < len(parts):
        draft.warnings.append(
            f"With {quoted(table.columns['interval'].heading)}, a failure stays hidden until the "
            "next test, so the mean down time is half of the test interval plus any repair time. "
            "That is optimistic for redundant units that are tested together. The safety template "
            "models such tests exactly."
        )
    failures = table.columns.get("failure")
    if untested and failures and is_undetected(failures.heading):
        draft.warnings.append(
            f"{quoted(failures.heading)} holds undetected failures, but no test interval is given "
            f"for {listed(untested)}. Any repair starts at once, so the unavailability may be far "
            "too low."
        )


def _is_large_parts_count(table: Table, texts: Texts) -> bool:
    if "quantity" not in table.columns or table.has_any("count", "needed"):
        return False
    counts = (part["count"] for part in texts["components"])
    return prod(int(n[:10]) + 1 if n.isdecimal() else 2 for n in counts) > _MOST_COMBINATIONS


def _with_cell_place(error: SettingsError, table: Table, rows: Sequence[Row]) -> ModelError:
    """Rewrites an error in the template settings so that the message names the table's row or cell.
    A remark beside a number is read as an unknown parameter, so that case gets its own message."""
    number = error.path[1] if len(error.path) > 1 else None
    if not isinstance(number, int):
        return ModelError(error.reason)
    row, unknown = rows[number], re.match(r"(\w+) has no value", error.reason)
    for role in (*FAILURES, *REPAIRS, "interval"):
        cell = table.cell(row, role)
        if unknown and unknown[1] in cell and not cell.isidentifier():
            reason = (
                f"{quoted(cell)} holds {quoted(unknown[1])}, which is neither a unit nor a "
                "parameter with a value. Write a number and a unit, such as 0.1/year or 8 h, and "
                "put remarks in a column of their own."
            )
            return table.fault(row, role, reason)
    return ModelError(f"{table.sheet.line(row.line)}: {error.reason}")


def read_components(table: Table, draft: Draft) -> Imported:
    texts, rows = form_texts(table, draft)
    draft.understood.insert(0, f"A list of {counted(len(rows), 'component')}.")
    counts = {part["count"] for part in texts["components"]} - {"", "1"}
    has_spares = counts and "count" in table.columns and "needed" not in table.columns
    spares = ", and one unit of each is enough" if has_spares else ""
    draft.warnings.append(
        f"A list does not say when the system works. Its components are put in series{spares}."
    )
    if _is_large_parts_count(table, texts):
        texts["fails_while_down"] = False
        draft.warnings.append(
            "To keep so many parts solvable, none is taken to fail while the system is down. That "
            "does not change the MTTF or the reliability."
        )
    base = replace(draft.settings, parameters=draft.parameters)
    try:
        model = from_texts(TEMPLATE, texts, replace(base, notes=base.notes or TEMPLATE.assumptions))
    except SettingsError as error:
        raise _with_cell_place(error, table, rows) from None
    return Imported(model, draft.understood, draft.warnings)
