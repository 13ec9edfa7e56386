"""Turns cells into expressions in the model's unit of time, and refuses invalid cells."""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from decimal import Decimal
from typing import Literal

from relgui.formats.column_meanings import FIT, Unit
from relgui.formats.mean_times import is_mean_time
from relgui.formats.tables.cells.ledger import Ledger
from relgui.formats.tables.cells.numbers import AmbiguousNumberError, NumberReader, is_missing
from relgui.formats.tables.cells.sheet import FormattedNumber, Row, StoredNumber, UncomputedFormula
from relgui.formats.tables.draft import Draft
from relgui.formats.tables.headings.layout import Column
from relgui.formats.tables.headings.units import unit_of
from relgui.formats.tables.lists.table import UNCOMPUTED, Table, stated_unit
from relgui.model import limits, units
from relgui.model.edits.arrow_text import split_definition
from relgui.model.errors import ExpressionError, ModelError, quoted
from relgui.model.expressions.names import names_in, words_in
from relgui.model.expressions.parser import parse
from relgui.model.expressions.scope import Scope
from relgui.model.records import Parameter

# An entry of a matrix is a rate that may be negative.
ValueKind = Literal["rate", "entry", "time", "any"]

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
DATE = re.compile(
    rf"\d{{4}}([-/])\d\d?\1\d\d?|\d\d?([-/.])\d\d?\2(?:\d\d){{1,2}}|\d\d?-{_MONTH}(?:-\d+)?|{_MONTH}-\d+",
    re.IGNORECASE,
)
_CLOCK = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:\.\d{1,6})?))?(?: ?h)?")
_WITH_WORDS = re.compile(
    r"([\d.,][\d., \u00a0\u202f]{0,40}?(?:[eE][-+]?\d{1,3})?) ?([^\d.,\s].{0,30})"
)


def unit_in_cell(cell: str) -> Unit | None:
    """The unit after the number in a cell such as “8 h”."""
    match = _WITH_WORDS.fullmatch(cell)
    return unit_of(match[2]) if match else None


