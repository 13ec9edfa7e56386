from fractions import Fraction

import pytest

from relgui.maths.ratios import TooLongError
from tests.maths.helpers import PRESENT, algebra_at, exact, random_text

A = 1  # the variable after s


def test_arithmetic_agrees_with_fractions(chance):
    algebra, texts = algebra_at(), [random_text(chance, 3), random_text(chance, 3, "+*/")]
    x, y = (algebra.form(text).ratio for text in texts)
    p, q = (exact(text, PRESENT) for text in texts)
    results = (x + y, x - y, x * y, x / y, y**-2)
    assert [ratio.value for ratio in results] == [p + q, p - q, p * q, p / q, q**-2]
    assert (x + y) * (x - y) == x**2 - y**2


def test_common_factors_cancel():
    algebra = algebra_at()
    assert algebra.form("(a^3 - b^3)/(a^2 + a*b + b^2)").ratio == algebra.form("a - b").ratio


def test_substitution(chance):
    algebra, text = algebra_at(), random_text(chance, 3)
    result = algebra.form(text).ratio.with_value(A, algebra.form("b/(1 + c)").ratio)
    assert result.value == exact(text, PRESENT | {"a": exact("b/(1 + c)", PRESENT)})


def test_a_derivative_agrees_with_a_tiny_exact_step(chance):
    text, step = f"a*({random_text(chance, 3, '+*/^')})/(a + b)", Fraction(1, 10**60)
    wanted = (exact(text, PRESENT | {"a": PRESENT["a"] + step}) - exact(text, PRESENT)) / step
    got = algebra_at().form(text).ratio.derivative(A).value
    assert abs(got - wanted) <= abs(wanted) / 10**50


def test_a_pole_and_a_sum_past_the_limit_are_refused():
    algebra = algebra_at(most_terms=100)
    with pytest.raises(ZeroDivisionError):
        algebra.form("1/(a - b)").ratio.with_value(A, algebra.form("b").ratio)
    with pytest.raises(TooLongError):
        algebra.form("(a + b + c + 1)^12").ratio + algebra.one.ratio
