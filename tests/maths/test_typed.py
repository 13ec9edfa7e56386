from relgui.maths.typed import as_typed
from tests.maths.helpers import algebra_at, exact, random_text, random_values, written


def test_a_typed_expression_keeps_its_value(chance):
    text, values = random_text(chance), random_values(chance)
    assert exact(written(as_typed(text, algebra_at().scope)), values) == exact(text, values)


def test_nothing_is_simplified_but_a_unit_becomes_a_number():
    assert written(as_typed("b + a - b + (2 days)", algebra_at().scope)) == "b + a - b + 48"
