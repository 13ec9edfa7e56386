"""The value of a formula as it is written, in ball arithmetic of any precision."""

from collections.abc import Mapping
from fractions import Fraction
from functools import reduce

from flint import arb, ctx, fmpq

from relgui.maths import tree
from relgui.maths.tree import Math

BITS = 2400


def ball(value: Fraction) -> arb:
    return arb(fmpq(value.numerator, value.denominator))


def value_of(
    formula: Math, values: Mapping[str, Fraction], digits: int | None = None, bits: int = BITS
) -> arb:
    """With `digits`, its numbers are first rounded as they would be printed."""
    known: dict[int, arb] = {}

    def of(node: Math) -> arb:
        if id(node) not in known:
            known[id(node)] = worked_out(node)
        return known[id(node)]

    def worked_out(node: Math) -> arb:
        match node:
            case tree.Number(value):
                return ball(Fraction(node.rounded(digits)) if digits else value)
            case tree.Symbol(name):
                return arb("inf") if node == tree.INFINITY else ball(values[name])
            case tree.Named(_, inner) | tree.Term(inner):
                return of(inner)
            case tree.Sum(terms):
                return sum((of(term) * sign for sign, term in terms), arb(0))
            case tree.Product(factors):
                return reduce(lambda whole, factor: whole * of(factor), factors, arb(1))
            case tree.Quotient(top, bottom):
                return of(top) / of(bottom)
            case tree.Power(base, tree.Number(whole)) if whole.denominator == 1:
                return of(base) ** int(whole)
            case tree.Power(base, exponent):
                return of(base) ** of(exponent)
            case tree.Call("min" | "max" as function, arguments):
                return reduce(getattr(arb, function), map(of, arguments))
            case tree.Call(function, (argument,)):
                found: arb = getattr(of(argument), "log" if function == "ln" else function)()
                return found
        raise AssertionError(node)

    with ctx.workprec(bits):
        return of(formula)
