"""The tree that an expression is parsed into."""

from __future__ import annotations

from collections.abc import Container, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from relgui.model import units

TIME = "t"

# name -> (fewest, most) arguments
FUNCTIONS = {
    "exp": (1, 1),
    "log": (1, 1),
    "ln": (1, 1),
    "sqrt": (1, 1),
    "sin": (1, 1),
    "cos": (1, 1),
    "weibull": (2, 2),
    "min": (2, 1000),
    "max": (2, 1000),
}

Operator = Literal["*", "/", ""]  # "" is a product written without a sign, as in 2λ


@dataclass(frozen=True, slots=True)
class Number:
    value: Fraction
    text: str
    span: tuple[int, int]


@dataclass(frozen=True, slots=True)
class Name:
    name: str
    span: tuple[int, int]
    after: Literal["number", "slash", "other"]

    def is_unit(self, parameters: Container[str]) -> bool:
        if self.name in parameters or not units.is_unit(self.name):
            return False
        return self.after != "other" or self.name not in units.LETTERS


@dataclass(frozen=True, slots=True)
class Brackets:
    inner: Node
    # What was typed, where `inner` is what a shorthand stands for.
    shorthand: Call | None = None


@dataclass(frozen=True, slots=True)
class Negative:
    inner: Node


@dataclass(frozen=True, slots=True)
class Sum:
    terms: tuple[tuple[Literal[1, -1], Node], ...]


@dataclass(frozen=True, slots=True)
class Product:
    factors: tuple[tuple[Operator, Node], ...]


@dataclass(frozen=True, slots=True)
class Power:
    base: Node
    exponent: Node


@dataclass(frozen=True, slots=True)
class Call:
    function: str
    arguments: tuple[Node, ...]


Node = Number | Name | Brackets | Negative | Sum | Product | Power | Call


def function_named(word: str) -> str | None:
    """Returns the standard name of the function that `word` spells, or None. Letter case is
    ignored, since spreadsheets write EXP and Min."""
    return word.lower() if word.lower() in FUNCTIONS else None


def states_named(name: str) -> str | None:
    """Returns the X in a name of the form p("X") or p(not "X"), or None for any other name. Such a
    name stands for the probability of a set of states."""
    return name.partition('"')[2][:-2] if name.startswith("p(") else None


def leaves(node: Node) -> Iterator[Number | Name]:
    """The numbers and names in an expression, from left to right."""
    match node:
        case Number() | Name():
            yield node
        case Brackets(inner) | Negative(inner):
            yield from leaves(inner)
        case Sum(parts) | Product(parts):
            for _, part in parts:
                yield from leaves(part)
        case Power(base, exponent):
            yield from leaves(base)
            yield from leaves(exponent)
        case Call(_, arguments):
            for argument in arguments:
                yield from leaves(argument)