class ExpressionReader:
    """Reads the cells of one column or matrix. The caller adds the cell's place to any error."""

    def __init__(
        self,
        draft: Draft,
        numbers: NumberReader,
        meaning: ValueKind,
        *,
        makes_parameters: bool = True,
    ) -> None:
        self._makes_parameters = makes_parameters
        self._draft, self._numbers, self._meaning = draft, numbers, meaning
        self._known: dict[tuple[str, type, Unit | None], str] = {}
        self._has_warned = False

    def of(self, cell: str, unit: Unit | None = None) -> str:
        key = (cell, type(cell), unit)
        if key not in self._known:
            try:
                self._known[key] = self._expression(cell, unit)
            except ExpressionError as error:
                raise ModelError(f"{quoted(cell)} will not do. {error}") from None
            except ModelError as error:
                self._draft.in_doubt = str(cell) if isinstance(error, AmbiguousNumberError) else ""
                raise ModelError(f"{quoted(cell)} {error}") from None
        return self._known[key]

    def _expression(self, cell: str, unit: Unit | None) -> str:
        if isinstance(cell, UncomputedFormula):
            raise ModelError(UNCOMPUTED)
        if is_missing(cell) and cell not in self._draft.parameters:
            return ""
        if DATE.fullmatch(cell):
            raise ModelError(
                "looks like a date, which a spreadsheet may have made of a fraction. Write it as "
                "a decimal, or in brackets."
            )
        if self._meaning != "entry" and (clock := _CLOCK.fullmatch(cell)):
            return self._formula(_duration(clock, unit), unit)
        plain = None if isinstance(cell, FormattedNumber) else self._numbers.plain(cell)
        if plain is None and (measured := self._with_own_unit(cell, unit)):
            return measured
        if plain is not None and unit and unit.is_percent:
            plain = plain.removesuffix("%")
        if plain is not None and not plain.endswith("%"):
            self._check(float(plain))
            if self._meaning == "time" and self._numbers.may_mark_thousands(cell):
                self._warn(f"The point in a time such as {quoted(cell)} is taken as a decimal one.")
            return self._in_unit(plain, unit, is_plain=True)
        self._numbers.check_expression(cell)
        name, value = split_definition(plain or cell)
        if value is None:
            return self._formula(name, unit)
        if self._meaning in ("rate", "entry") and is_mean_time(name):
            times = ExpressionReader(self._draft, self._numbers, "time")
            return f"1/{times._expression(cell, Unit(unit.time, False) if unit else None)}"
        value = self._formula(value, unit)
        if self._draft.parameters.setdefault(name, Parameter(value)).value != value:
            raise ModelError(f"gives {name} a second value.")
        return name

    def _warn(self, sentence: str) -> None:
        """Adds a warning to the draft, unless this reader has already warned about its column."""
        if not self._has_warned:
            self._draft.warnings.append(sentence)
        self._has_warned = True

    def _with_own_unit(self, cell: str, usual: Unit | None) -> str:
        """Reads a cell such as “5 Jahre”, or a number whose format shows a unit.

        Returns "" if the cell is to be read as an ordinary expression.
        """
        if isinstance(cell, FormattedNumber):
            digits, _, words = cell.partition(" ")
            number: str = StoredNumber(digits)
            if not (unit := unit_of(words)):
                if self._meaning != "any":
                    raise ModelError(f"has a number format in which {_no_unit(words)}")
                return self._expression(number, usual)
            if usual and (usual.time, usual.power) != (unit.time, unit.power):
                self._warn(f"Cells that show {quoted(words)} are read so, in a column {usual}.")
        else:
            match = _WITH_WORDS.fullmatch(cell)
            if not match or not (unit := unit_of(match[2])) or self._is_expression(match):
                return ""
            number = match[1].strip()
        if unit.is_rate and self._meaning == "time":
            raise ModelError("is a rate, and a time is needed.")
        if not unit.is_rate and self._meaning in ("rate", "entry"):
            raise ModelError(f"is a time. As a rate, it is 1/({cell}).")
        return self._expression(number, unit)

    def _is_expression(self, match: re.Match[str]) -> bool:
        """Whether a number and a word form an expression.

        For example, 2a is twice the parameter a in a list of transitions, but two years in a list
        of components.
        """
        words = re.findall(r"[^\W\d]+", match[2])
        if any(word in self._draft.parameters for word in words):
            return True
        if "a" in words and match[2].lower().rstrip(".") not in ("p.a", "p. a"):
            if self._makes_parameters or self._meaning == "any":
                return True
            self._warn(f"In {quoted(match[0])}, “a” is read as a year.")
        if re.search(r"[,\s]", match[1].strip()):
            return False
        try:
            parse(match[0])
        except ExpressionError:
            return False
        return not names_in(match[0], ())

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
        if unit == FIT:
            return f"{text} FIT"
        if unit.power:
            text = f"{Decimal(text).scaleb(unit.power):e}" if is_plain else f"{text}*1e{unit.power}"
        if not is_foreign:
            return text
        return f"{text}/{unit.time}" if unit.is_rate else f"{text} {units.plural(unit.time)}"


def _duration(clock: re.Match[str], unit: Unit | None) -> str:
    """A duration such as 36:30, as an expression.

    It is hours and minutes, unless the column's unit is minutes or seconds.
    """
    seconds = (int(clock[1]) * 60 + int(clock[2])) * 60 + Decimal(clock[3] or 0)
    if clock[3] is None and unit and unit.time in ("min", "s"):
        seconds /= 60
    for word, length in (("h", 3600), ("min", 60)):
        if (seconds * 100) % length == 0:
            return f"{(seconds / length).normalize():f} {word}"
    return f"{seconds} s"


def unit_for(table: Table, column: Column, meaning: ValueKind) -> Unit | None:
    if column.unknown_unit and meaning != "any":
        raise table.fault(table.heading, column, _no_unit(column.unknown_unit))
    unit = _checked_unit(table, table.heading, column, column.unit, meaning)
    if unit or meaning == "any":
        return unit
    unit = stated_unit(table.sheet, table.titles, of_times=meaning == "time")
    # “Failure rates in FIT” says nothing of the repair rates.
    is_repair = column is table.columns.get("repair")
    return None if unit and unit.power and is_repair else unit


