"""Numbers as spreadsheets write them, with either decimal mark and any mark between thousands."""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

from relgui.formats.tables.cells.sheet import StoredNumber
from relgui.model.errors import ModelError

MISSING = frozenset({"", "-", "–", "—", "na", "n/a", "#n/a", "nan", "null"})

_PLAIN = str.maketrans({**dict.fromkeys("\u00a0\u202f\u2009'’", " "), "−": "-", "–": "-"})
_PLAIN |= {0xFF00 + code: chr(0x20 + code) for code in range(1, 0x20)}  # full-width digits
_NUMBER = re.compile(
    r"([-+]?) ?((?:\d{1,3}(?: \d{3})+(?!\d)|\d|[.,]\d)[\d.,]*)([eE][-+]?\d{1,3})? ?(%?)", re.ASCII
)
# The common forms of a number, which are never ambiguous.
_USUAL = re.compile(r"-?(?:\d{1,20}|0\.\d{1,30}|\d{1,20}\.\d{4,30})(?:e[-+]?\d{1,3})?", re.ASCII)
_IN_DOUBT = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_SHAPES = {
    point: re.compile(rf"(?:\d*|[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+)(?:[{point}]\d*)?")
    for point, group in (".,", ",.")
}


class AmbiguousNumberError(ModelError):
    """Nothing in the table shows how to read a number such as 1,500."""


def _doubt(number: str) -> str:
    whole, mark = re.sub(r"[.,]", "", number), "comma" if "," in number else "point"
    return (
        f"could hold a decimal {mark} or a mark between thousands. Write {whole} or "
        f"{int(whole) / 1000:g}{'' if whole[-1] == '0' else '0'}."
    )


def _match(cell: str) -> re.Match[str] | None:
    return _NUMBER.fullmatch(cell.translate(_PLAIN)) if len(cell) < 500 else None


def starts_with_number(cell: str) -> bool:
    """Whether a cell begins with a number, as 8, 8 h and 36:30 do."""
    return bool(re.match(r"[-+−]?[.,]?\d", cell))


def starts_with_minus(cell: str) -> bool:
    return cell.startswith(("-", "−"))


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def is_word(cell: str) -> bool:
    """Whether the cell could be a name: it is no number, no blank, and no negative entry."""
    return not (is_number(cell) or is_missing(cell) or starts_with_minus(cell))


def bracketed(text: str) -> str:
    """Puts an expression in brackets unless it is a single number or name, so that it is safe to
    multiply or divide."""
    return text if is_number(text) or text.isidentifier() else f"({text})"


def is_number(cell: str) -> bool:
    return bool(_USUAL.fullmatch(cell) or _match(cell))


def counts_up(cells: Sequence[str]) -> bool:
    """Whether the cells are 0, 1, 2… or 1, 2, 3…"""
    return any(list(cells) == [str(first + at) for at in range(len(cells))] for first in (0, 1))


def _evident_mark(match: re.Match[str]) -> str | None:
    """The decimal mark of a number that can be read only one way."""
    marks: list[str] = re.findall(r"[.,]", match[2])
    if len(set(marks)) == 2:
        return marks[-1]
    if len(marks) > 1:
        return "," if marks[0] == "." else "."
    return marks[0] if marks and (match[3] or not _IN_DOUBT.fullmatch(match[2])) else None


class NumberReader:
    """Reads numbers. The neighbouring cells decide whether 1,500 means 1500 or 1.5."""

    def __init__(
        self, delimiter: str, *neighbours: Callable[[], Iterable[str]], told: str = ""
    ) -> None:
        """Sets how to decide the decimal mark of an ambiguous number.

        `neighbours` give other cells as evidence, nearest first. `told` is the user's choice of
        decimal mark, which is used only if the neighbours do not decide.
        """
        self._delimiter, self._neighbours, self._told = delimiter, neighbours, told

    @cached_property
    def _mark(self) -> str | None:
        """The decimal mark that the neighbouring cells use. The result is None if they show no
        mark, and "" if they use both marks."""
        for cells in self._neighbours:
            typed = {cell for cell in cells() if not isinstance(cell, StoredNumber)}
            marks = {_evident_mark(match) for match in map(_match, typed) if match} - {None}
            if marks:
                return marks.pop() if len(marks) == 1 else ""
        return None

    def plain(self, cell: str) -> str | None:
        """The number with a decimal point and no grouping, or None if the cell is no number.

        An error's message is the end of a sentence, which the caller begins with the cell.
        """
        if isinstance(cell, StoredNumber) or _USUAL.fullmatch(cell):
            return str(cell)
        if not (match := _match(cell)):
            return None
        digits, mark = match[2].replace(" ", ""), _evident_mark(match)
        if mark is None and _IN_DOUBT.fullmatch(digits):
            # A file with semicolons between its cells most often has decimal commas.
            is_usual = self._mark is None and "." in digits and self._delimiter != ";"
            if not (mark := "." if is_usual else self._mark or self._told):
                raise AmbiguousNumberError(_doubt(digits))
        mark = mark or "."
        if not _SHAPES[mark].fullmatch(digits):
            raise ModelError("is not a number like the others.")
        digits = digits.replace("," if mark == "." else ".", "").replace(mark, ".")
        sign, exponent = match[1].strip("+"), (match[3] or "").lower()
        if digits.startswith("."):
            digits = f"0{digits}"
        return sign + digits.rstrip(".") + exponent + match[4]

    def may_mark_thousands(self, cell: str) -> bool:
        """Whether the point in a cell such as 15.000 is read as decimal only by default."""
        return (
            not isinstance(cell, StoredNumber)
            and bool(_IN_DOUBT.fullmatch(cell))
            and not (self._mark or self._told)
        )

    def check_expression(self, cell: str) -> None:
        """Refuses 1.500 inside an expression, if the table uses decimal commas.

        In an expression a point is always decimal, but the author may have meant 1500.
        """
        match = re.search(r"(?<![\w.])[1-9]\d{0,2}\.\d{3}(?![\deE])", cell)
        if match and (self._mark or self._told) == ",":
            raise ModelError(_doubt(match[0]))
