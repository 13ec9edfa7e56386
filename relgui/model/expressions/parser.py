"""Parses an expression by recursive descent.

The parser is written by hand because most of its work is to refuse ambiguous text, such as `1/2λ`
or `2^3λ`, and to show both readings. A grammar would choose a reading silently.
"""

import re
from fractions import Fraction
from functools import lru_cache
from typing import Literal

from relgui.model import limits, units
from relgui.model.errors import ExpressionError, quoted
from relgui.model.expressions.syntax import (
    FUNCTIONS,
    TIME,
    Brackets,
    Call,
    Name,
    Negative,
    Node,
    Number,
    Operator,
    Power,
    Product,
    Sum,
    function_named,
)
from relgui.model.expressions.tokens import Token, tokenize

# Taken as a product, `tan(x)` would quietly make a parameter called tan.
_FOREIGN_FUNCTIONS = frozenset({"abs", "log10", "log2", "pow", "tan", "lognormal", "uniform"})


@lru_cache(maxsize=65536)
def parse(text: str) -> Node:
    """The tree of an expression. Raises ExpressionError."""
    if not text.strip():
        raise ExpressionError("It is empty.")
    return _Parser(text).whole()


def with_quoted_states(text: str) -> str:
    """Rewrites p(X) as p("X").

    In a measure p(X) is a probability, but in a rate it is p times X.
    """
    bare = r'"[^"]*"|\bp\(\s*(not\s+)?(\w+)\s*\)'
    return re.sub(bare, lambda at: f'p({at[1] or ""}"{at[2]}")' if at[2] else at[0], text)


