"""Evaluates an expression in fractions, or to 60 digits where no fraction is exact."""

import math
from collections.abc import Callable
from decimal import Context, Decimal, localcontext
from fractions import Fraction
from functools import reduce

from relgui.model.errors import ExpressionError
from relgui.model.expressions.syntax import (
    Brackets,
    Call,
    Name,
    Negative,
    Node,
    Number,
    Power,
    Product,
    Sum,
)

DIGITS, FINER_DIGITS = 60, 200
# A sum that cancels this many bits has about 20 of its 60 digits left, so it is evaluated again.
_CANCELLED_BITS = 130
# Values met on the way stay within 2^±_RANGE_BITS, so that no input can take long.
_RANGE_BITS = 4000
_EXACT_BITS = 3 * _RANGE_BITS
_LARGEST_ANGLE = 10**30
_TOO_LARGE = "It is too large to work with."


def evaluate(
    node: Node,
    value_of: Callable[[Name], Fraction],
    finer: Callable[[Node], Fraction] | None = None,
    digits: int = DIGITS,
) -> Fraction:
    """Evaluates an expression tree as a fraction. `value_of` gives the value of each name. `finer`
    evaluates a sum again, to FINER_DIGITS, when its terms nearly cancel."""

    def of(node: Node) -> Fraction:
        match node:
            case Number(value):
                return value
            case Name():
                return value_of(node)
            case Brackets(inner):
                return of(inner)
            case Negative(inner):
                return -of(inner)
            case Sum(terms):
                return summed(node, [sign * of(term) for sign, term in terms])
            case Product(factors):
                total = Fraction(1)
                for operator, factor in factors:
                    value = of(factor)
                    total = _bounded(total * (_reciprocal(value) if operator == "/" else value))
                return total
            case Power(base, exponent):
                return _power(digits, of(base), of(exponent))
            case Call(function, arguments):
                return _FUNCTIONS[function](digits, *map(of, arguments))

    def summed(node: Sum, parts: list[Fraction]) -> Fraction:
        total = reduce(lambda one, other: _bounded(one + other), parts)
        if not (finer and total):
            return total
        largest = max(map(binary_exponent, filter(None, parts)))
        if largest - binary_exponent(total) < _CANCELLED_BITS:
            return total
        # What shrinks as digits are added was only rounding, as in 2 - sqrt(2)^2.
        again = finer(node)
        return again if abs(again) > abs(total) / 10**100 else Fraction(0)

    return of(node)


def binary_exponent(value: Fraction) -> int:
    return value.numerator.bit_length() - value.denominator.bit_length()


def _bounded(value: Fraction) -> Fraction:
    """Keeps a fraction's size within limits, by rounding it or refusing it."""
    if value.denominator.bit_length() + value.numerator.bit_length() < _RANGE_BITS:
        return value
    exponent = binary_exponent(value)
    if exponent > _RANGE_BITS:
        raise ExpressionError(_TOO_LARGE)
    if exponent < -_RANGE_BITS:
        # A tiny value stays above 0. It is harmless in a sum, and is refused if it is the result.
        return Fraction(1 if value > 0 else -1, 2**_RANGE_BITS)
    if value.denominator.bit_length() < _EXACT_BITS:
        return value
    scale = Fraction(2) ** (_RANGE_BITS // 2 - exponent)
    return round(value * scale) / scale


def _reciprocal(value: Fraction) -> Fraction:
    if not value:
        raise ExpressionError("There is a division by zero.")
    return 1 / value


def _rounded(
    digits: int, function: Callable[[Context, Decimal], Decimal], x: Fraction, gap: Fraction
) -> Fraction:
    """Evaluates `function` at x in decimal arithmetic. A small `gap` means that the result is near
    0 or 1, so extra digits are kept for a later subtraction, as in 1 - exp(-1e-70)."""
    context = Context(prec=digits + min(400, max(0, -binary_exponent(gap)) // 3))
    return Fraction(function(context, context.divide(Decimal(x.numerator), Decimal(x.denominator))))


def _exp(digits: int, x: Fraction) -> Fraction:
    if x > _RANGE_BITS:
        raise ExpressionError(_TOO_LARGE)
    return _bounded(_rounded(digits, Context.exp, max(x, Fraction(-_RANGE_BITS)), x))


def _log(digits: int, x: Fraction) -> Fraction:
    if x <= 0:
        raise ExpressionError("log needs a value above 0.")
    return _rounded(digits, Context.ln, x, x - 1)


def _sqrt(digits: int, x: Fraction) -> Fraction:
    if x < 0:
        raise ExpressionError("sqrt needs a value that is not negative.")
    root = Fraction(math.isqrt(x.numerator), math.isqrt(x.denominator))
    return root if root * root == x else _rounded(digits, Context.sqrt, x, x - 1)


def _cos_and_sin(digits: int, angle: Fraction) -> tuple[Fraction, Fraction]:
    """The cosine and sine, from the series for a small angle, which is then doubled."""
    if abs(angle) > _LARGEST_ANGLE:
        raise ExpressionError(_TOO_LARGE)
    halvings = max(0, binary_exponent(angle) + 8)
    with localcontext(Context(prec=digits + halvings + min(400, abs(binary_exponent(angle))))):
        x = Decimal(angle.numerator) / angle.denominator / 2**halvings
        terms = [Decimal(1)]
        for order in range(1, 60):
            terms.append(terms[-1] * x / order)
        cos, sin = (sum(terms[at::4]) - sum(terms[at + 2 :: 4]) for at in (0, 1))
        for _ in range(halvings):
            cos, sin = cos * cos - sin * sin, 2 * sin * cos
    return Fraction(cos), Fraction(sin)


def _power(digits: int, base: Fraction, exponent: Fraction) -> Fraction:
    if exponent < 0:
        base, exponent = _reciprocal(base), -exponent
    if exponent.denominator == 2 and base > 0:
        base, exponent = _sqrt(digits, base), exponent * 2
    whole = exponent.denominator == 1
    size = max(base.numerator.bit_length(), base.denominator.bit_length())
    if whole and size * exponent <= _EXACT_BITS:
        return _bounded(base**exponent.numerator)
    if not base:
        return base
    if base < 0 and not whole:
        raise ExpressionError("A negative number has no fractional power.")
    sign = -1 if base < 0 and exponent.numerator % 2 else 1
    return sign * _exp(digits, exponent * _log(digits, abs(base)))


_FUNCTIONS: dict[str, Callable[..., Fraction]] = {
    "exp": _exp,
    "log": _log,
    "ln": _log,
    "sqrt": _sqrt,
    "cos": lambda digits, x: _cos_and_sin(digits, x)[0],
    "sin": lambda digits, x: _cos_and_sin(digits, x)[1],
    "min": lambda _, *all_: min(all_),
    "max": lambda _, *all_: max(all_),
}
