from fractions import Fraction

import mpmath
import pytest

from relgui.maths import tree
from relgui.maths.evaluation import value_of
from relgui.maths.typed import as_typed
from tests.maths.helpers import (
    PRESENT,
    algebra_at,
    assert_close,
    by_mpmath,
    random_text,
    random_values,
)


def test_values_agree_with_mpmath(chance):
    text = f"exp(-a)*({random_text(chance, 3)}) + sqrt(b)*ln(c) + min(a, b)^c + cos(max(b, c))"
    values = random_values(chance)
    ball = value_of(as_typed(text, algebra_at().scope), values)
    assert_close(mpmath.mpf(ball.str(70, radius=False)), by_mpmath(text, values), 60)


def test_cancellation_costs_no_digits_but_shows_in_double_precision():
    formula = as_typed("(1 + a*1e-200) - 1", algebra_at().scope)
    assert float(value_of(formula, PRESENT)) == pytest.approx(3e-200 / 7, rel=1e-15, abs=0)
    assert value_of(formula, PRESENT, bits=53).contains(0)


def test_numbers_can_be_rounded_as_they_are_printed():
    assert float(value_of(tree.number(Fraction(2, 3)), {}, 3)) == 0.667
