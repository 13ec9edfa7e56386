"""Turns cells into expressions in the model's unit of time, and refuses those that are none."""

import re
from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import Literal

from relgui.formats.tables.draft import Draft
from relgui.formats.tables.heading_units import Unit, unit_of
from relgui.formats.tables.headings import Column
from relgui.formats.tables.numbers import MISSING, DoubtError, Numbers
from relgui.formats.tables.sheet import Row, Stored, Uncomputed
from relgui.formats.tables.table import UNCOMPUTED, Table
from relgui.model import limits, units
from relgui.model.edits.diagram import split_definition
from relgui.model.errors import ExpressionError, ModelError, quoted
from relgui.model.expressions.names import names_in, words_in
from relgui.model.expressions.parser import parse
from relgui.model.expressions.scope import Scope
from relgui.model.records import Parameter

# An entry of a matrix is a rate that may be negative.
Meaning = Literal["rate", "entry", "time", "any"]

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
DATE = re.compile(
    rf"\d{{4}}([-/])\d\d?\1\d\d?|\d\d?([-/.])\d\d?\2(?:\d\d){{1,2}}|\d\d?-{_MONTH}(?:-\d+)?|{_MONTH}-\d+",
    re.IGNORECASE,
)


class Values:
    """Of one column or matrix. Its errors' words follow the cell's place."""

    def __init__(self, draft: Draft, numbers: Numbers, meaning: Meaning) -> None:
        self._draft, self._numbers, self._meaning = draft, numbers, meaning
        self._known: dict[tuple[str, bool, Unit | None], str] = {}

    def of(self, cell: str, unit: Unit | None = None) -> str:
        key = (cell, isinstance(cell, Stored), unit)
        if key not in self._known:
            try:
                self._known[key] = self._expression(cell, unit)
            except ExpressionError as error:
                raise ModelError(f"{quoted(cell)} will not do. {error}") from None
            except ModelError as error:
                self._draft.in_doubt = str(cell) * isinstance(error, DoubtError)
                raise ModelError(f"{quoted(cell)} {error}") from None
        return self._known[key]

    def _expression(self, cell: str, unit: Unit | None) -> str:
        if isinstance(cell, Uncomputed):
            raise ModelError(UNCOMPUTED)
        if cell.lower() in MISSING and cell not in self._draft.parameters:
            return ""
        if DATE.fullmatch(cell):
            raise ModelError(
                "looks like a date, which a spreadsheet may have made of a fraction. Write it as "
                "a decimal, or in brackets."
            )
        if (plain := self._numbers.plain(cell)) is not None and not plain.endswith("%"):
            self._check(float(plain))
            return self._in_unit(plain, unit, is_plain=True)
        self._numbers.check_expression(cell)
        name, value = split_definition(plain or cell)
        if value is None:
            return self._formula(name, unit)
        value = self._formula(value, unit)
        if self._draft.parameters.setdefault(name, Parameter(value)).value != value:
            raise ModelError(f"gives {name} a second value.")
        return name

    def _formula(self, text: str, unit: Unit | None) -> str:
        parse(text)
        names = names_in(text, self._draft.parameters)
        if names or "t" in words_in(text):
            if unit and (unit.power or unit.time != self._draft.settings.time_unit):
                raise ModelError(
                    f"names a parameter, and is {unit}, so its unit is unclear. Give the unit "
                    "with the parameter’s value."
                )
            return text
        scope = Scope({}, self._draft.settings.time_unit)
        self._check(scope.number(text))
        power = scope.time_power(text)
        if power == 1 and self._meaning in ("rate", "entry"):
            raise ModelError(f"is a time. As a rate, it is 1/({text}).")
        if power == -1 and self._meaning == "time":
            raise ModelError("is a rate, and a time is needed.")
        return text if power else self._in_unit(text, unit, is_plain=False)

    def _check(self, value: float) -> None:
        if not abs(value) <= (limits.RATE if self._meaning != "any" else 1e300):
            raise ModelError("is too large.")
        if value < 0 and self._meaning in ("rate", "time"):
            raise ModelError(f"is negative, which a {self._meaning} cannot be.")

    def _in_unit(self, text: str, unit: Unit | None, *, is_plain: bool) -> str:
        if unit is None:
            return text
        is_foreign = unit.time != self._draft.settings.time_unit
        if not is_plain and (unit.power or is_foreign):
            text = f"({text})"
        if unit.is_fit:
            return f"{text} FIT"
        if unit.power:
            text = f"{Decimal(text).scaleb(unit.power):e}" if is_plain else f"{text}*1e{unit.power}"
        if not is_foreign:
            return text
        return f"{text}/{unit.time}" if unit.is_rate else f"{text} {units.plural(unit.time)}"


def unit_for(table: Table, column: Column, meaning: Meaning) -> Unit | None:
    if column.puzzle and meaning != "any":
        raise table.fault(table.heading, column, _no_unit(column.puzzle))
    return _suited(table, table.heading, column, column.unit, meaning) or (
        table.stated_unit if meaning == "rate" else None
    )


def _no_unit(text: str) -> str:
    return f"{quoted(text)} is not a unit that relgui knows. It knows 1/h, per year, FIT, days…"


def _suited(table: Table, row: Row, at: Column, unit: Unit | None, meaning: Meaning) -> Unit | None:
    if unit and unit.is_rate and meaning == "time":
        raise table.fault(row, at, f"A time cannot be {unit}.")
    # “Rate (h)” is short for per hour.
    return Unit(unit.time, True) if unit and not unit.is_rate and meaning == "rate" else unit


def reader(
    table: Table, column: Column | None, draft: Draft, meaning: Meaning, *, own_units: bool = False
) -> Callable[[Row], str]:
    """Gives a row's expression in that column. `own_units` heeds the table's column of units."""
    if column is None:
        return lambda _: ""
    usual = unit_for(table, column, meaning)
    values = Values(draft, numbers_in(table, column, draft.decimal_mark), meaning)
    beside = table.columns.get("unit") if own_units else None

    def read(row: Row) -> str:
        unit = usual
        if beside and (word := row.at(beside.at)).lower() not in MISSING:
            unit = _suited(table, row, beside, unit_of(word), meaning)
            if word == "%" and meaning == "any":
                return values.of(row.at(column.at)) + "%"
            if unit is None and meaning != "any":
                raise table.fault(row, beside, _no_unit(word))
            if unit is None:
                place = table.sheet.place(row.line, beside.at, beside.heading)
                draft.warnings.append(f"{place}: the unit {quoted(word)} is left out.")
        try:
            return values.of(row.at(column.at), unit)
        except ModelError as error:
            raise table.fault(row, column, str(error)) from None

    return read


def numbers_in(table: Table, column: Column, told: str = "") -> Numbers:
    def cells(columns: Iterable[Column]) -> Callable[[], Iterable[str]]:
        return lambda: (row.at(each.at) for each in columns for row in table.rows)

    # A state may well be called 1,0.
    named = ("name", "from", "to", "tags", "note", "shown")
    others = [each for role, each in table.columns.items() if role not in named]
    return Numbers(table.sheet.delimiter, cells([column]), cells(others), told=told)
