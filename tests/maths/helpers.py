"""Random expressions, and their values by means that share no code with relgui.maths."""

import math
import re
from fractions import Fraction

import mpmath

from relgui.maths.algebra import Algebra
from relgui.maths.spelling import Expression
from relgui.model.expressions.scope import Scope

PRESENT = {"a": Fraction(3, 7), "b": Fraction(5, 2), "c": Fraction(11, 13)}


def algebra_at(values=PRESENT, by="", most_terms=10_000):
    scope = Scope({name: str(value) for name, value in values.items()}, "h")
    return Algebra(scope, list(values), "s", most_terms, by)


def random_values(chance):
    # With these denominators, no small expression is 0 by accident.
    primes = (10_007, 10_009, 10_037)
    return {n: Fraction(chance.randint(5000, 9999), p) for n, p in zip("abc", primes, strict=True)}


def random_text(chance, depth=4, signs="+-*/^"):
    """A rational expression in a, b and c. A divisor has no minus sign, and so is never 0."""
    if not depth:
        return chance.choice(["a", "b", "c", "a", "b", "c", "2", "7"])
    sign, left = chance.choice(signs), random_text(chance, depth - 1, signs)
    if sign == "^":
        return f"({left})^2"
    right = random_text(chance, chance.randrange(depth), "+*/" if sign == "/" else signs)
    return f"({left}){sign}({right})"


def _python(text, number):
    return re.sub(r"(?<![\w.])\d[\d.]*(?:e-?\d+)?", rf"{number}('\g<0>')", text).replace("^", "**")


def exact(text, values):
    """By Python's own parser, in Fractions."""
    return eval(_python(text, "Fraction"), {"Fraction": Fraction, **values})


def written(formula):
    return Expression(60)(formula)


def precise(value):
    return mpmath.mpf(value.numerator) / value.denominator if isinstance(value, Fraction) else value


def by_mpmath(text, values):
    """At mpmath's present precision."""
    known = {name: precise(value) for name, value in values.items()}
    return eval(_python(text, "mpf"), vars(mpmath) | {"min": min, "max": max} | known)


def random_chain(chance, size):
    """Rates between states, with -1 as the exit. Every state is reached, and leads to the exit."""
    ends = [(at, at + 1 if at + 1 < size else -1) for at in range(size)]
    ends += [tuple(chance.sample(range(size), 2)) for _ in range(2 * size)]
    return {pair: Fraction(chance.randint(1, 40), chance.randint(1, 9)) for pair in ends}


def generator_of(rates, size):
    matrix = mpmath.zeros(size)
    for (source, target), rate in rates.items():
        matrix[source, source] -= precise(rate)
        if target >= 0:
            matrix[source, target] += precise(rate)
    return matrix


def assert_close(got, wanted, digits=30):
    assert math.isfinite(wanted)
    assert abs(got - wanted) <= abs(wanted) * mpmath.mpf(10) ** -digits
