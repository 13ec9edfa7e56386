"""Converts an expression to a formula that keeps the shape in which the user typed it."""

from relgui.maths import tree
from relgui.maths.tree import Math
from relgui.model.expressions import syntax
from relgui.model.expressions.parser import parse
from relgui.model.expressions.scope import Scope


def as_typed(text: str, scope: Scope) -> Math:
    """Converts an expression to a formula, in the shape in which it was typed. A part with a unit,
    such as `2 days`, becomes a number in the model's time unit."""

    def of(node: syntax.Node) -> Math:
        names = [leaf for leaf in syntax.leaves(node) if isinstance(leaf, syntax.Name)]
        if names and all(name.is_unit(scope.definitions) for name in names):
            return tree.number(scope.of_tree(node))
        match node:
            case syntax.Number(value):
                return tree.number(value)
            case syntax.Name(name):
                return tree.Symbol(name)
            case syntax.Brackets(inner):
                return of(inner)
            case syntax.Negative(inner):
                return tree.negative(of(inner))
            case syntax.Sum(terms):
                return tree.total(of(x) if sign > 0 else tree.negative(of(x)) for sign, x in terms)
            case syntax.Product(factors):
                above = [of(factor) for operator, factor in factors if operator != "/"]
                below = [of(factor) for operator, factor in factors if operator == "/"]
                return tree.fraction(above, below)
            case syntax.Power(base, exponent):
                return tree.Power(of(base), of(exponent))
            case syntax.Call(function, arguments):
                return tree.Call("log" if function == "ln" else function, tuple(map(of, arguments)))

    return of(parse(text))
