"""Splits millions of lines quickly, into each line's leading numbers and the rest of its text.

The rest often repeats, so each distinct text is stored and parsed only once.
"""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import count
from typing import TypeVar

import numpy as np

from relgui.model import limits
from relgui.model.arrays import Ints, Mask
from relgui.model.compiled.blueprint import Formulas
from relgui.model.errors import ModelError, quoted
from relgui.runtime import progress

INDEX = r"([0-9]{1,12})(?![0-9])"
ABSENT = -1

_CHUNK = 1 << 20
_DECIMAL = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_NUMBER = re.compile(rf"[-+]?{_DECIMAL}(/{_DECIMAL})?")
_ZERO = re.compile(r"[-+]?[0.]+(?:[eE][-+]?[0-9]+)?")
_Meaning = TypeVar("_Meaning")


@dataclass(frozen=True)
class Lines:
    places: Ints  # the line numbers, counted from 1
    numbers: Ints  # a row for each group of the pattern
    rest: Formulas

    def __len__(self) -> int:
        return len(self.places)

    def where(self, chosen: Mask) -> "Lines":
        return Lines(self.places[chosen], self.numbers[:, chosen], taken(self.rest, chosen))

    def rest_satisfies(self, test: Callable[[str], object]) -> Mask:
        return np.array([bool(test(text)) for text in self.rest.texts], bool)[self.rest.index]

    def refuse(self, faulty: Mask, reason: str | Callable[[int], str]) -> None:
        if faulty.any():
            at = int(faulty.argmax())
            said = reason if isinstance(reason, str) else reason(at)
            raise ModelError(f"Line {self.places[at]}: {said}")

    def states(self, group: int, size: int) -> Ints:
        indices: Ints = self.numbers[group]
        self.refuse(
            indices >= size,
            lambda at: f"There is no state {indices[at]}. They are counted from 0 to {size - 1}.",
        )
        return indices

    def understood(self, read: Callable[[str], _Meaning]) -> list[_Meaning]:
        """Parses each distinct text with `read`. An error names the first line with that text."""
        meanings: list[_Meaning] = []
        try:
            meanings.extend(read(text.strip()) for text in self.rest.texts)
        except ModelError as error:
            self.refuse(self.rest.index == len(meanings), str(error))
        return meanings

    def column(self, read: Callable[[str], str]) -> Formulas:
        return spread(self.understood(read), self.rest.index)


def spread(texts: list[str], index: Ints) -> Formulas:
    distinct = Formulas.of(texts)
    return Formulas(distinct.texts, distinct.index[index])


def taken(column: Formulas, chosen: Mask | Ints) -> Formulas:
    """The chosen entries of the column, without the texts that only the other entries use."""
    index = column.index[chosen]
    used = np.bincount(index, minlength=len(column.texts)) > 0
    texts = tuple(column.texts[at] for at in np.flatnonzero(used).tolist())
    return Formulas(texts, (np.cumsum(used) - 1)[index])


def _chunks(text: str, start: int) -> Iterator[str]:
    while start < len(text):
        progress.report("Reading", start / len(text))
        end = text.find("\n", start + _CHUNK)
        end = len(text) if end < 0 else end
        yield "\n" + text[start:end]
        start = end + 1


def split_lines(text: str, start: int, lead: str) -> Lines:
    """Splits the text from `start` on into lines, and skips blank lines. `lead` is a regular
    expression for a line's leading numbers, and each of its groups is an INDEX pattern."""
    pattern = re.compile(rf"\n[^\S\n]*(?:{lead}|)")
    step = pattern.groups + 1
    seen: dict[str, int] = defaultdict(count().__next__)
    numbers, rests = [np.zeros((pattern.groups, 0), np.intp)], [np.zeros(0, np.intp)]
    for chunk in _chunks(text, start):
        parts = pattern.split(chunk)
        groups = [[int(n) if n else ABSENT for n in parts[at::step]] for at in range(1, step)]
        numbers.append(np.array(groups, np.intp))
        rests.append(np.fromiter(map(seen.__getitem__, parts[step::step]), np.intp))
    rest = Formulas(tuple(seen), np.concatenate(rests))
    first = text.count("\n", 0, start) + 1
    lines = Lines(first + np.arange(len(rest.index)), np.concatenate(numbers, axis=1), rest)
    return lines.where((lines.numbers != ABSENT).any(axis=0) | (rest.index != seen.get("", -1)))


def number_text(text: str) -> str:
    """Checks a decimal or a fraction, and shortens 0.10000000000000001 to 0.1."""
    match = _NUMBER.fullmatch(text) if len(text) <= limits.EXPRESSION_LENGTH else None
    if not match:
        raise ModelError(f"{quoted(text)} should be a number, such as 0.25, 1e-6 or 1/4000.")
    if _ZERO.fullmatch(text):
        return "0"
    if len(text) > 17 and not match[1] and 0 < abs(value := float(text)) < math.inf:
        return repr(value)
    return text


def rate_text(text: str) -> str:
    if (rate := number_text(text)).startswith("-"):
        raise ModelError(f"The rate is {rate}, and a rate cannot be negative.")
    return rate


def rough_value(text: str) -> float:
    """The float nearest to a decimal or a fraction. NaN for any other text."""
    top, _, bottom = text.partition("/")
    try:
        return float(top) / float(bottom or 1)
    except (ValueError, ZeroDivisionError):
        return math.nan


def rough_totals(rates: Formulas, sources: Ints, size: int) -> np.ndarray:
    values = np.array([rough_value(text) for text in rates.texts])
    return np.bincount(sources, values[rates.index], size)
