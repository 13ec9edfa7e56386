from fractions import Fraction

import mpmath
import pytest

from relgui.maths.algebra import Algebra
from relgui.model.expressions.scope import Scope
from tests.maths.helpers import (
    algebra_at,
    assert_close,
    by_mpmath,
    random_text,
    random_values,
    written,
)

FUNCTIONS = ["exp(-{})", "sqrt({})", "log(1 + {})", "sin({})", "cos({})", "({})^a", "({})^0.5"]


@pytest.mark.parametrize("function", FUNCTIONS)
def test_values_and_derivatives_agree_with_mpmath(function, chance):
    text = f"{function.format('a*b')}*(a + {random_text(chance, 2, '+*/')})"
    form, values = algebra_at(by="a").form(text), random_values(chance)
    assert_close(by_mpmath(written(form.math), values), by_mpmath(text, values))
    at = by_mpmath("a", values)
    slope = mpmath.diff(lambda a: by_mpmath(text, values | {"a": a}), at)
    assert_close(by_mpmath(written(form.slope.math), values), slope)


@pytest.mark.parametrize(("a", "slope"), [(1, 3), (2, Fraction(3, 2)), (3, 0)])
def test_at_a_kink_the_derivative_is_the_mean_of_both_sides(a, slope):
    algebra = algebra_at({"a": a}, by="a")
    assert (algebra.form("min(3*a, 6)").slope or algebra.zero).value == slope
    assert algebra.has_ties == (a == 2)


def test_a_parameter_that_is_no_symbol_is_replaced_by_its_definition():
    algebra = Algebra(Scope({"a": "2", "b": "3*a"}, "h"), ["a"], "s", 100)
    assert written(algebra.form("a + b").as_result) == "4*a"
