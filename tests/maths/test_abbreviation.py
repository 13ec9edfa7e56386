from relgui.maths import tree
from relgui.maths.abbreviation import abbreviated
from relgui.maths.spelling import Plain
from relgui.maths.typed import as_typed
from tests.maths.helpers import algebra_at, exact, random_text, random_values, written

SUM = "a*b + b*c + c*a"


def test_abbreviating_shortens_the_formulas_and_keeps_their_values(chance):
    texts = [f"({SUM} + {random_text(chance, 2)})/({SUM}) - ({SUM})^2" for _ in range(3)]
    formulas, values = [as_typed(text, algebra_at().scope) for text in texts], random_values(chance)
    for text, long, short in zip(texts, formulas, abbreviated(formulas, "BCD", "s"), strict=True):
        assert short.size < long.size
        assert exact(written(short), values) == exact(text, values)


def test_a_letter_whose_sum_holds_the_variable_is_a_function():
    formula = as_typed(f"(1 + {SUM})/({SUM}) - ({SUM})^2", algebra_at().scope)
    assert Plain(6)(*abbreviated([formula], "B", "c")) == "(1 + B(c))/B(c) - B(c)²"


def test_short_formulas_are_left_alone():
    formulas = [as_typed(SUM, algebra_at().scope), tree.ONE] * 5
    assert abbreviated(formulas, "B", "s") == formulas
