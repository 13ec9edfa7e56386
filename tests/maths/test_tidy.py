import pytest

from relgui.maths.tidy import tidy
from tests.maths.helpers import algebra_at, exact, random_text, random_values, written


def test_the_value_is_kept_at_other_values_than_the_present_ones(chance):
    for _ in range(5):
        text, values = random_text(chance), random_values(chance)
        assert exact(written(tidy(algebra_at().form(text).ratio)), values) == exact(text, values)


@pytest.mark.parametrize(
    ("text", "textbook"),
    [
        ("1/(1 + a/b)", "b/(a + b)"),
        ("a^2 + 2*a*b + b^2", "(a + b)^2"),
        ("-1/(a - b)", "1/(b - a)"),
        ("3/(2*a) + b/(2*a^2)", "(3*a + b)/(2*a^2)"),
    ],
)
def test_textbook_forms(text, textbook):
    assert written(tidy(algebra_at().form(text).ratio)) == textbook
