"""Works an expression out in fractions, or to 60 digits where no fraction is exact."""

import math
from collections.abc import Callable
from decimal import Context, Decimal, localcontext
from fractions import Fraction

from relgui.model.errors import ExpressionError
from relgui.model.expressions.syntax import (
    Call,
    Group,
    Name,
    Negative,
    Node,
    Number,
    Power,
    Product,
    Sum,
)

_DIGITS = 60
# Values met on the way stay within 2^±_RANGE_BITS, so that no input can take long.
_RANGE_BITS = 4000
_EXACT_BITS = 3 * _RANGE_BITS
_LARGEST_ANGLE = 10**30
_TOO_LARGE = "It is too large to work with."


def evaluate(node: Node, value_of: Callable[[Name], Fraction]) -> Fraction:
    match node:
        case Number(value):
            return value
        case Name():
            return value_of(node)
        case Group(inner):
            return evaluate(inner, value_of)
        case Negative(inner):
            return -evaluate(inner, value_of)
        case Sum(terms):
            total = Fraction(0)
            for sign, term in terms:
                total = _bounded(total + sign * evaluate(term, value_of))
            return total
        case Product(factors):
            total = Fraction(1)
            for operator, factor in factors:
                value = evaluate(factor, value_of)
                total = _bounded(total * (_reciprocal(value) if operator == "/" else value))
            return total
        case Power(base, exponent):
            return _power(evaluate(base, value_of), evaluate(exponent, value_of))
        case Call(function, arguments):
            return _FUNCTIONS[function](*(evaluate(argument, value_of) for argument in arguments))


def binary_exponent(value: Fraction) -> int:
    return value.numerator.bit_length() - value.denominator.bit_length()


def _bounded(value: Fraction) -> Fraction:
    if value.denominator.bit_length() + value.numerator.bit_length() < _RANGE_BITS:
        return value
    exponent = binary_exponent(value)
    if exponent > _RANGE_BITS:
        raise ExpressionError(_TOO_LARGE)
    if exponent < -_RANGE_BITS:
        # Still not 0: harmless in a sum, and refused as too small where it matters.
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
    function: Callable[[Context, Decimal], Decimal], x: Fraction, gap: Fraction
) -> Fraction:
    """A function of x, with digits to spare for a `gap` from 1, as in 1 - exp(-1e-70)."""
    context = Context(prec=_DIGITS + min(400, max(0, -binary_exponent(gap)) // 3))
    return Fraction(function(context, context.divide(Decimal(x.numerator), Decimal(x.denominator))))


def _exp(x: Fraction) -> Fraction:
    if x > _RANGE_BITS:
        raise ExpressionError(_TOO_LARGE)
    return _bounded(_rounded(Context.exp, max(x, Fraction(-_RANGE_BITS)), x))


def _log(x: Fraction) -> Fraction:
    if x <= 0:
        raise ExpressionError("log needs a value above 0.")
    return _rounded(Context.ln, x, x - 1)


def _sqrt(x: Fraction) -> Fraction:
    if x < 0:
        raise ExpressionError("sqrt needs a value that is not negative.")
    root = Fraction(math.isqrt(x.numerator), math.isqrt(x.denominator))
    return root if root * root == x else _rounded(Context.sqrt, x, x - 1)


def _turned(angle: Fraction) -> tuple[Fraction, Fraction]:
    """The cosine and sine, from the series for a small angle, which is then doubled."""
    if abs(angle) > _LARGEST_ANGLE:
        raise ExpressionError(_TOO_LARGE)
    halvings = max(0, binary_exponent(angle) + 8)
    with localcontext(Context(prec=_DIGITS + halvings + min(400, abs(binary_exponent(angle))))):
        x = Decimal(angle.numerator) / angle.denominator / 2**halvings
        terms = [Decimal(1)]
        for order in range(1, 60):
            terms.append(terms[-1] * x / order)
        cos, sin = (sum(terms[at::4]) - sum(terms[at + 2 :: 4]) for at in (0, 1))
        for _ in range(halvings):
            cos, sin = cos * cos - sin * sin, 2 * sin * cos
    return Fraction(cos), Fraction(sin)


def _power(base: Fraction, exponent: Fraction) -> Fraction:
    if exponent < 0:
        base, exponent = _reciprocal(base), -exponent
    if exponent.denominator == 2 and base > 0:
        base, exponent = _sqrt(base), exponent * 2
    whole = exponent.denominator == 1
    size = max(base.numerator.bit_length(), base.denominator.bit_length())
    if whole and size * exponent <= _EXACT_BITS:
        return _bounded(base**exponent.numerator)
    if not base:
        return base
    if base < 0 and not whole:
        raise ExpressionError("A negative number has no fractional power.")
    sign = -1 if base < 0 and exponent.numerator % 2 else 1
    return sign * _exp(exponent * _log(abs(base)))


_FUNCTIONS: dict[str, Callable[..., Fraction]] = {
    "exp": _exp,
    "log": _log,
    "ln": _log,
    "sqrt": _sqrt,
    "cos": lambda x: _turned(x)[0],
    "sin": lambda x: _turned(x)[1],
    "min": min,
    "max": max,
}