def _no_unit(text: str) -> str:
    return f"{quoted(text)} is not a unit that relgui knows. It knows 1/h, per year, FIT, days…"


def _checked_unit(
    table: Table, row: Row, at: Column, unit: Unit | None, meaning: ValueKind
) -> Unit | None:
    if unit and unit.is_rate and meaning == "time":
        raise table.fault(row, at, f"A time cannot be {unit}.")
    # “Rate (h)” is short for per hour.
    if unit and not unit.is_rate and meaning == "rate":
        return Unit(unit.time, True, -abs(unit.power))
    return unit


def column_reader(
    table: Table,
    column: Column | str,
    draft: Draft,
    meaning: ValueKind,
    *,
    uses_unit_column: bool = False,
) -> Callable[[Row], str]:
    """A function that reads a row's expression in the column, and records the cell as used.

    The column may be given by its role. If the table lacks the column, every row gives "". With
    `uses_unit_column`, the table's column “Unit” applies to these cells.
    """
    if isinstance(column, str):
        if column not in table.columns:
            return lambda _: ""
        column = table.columns[column]
    usual = unit_for(table, column, meaning)
    numbers = _numbers_in(table, column, draft.decimal_mark)
    makes_parameters = table.layout.kind != "components"
    values = ExpressionReader(draft, numbers, meaning, makes_parameters=makes_parameters)
    beside = table.columns.get("unit") if uses_unit_column else None
    if column.units_at is not None:
        beside = Column(column.units_at, table.heading.at(column.units_at))
    enter = table.sheet.ledger.enter

    def read(row: Row) -> str:
        unit = usual
        enter(row.line, column.at)
        if beside and not is_missing(word := row.at(beside.at)):
            enter(row.line, beside.at)
            unit = _checked_unit(table, row, beside, unit_of(word), meaning)
            if word == "%" and meaning == "any":
                return values.of(row.at(column.at)) + "%"
            if unit is None and meaning != "any":
                raise table.fault(row, beside, _no_unit(word))
            if unit is None:
                place = table.place(row, beside)
                draft.warnings.append(f"{place}: the unit {quoted(word)} is left out.")
        try:
            return values.of(row.at(column.at), unit)
        except ModelError as error:
            raise table.fault(row, column, str(error)) from None

    return read


def family_readers(table: Table, draft: Draft) -> dict[str, Callable[[Row], str]]:
    """A reader for each column such as “Reward: cost”, by the name after the colon."""
    return {
        name: column_reader(table, at, draft, "any") for name, at in table.layout.family.items()
    }


def _numbers_in(table: Table, column: Column, told: str) -> NumberReader:
    def cells(columns: Iterable[Column]) -> Callable[[], Iterable[str]]:
        return lambda: (row.at(each.at) for each in columns for row in table.rows)

    # A state may well be called 1,0.
    named = ("name", "from", "to", "tags", "note", "shown")
    others = [each for role, each in table.columns.items() if role not in named]
    return NumberReader(table.sheet.delimiter, cells([column]), cells(others), told=told)


def number_reader(
    table: Table, role: str, draft: Draft, meaning: ValueKind, *, uses_unit_column: bool
) -> Callable[[Row], float | None]:
    """A function that gives a row's number in the column, without recording the cell as used."""
    scratch = replace(draft, parameters=dict(draft.parameters), warnings=[])
    unentered = replace(table, sheet=replace(table.sheet, ledger=Ledger()))
    read = column_reader(unentered, role, scratch, meaning, uses_unit_column=uses_unit_column)
    known: dict[str, float] = {}

    def number(row: Row) -> float | None:
        try:
            if (text := read(row)) and text not in known:
                values = {name: entry.value for name, entry in scratch.parameters.items()}
                known[text] = Scope(values, draft.settings.time_unit).number(text)
        except ModelError:
            return None
        return known.get(text)

    return number