def parse_measure(text: str) -> Node:
    return parse(with_quoted_states(text))


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = tokenize(text)
        self.index = 0
        self.depth = 0

    @property
    def next(self) -> Token:
        return self.tokens[self.index]

    def take(self) -> Token:
        self.index += 1
        return self.tokens[self.index - 1]

    def since(self, index: int) -> str:
        return self.text[self.tokens[index].span[0] : self.tokens[self.index - 1].span[1]]

    def whole(self) -> Node:
        node = self.sum()
        if self.next.kind != "end":
            raise self.unexpected()
        return node

    def sum(self) -> Node:
        terms: list[tuple[Literal[1, -1], Node]] = [(1, self.product())]
        while self.next.text in ("+", "-"):
            terms.append((1 if self.take().text == "+" else -1, self.product()))
        return Sum(tuple(terms)) if len(terms) > 1 else terms[0][1]

    def product(self) -> Node:
        first = previous = self.index
        factors: list[tuple[Operator, Node]] = [("*", self.signed())]
        while (operator := self.operator()) is not None:
            current = self.index
            factors.append((operator, self.signed()))
            if operator == "":
                self.refuse_ambiguous(factors, first, previous, current)
            previous = current
        return Product(tuple(factors)) if len(factors) > 1 else factors[0][1]

    def operator(self) -> Operator | None:
        token = self.next
        if token.text == "per" and units.is_unit(self.tokens[self.index + 1].text):
            self.take()
            return "/"
        if token.text in ("*", "/"):
            return "*" if self.take().text == "*" else "/"
        return "" if token.kind == "name" or token.text == "(" else None

    def refuse_ambiguous(
        self, factors: list[tuple[Operator, Node]], first: int, previous: int, current: int
    ) -> None:
        operator, before = factors[-2]
        last = self.since(current)
        begin, split, end = (self.tokens[index].span[0] for index in (first, previous, current))
        if operator == "/":
            left = self.text[begin:end].strip()
            one = f"{self.text[begin:split]}({self.since(previous)})"
            other = f"({left}) {last}" if units.is_unit(last) else f"({left})*{last}"
        elif (
            isinstance(before, Power)
            and self.tokens[current - 1].kind == "number"
            and self.text[end - 1].isdecimal()
            and not units.is_unit(last)
        ):
            digits = self.tokens[current - 1].span[0]
            one = f"{self.text[begin:end]}*{last}"
            other = f"{self.text[begin:digits]}({self.text[digits:end]}*{last})"
        else:
            return
        raise ExpressionError(
            f"{quoted(self.since(first))} could mean {one} or {other}. Write the one you mean."
        )

    def signed(self) -> Node:
        self.depth += 1
        if self.depth > limits.NESTING + 1:
            raise ExpressionError(f"It is nested more than {limits.NESTING} deep.")
        node: Node
        if self.next.text in ("+", "-"):
            node = Negative(self.signed()) if self.take().text == "-" else self.signed()
        else:
            node = self.atom()
            if self.next.text == "^":
                self.take()
                node = Power(node, self.signed())
        self.depth -= 1
        return node

    def atom(self) -> Node:
        if self.next.kind == "number":
            return _number(self.take())
        if self.next.kind == "name":
            return self.name_or_call()
        if self.next.text != "(":
            raise self.unexpected()
        self.take()
        inner = self.sum()
        self.close()
        return Brackets(inner)

    def name_or_call(self) -> Node:
        before = self.tokens[self.index - 1]
        token = self.take()
        if self.next.text == "(" and (function := function_named(token.text)):
            return self.call(function)
        if self.next.text == "(" and token.text in _FOREIGN_FUNCTIONS:
            raise ExpressionError(
                f"There is no function {token.text}. There are exp, log, sqrt, sin, cos, "
                "min, max and weibull."
            )
        if token.text in FUNCTIONS and token.text != "min":
            raise ExpressionError(f"{token.text} needs brackets, as in {token.text}(2).")
        if before.kind == "number" or before.text == ")":
            return Name(token.text, token.span, "number")
        return Name(token.text, token.span, "slash" if before.text in ("/", "per") else "other")

    def call(self, function: str) -> Node:
        self.take()
        arguments = [self.sum()]
        while self.next.text == ",":
            self.take()
            arguments.append(self.sum())
        self.close()
        fewest, most = FUNCTIONS[function]
        if len(arguments) > most:
            raise ExpressionError(
                f"{function} has too many values. Inside a call a comma separates values, "
                "so write decimals with a point."
            )
        if len(arguments) < fewest:
            raise ExpressionError(f"{function} needs at least two values, with commas between.")
        call = Call(function, tuple(arguments))
        return _weibull(call) if function == "weibull" else call

    def close(self) -> None:
        if self.next.kind == "end":
            raise ExpressionError("A closing bracket is missing.")
        if self.next.text != ")":
            raise self.unexpected()
        self.take()

    def unexpected(self) -> ExpressionError:
        token = self.next
        place = f"{quoted(self.text[slice(*token.span)])} at character {token.span[0] + 1}"
        if token.kind == "end":
            last = self.tokens[self.index - 1]
            return ExpressionError(f"A number or name must follow {quoted(last.text)}.")
        if token.kind == "number":
            return ExpressionError(
                f"A sign is missing before {place}. Rates and times look like 1e-6/h, "
                "1/(1000 h) and 1 h + 30 min."
            )
        if token.text == ",":
            return ExpressionError(
                f"{place} is out of place. Only min and max take several values."
            )
        return ExpressionError(f"{place} is out of place.")


def _weibull(call: Call) -> Node:
    """Expands weibull(shape, scale) to its hazard rate, shape/scale * (t/scale)^(shape - 1)."""
    shape, scale = (Brackets(argument) for argument in call.arguments)
    age = Product((("*", Name(TIME, (0, 0), "other")), ("/", scale)))
    less_one = Sum(((1, shape), (-1, Number(Fraction(1), "1", (0, 0)))))
    growth = Power(Brackets(age), Brackets(less_one))
    return Brackets(Product((("*", shape), ("/", scale), ("*", growth))), call)


def _number(token: Token) -> Number:
    digits, _, exponent = token.text.lower().partition("e")
    magnitude = exponent.lstrip("+-0")
    if len(digits) > 1000 or len(magnitude) > 3:
        raise ExpressionError(f"{quoted(token.text)} is too large or too small to work with.")
    scale = int(magnitude or 0) * (-1 if exponent.startswith("-") else 1)
    return Number(Fraction(digits) * Fraction(10) ** scale, token.text, token.span)
