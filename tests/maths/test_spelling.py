from relgui.maths import tree
from relgui.maths.spelling import Identifiers, Plain, Python
from relgui.maths.typed import as_typed
from relgui.model.expressions.scope import Scope
from tests.maths.helpers import algebra_at, exact, random_text, random_values, written


def test_python_reads_the_python_spelling(chance):
    text, values = random_text(chance), random_values(chance)
    code = Python(17, Identifiers())(as_typed(text, algebra_at().scope))
    assert "^" not in code
    assert exact(code, values) == exact(text, values)


def test_the_plain_spelling_can_be_typed_in_again(chance):
    text, values = random_text(chance, 3), random_values(chance)
    scope = Scope({name: str(value) for name, value in values.items()}, "h")
    assert scope.exact(Plain(17)(as_typed(text, scope))) == exact(text, values)


def test_only_an_expression_expands_a_name_and_it_adds_brackets():
    a, b = tree.Symbol("a"), tree.Symbol("b")
    formula = tree.product(a, tree.Named(tree.Symbol("B", "s"), tree.total([a, b])))
    assert written(formula) == "a*(a + b)"
    assert Plain(6)(formula) == "a·B(s)"
    assert Python(6, Identifiers())(formula) == "a*B(s)"


def test_awkward_names_become_different_python_variables():
    names = ["lambda", "lambda_", "ϕ", "φ", "a′", "a_", "inf", "2x"]
    identifiers, variables = Identifiers(), {}
    exec("\n".join(f"{identifiers.of(n)} = {at}" for at, n in enumerate(names)), {}, variables)
    assert list(variables.values()) == list(range(len(names)))
