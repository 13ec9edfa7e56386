"""Translates expressions to PRISM’s syntax.

Each translation is evaluated in floating point, as PRISM does. If that loses digits, the exact
value is written in place of the expression.
"""

import math
from collections.abc import Callable, Iterable
from graphlib import TopologicalSorter
from typing import NamedTuple

from relgui.formats.files import shortest_decimal
from relgui.formats.model_checkers.prism_identifiers import Identifiers, identifier
from relgui.model import units
from relgui.model.errors import ExpressionError
from relgui.model.expressions import syntax
from relgui.model.expressions.names import names_in
from relgui.model.expressions.parser import parse
from relgui.model.expressions.scope import Scope

_TOLERANCE = 1e-9
# PRISM computes with whole numbers in 32 bits. Three factors of up to 1000 cannot overflow.
_MOST_INTEGERS, _LARGEST_INTEGER = 3, 1000


class _Term(NamedTuple):
    text: str
    value: float


_E = _Term(repr(math.e), math.e)


def literal(value: float) -> str:
    return shortest_decimal(value) if abs(value) <= 10**9 else repr(value)


def _call(name: str, function: Callable[..., float], *parts: _Term) -> _Term:
    text = f"{name}({', '.join(part.text for part in parts)})"
    return _Term(text, function(*(part.value for part in parts)))


class ExpressionTranslator:
    def __init__(self, scope: Scope, identifiers: Identifiers) -> None:
        self._scope, self._identifiers = scope, identifiers
        valued = [name for name in scope.definitions if self._has_value(name)]
        # Parameters with valid PRISM names come first, so that no other parameter takes those
        # names.
        by_right = sorted(valued, key=lambda name: identifier(name) != name)
        self.names = {name: identifiers.new(name) for name in by_right}
        self.units: dict[str, tuple[str, float]] = {}
        self.replaced: list[str] = []  # the expressions that are written as plain numbers
        self._terms: dict[str, _Term] = {}
        self.constants = {name: self.text(scope.definitions[name]) for name in self._order(valued)}

    def _has_value(self, name: str) -> bool:
        try:
            self._scope.parameter(name)
        except ExpressionError:
            return False
        return True

    def _order(self, names: list[str]) -> Iterable[str]:
        definitions = self._scope.definitions
        needs = {name: names_in(definitions[name], definitions) for name in names}
        return TopologicalSorter(needs).static_order()

    def text(self, expression: str) -> str:
        if expression not in self._terms:
            self._terms[expression] = self._checked(expression)
        return self._terms[expression].text

    def _checked(self, expression: str) -> _Term:
        exact, root = self._scope.number(expression), parse(expression)
        if isinstance(root, syntax.Number):
            return _Term(literal(exact), exact)
        numbers = sum(isinstance(leaf, syntax.Number) for leaf in syntax.leaves(root))
        try:
            term = self._term(root, integers=numbers <= _MOST_INTEGERS)
            if abs(term.value - exact) <= _TOLERANCE * abs(exact):
                return term
        except (ArithmeticError, ValueError):
            pass
        self.replaced.append(expression)
        return _Term(literal(exact), exact)

    def _term(self, node: syntax.Node, *, integers: bool) -> _Term:
        match node:
            case syntax.Number(exact):
                value = float(exact)
                is_small = integers and value <= _LARGEST_INTEGER
                return _Term(literal(value) if is_small else repr(value), value)
            case syntax.Name(name) if name in self.names:
                return _Term(self.names[name], self._terms[self._scope.definitions[name]].value)
            case syntax.Name(name):
                word = units.time_unit(name) or name.upper()
                word = units.spelt(word) if word in units.HOURS else word
                if word not in self.units:
                    value = float(self._scope.of_tree(node))
                    self.units[word] = (self._identifiers.new(word), value)
                return _Term(*self.units[word])
            case syntax.Brackets(inner):
                text, value = self._term(inner, integers=integers)
                return _Term(f"({text})", value)
            case syntax.Negative(inner):
                text, value = self._term(inner, integers=integers)
                return _Term(f"(-{text})", -value)
            case syntax.Sum(terms):
                text, value = "", 0.0
                for sign, part in terms:
                    term = self._term(part, integers=integers)
                    text += f" {'+' if sign > 0 else '-'} {term.text}" if text else term.text
                    value += sign * term.value
                return _Term(text, value)
            case syntax.Product(factors):
                text, value = "", 1.0
                for operator, part in factors:
                    term = self._term(part, integers=integers)
                    text += (operator or "*") + term.text if text else term.text
                    value = value / term.value if operator == "/" else value * term.value
                return _Term(text, value)
            case syntax.Power(base, exponent):
                parts = (self._term(base, integers=False), self._term(exponent, integers=integers))
                return _call("pow", math.pow, *parts)
            case syntax.Call(function, arguments):
                return self._function(function, [self._term(a, integers=False) for a in arguments])

    def _function(self, name: str, parts: list[_Term]) -> _Term:
        match name:
            case "min" | "max":
                return _call(name, min if name == "min" else max, *parts)
            case "exp":
                return _call("pow", math.pow, _E, *parts)
            case "sqrt":
                return _call("pow", math.pow, *parts, _Term("0.5", 0.5))
            case "log" | "ln":
                return _call("log", math.log, *parts, _E)
        raise ValueError(f"PRISM has no {name}")
