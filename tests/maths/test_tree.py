from fractions import Fraction

import pytest

from relgui.maths import tree
from relgui.maths.typed import as_typed
from tests.maths.helpers import algebra_at, exact, random_text, random_values, written

A, B = tree.Symbol("a"), tree.Symbol("b")


def test_the_builders_keep_the_value(chance):
    values, texts = random_values(chance), [random_text(chance, 2, "+*/") for _ in range(3)]
    x, y, z = (as_typed(text, algebra_at().scope) for text in texts)
    p, q, r = (exact(text, values) for text in texts)
    minus = tree.negative
    for formula, wanted in [
        (tree.total([x, minus(y), tree.ZERO, z]), p - q + r),
        (tree.signed_total([minus(x), y, minus(z)]), q - p - r),
        (tree.product(minus(x), tree.ONE, minus(y), minus(z)), -p * q * r),
        (tree.fraction([x, minus(y)], [z, x]), -q / r),
        (tree.power(minus(x), 3), -(p**3)),
    ]:
        assert exact(written(formula), values) == wanted


def test_zeros_and_ones_are_dropped():
    assert tree.total([tree.ZERO, A]) == tree.product(tree.ONE, A) == tree.power(A, 1) == A
    assert tree.product(A, tree.ZERO) == tree.total([]) == tree.negative(tree.ZERO) == tree.ZERO


def test_a_walk_gives_each_node_once_and_after_its_definition():
    named = tree.Named(tree.Symbol("k"), tree.Quotient(A, B))
    whole = tree.Product((named, A, named))
    assert list(tree.walk(whole)) == [A, B, named.definition, named, whole]


@pytest.mark.parametrize(
    ("value", "spelt"),
    [("2/3", ("0.6667", 0)), ("123456789", ("123456789", 0)), ("0.000012345678", ("1.235", -5))],
)
def test_a_number_is_rounded_but_an_integer_is_kept(value, spelt):
    assert tree.Number(Fraction(value)).spelt(4) == spelt
