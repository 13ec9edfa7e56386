"""Conditions such as `PSU and Disk >= 6`: when a system works, or which states are down."""

from __future__ import annotations

import operator
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from relgui.model import limits
from relgui.model.arrays import Ints, Mask
from relgui.model.errors import ModelError, quoted

_TOKEN = re.compile(r'["“][^"“”]*["”]|[\w.]+|[<>=!]=|&&|\|\||\S')
_SYNONYMS = {"&": "and", "&&": "and", "|": "or", "||": "or", "!": "not"}
_SYNONYMS |= {"≥": ">=", "≤": "<=", "=": "==", "≠": "!="}
_KEYWORDS = ("and", "or", "not", "atleast")
_RELATIONS: dict[str, Callable[[Ints, int], Mask]] = {
    ">=": operator.ge,
    ">": operator.gt,
    "<=": operator.le,
    "<": operator.lt,
    "==": operator.eq,
    "!=": operator.ne,
}


@dataclass(frozen=True)
class Text:
    """A name, or an expression for a whole number, with its place in the condition."""

    text: str
    span: tuple[int, int] = (0, 0)


_ONE = Text("1")


@dataclass(frozen=True)
class Test:
    name: Text
    relation: str = ">="
    number: Text = _ONE


@dataclass(frozen=True)
class Gate:
    word: str  # one of _KEYWORDS
    parts: tuple[Condition, ...]
    number: Text | None = None


Condition = Test | Gate


def spelt(name: str) -> str:
    """Returns a name as a condition must write it: in quotation marks, if the name is a keyword or
    is not a single word."""
    return name if re.fullmatch(r"\w+", name) and name.lower() not in _KEYWORDS else f'"{name}"'


def walk(condition: Condition) -> Iterator[Condition]:
    yield condition
    for part in condition.parts if isinstance(condition, Gate) else ():
        yield from walk(part)


def is_coherent(condition: Condition) -> bool:
    """Whether a unit's failure can never turn the condition from false to true."""
    return all(
        part.relation in (">=", ">") if isinstance(part, Test) else part.word != "not"
        for part in walk(condition)
    )


def names(condition: Condition) -> list[Text]:
    return [part.name for part in walk(condition) if isinstance(part, Test)]


def numbers(condition: Condition) -> list[Text]:
    return [part.number for part in walk(condition) if part.number and part.number.span[1]]


def rewritten(
    text: str, pieces: Callable[[Condition], list[Text]], change: Callable[[str], str]
) -> str:
    """Applies `change` to the names or the numbers in a condition's text. `pieces` is the function
    `names` or `numbers`, and selects which. A condition with a typing error is returned
    unchanged."""
    try:
        chosen = pieces(parse_logic(text))
    except ModelError:
        return text
    for piece in sorted(chosen, key=lambda piece: piece.span, reverse=True):
        if (new := change(piece.text)) != piece.text:
            begin, end = piece.span
            text = text[:begin] + (spelt(new) if pieces is names else new) + text[end:]
    return text


def holds(
    condition: Condition, count_of: Callable[[str], Ints], whole: Callable[[str], int]
) -> Mask:
    """Returns a mask of the states in which the condition is true. `count_of` gives a name's count
    in every state."""
    if isinstance(condition, Test):
        compare = _RELATIONS[condition.relation]
        return compare(count_of(condition.name.text), whole(condition.number.text))
    true = np.sum([holds(part, count_of, whole) for part in condition.parts], axis=0)
    return np.asarray(true == 0 if condition.word == "not" else true >= needed(condition, whole))


def needed(gate: Gate, whole: Callable[[str], int]) -> int:
    """How many of a gate's parts must hold."""
    if gate.number:
        return whole(gate.number.text)
    return len(gate.parts) if gate.word == "and" else 1


@lru_cache(maxsize=64)
def parse_logic(text: str) -> Condition:
    if not text.strip():
        raise ModelError("It is empty.")
    if len(text) > limits.EXPRESSION_LENGTH:
        raise ModelError(f"It is longer than {limits.EXPRESSION_LENGTH:,} characters.")
    parser = _Parser(text)
    condition = parser.joined("or", 0)
    parser.expect("")
    return condition


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = [Text(match[0], match.span()) for match in _TOKEN.finditer(text)]
        self.tokens.append(Text("", (len(text), len(text))))
        self.index = 0

    @property
    def word(self) -> str:
        text = self.tokens[self.index].text
        return _SYNONYMS.get(text, text.lower())

    def accept(self, word: str) -> bool:
        matches = self.word == word
        if matches and word:
            self.index += 1
        return matches

    def expect(self, word: str) -> None:
        if not self.accept(word):
            raise self.unexpected(quoted(word) if word else "“and” or “or”")

    def unexpected(self, wanted: str) -> ModelError:
        token = self.tokens[self.index]
        if not token.text:
            return ModelError(f"It ends where {wanted} should follow.")
        return ModelError(
            f"At character {token.span[0] + 1}, {wanted} should stand in place of "
            f"{quoted(token.text)}. A name of several words goes in double quotes."
        )

    def joined(self, word: str, depth: int) -> Condition:
        def part() -> Condition:
            return self.joined("and", depth) if word == "or" else self.single(depth)

        parts = [part()]
        while self.accept(word):
            parts.append(part())
        return Gate(word, tuple(parts)) if len(parts) > 1 else parts[0]

    def single(self, depth: int) -> Condition:
        if depth > limits.NESTING:
            raise ModelError(f"It is nested more than {limits.NESTING} deep.")
        if self.accept("not"):
            return Gate("not", (self.single(depth + 1),))
        if self.accept("("):
            inner = self.joined("or", depth + 1)
            self.expect(")")
            return inner
        if self.accept("atleast"):
            self.expect("(")
            number = self.number()
            self.expect(",")
            parts = [self.joined("or", depth + 1)]
            while self.accept(","):
                parts.append(self.joined("or", depth + 1))
            self.expect(")")
            return Gate("atleast", tuple(parts), number)
        return self.test()

    def test(self) -> Test:
        token = self.tokens[self.index]
        in_quotes = len(token.text) > 1 and token.text[0] in '"“'
        if not in_quotes and (self.word in _KEYWORDS or not re.match(r"\w", token.text)):
            raise self.unexpected("a name")
        self.index += 1
        name = Text(token.text[1:-1] if in_quotes else token.text, token.span)
        relation = self.word
        if relation in _RELATIONS:
            self.index += 1
            return Test(name, relation, self.number())
        return Test(name)

    def number(self) -> Text:
        first, depth = self.index, 0
        while self.word not in ("", *_KEYWORDS) and (depth or self.word not in (",", ")")):
            depth += (self.word == "(") - (self.word == ")")
            self.index += 1
        if self.index == first:
            raise self.unexpected("a number")
        span = (self.tokens[first].span[0], self.tokens[self.index - 1].span[1])
        return Text(self.text[slice(*span)], span)
