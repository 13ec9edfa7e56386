"""Numbers as spreadsheets write them, with either decimal mark and any mark between thousands."""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

from relgui.formats.tables.cells.sheet import Stored
from relgui.model.errors import ModelError

MISSING = frozenset({"", "-", "–", "—", "na", "n/a", "#n/a", "nan", "null"})

_PLAIN = str.maketrans({**dict.fromkeys("\u00a0\u202f\u2009'’", " "), "−": "-", "–": "-"})
_PLAIN |= {0xFF00 + code: chr(0x20 + code) for code in range(1, 0x20)}  # full-width digits
_NUMBER = re.compile(
    r"([-+]?) ?((?:\d{1,3}(?: \d{3})+(?!\d)|\d|[.,]\d)[\d.,]*)([eE][-+]?\d{1,3})? ?(%?)", re.ASCII
)
# Most cells, which need no more thought.
_USUAL = re.compile(r"-?(?:\d{1,20}|0\.\d{1,30}|\d{1,20}\.\d{4,30})(?:e[-+]?\d{1,3})?", re.ASCII)
_IN_DOUBT = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_SHAPES = {
    point: re.compile(rf"(?:\d*|[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+)(?:[{point}]\d*)?")
    for point, group in (".,", ",.")
}


class DoubtError(ModelError):
    """Nothing in the table shows how to read a number such as 1,500."""


def _doubt(number: str) -> str:
    whole, mark = re.sub(r"[.,]", "", number), "comma" if "," in number else "point"
    return (
        f"could hold a decimal {mark} or a mark between thousands. Write {whole} or "
        f"{int(whole) / 1000:g}{'0' * (whole[-1] != '0')}."
    )


def _match(cell: str) -> re.Match[str] | None:
    return _NUMBER.fullmatch(cell.translate(_PLAIN)) if len(cell) < 500 else None


def starts_with_number(cell: str) -> bool:
    """As 8, 8 h and 36:30 do."""
    return bool(re.match(r"[-+−]?[.,]?\d", cell))


def is_number(cell: str) -> bool:
    return bool(_USUAL.fullmatch(cell) or _match(cell))


def counts_up(cells: Sequence[str]) -> bool:
    """Whether they are 0, 1, 2… or 1, 2, 3…"""
    return any(list(cells) == [str(first + at) for at in range(len(cells))] for first in (0, 1))


def _own_mark(found: re.Match[str]) -> str | None:
    """The decimal mark of a number that can be read only one way."""
    marks: list[str] = re.findall(r"[.,]", found[2])
    if len(set(marks)) == 2:
        return marks[-1]
    if len(marks) > 1:
        return "," if marks[0] == "." else "."
    return marks[0] if marks and (found[3] or not _IN_DOUBT.fullmatch(found[2])) else None


class Numbers:
    """Reads 1,500 as its neighbours show that it is meant."""

    def __init__(
        self, delimiter: str, *neighbours: Callable[[], Iterable[str]], told: str = ""
    ) -> None:
        """The nearest neighbours come first. They are looked at only if a number is in doubt,
        and the decimal mark that the user has `told` counts only where they do not settle it."""
        self._delimiter, self._neighbours, self._told = delimiter, neighbours, told

    @cached_property
    def _mark(self) -> str | None:
        """None if nothing shows which it is, and empty if both are in use."""
        for cells in self._neighbours:
            typed = {cell for cell in cells() if not isinstance(cell, Stored)}
            marks = {mark for found in map(_match, typed) if found and (mark := _own_mark(found))}
            if marks:
                return marks.pop() if len(marks) == 1 else ""
        return None

    def plain(self, cell: str) -> str | None:
        """Digits with a point, and any exponent and %. The error's words follow the cell."""
        if isinstance(cell, Stored) or _USUAL.fullmatch(cell):
            return str(cell)
        if not (found := _match(cell)):
            return None
        digits, mark = found[2].replace(" ", ""), _own_mark(found)
        if mark is None and _IN_DOUBT.fullmatch(digits):
            # Where semicolons part the cells, it is most often because of decimal commas.
            is_usual = self._mark is None and "." in digits and self._delimiter != ";"
            if not (mark := "." if is_usual else self._mark or self._told):
                raise DoubtError(_doubt(digits))
        mark = mark or "."
        if not _SHAPES[mark].fullmatch(digits):
            raise ModelError("is not a number like the others.")
        digits = digits.replace("," if mark == "." else ".", "").replace(mark, ".")
        sign, exponent = found[1].strip("+"), (found[3] or "").lower()
        return sign + "0" * digits.startswith(".") + digits.rstrip(".") + exponent + found[4]

    def may_mark_thousands(self, cell: str) -> bool:
        """Whether the point in 15.000 is taken as a decimal one only because that is usual."""
        return (
            not isinstance(cell, Stored)
            and bool(_IN_DOUBT.fullmatch(cell))
            and not (self._mark or self._told)
        )

    def check_expression(self, cell: str) -> None:
        """An expression's point is always a decimal one, whatever the rest of the table does."""
        found = re.search(r"(?<![\w.])[1-9]\d{0,2}\.\d{3}(?![\deE])", cell)
        if found and (self._mark or self._told) == ",":
            raise ModelError(_doubt(found[0]))
