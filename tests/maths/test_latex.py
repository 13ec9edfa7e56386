import re

import pytest

from relgui.maths import tree
from relgui.maths.latex import Latex, latex_text
from relgui.maths.typed import as_typed
from tests.maths.helpers import algebra_at, exact, random_text, random_values


def as_arithmetic(latex):
    """Reads the LaTeX of a rational expression back."""
    text = re.sub(r"\\(begin|end)\{gathered\}|\\\\|\{\}|\\left|\\right", "", latex)
    text = text.replace(r"\cdot", "*")
    while "{" in text:
        text = re.sub(r"\\frac\{([^{}]*)\}\{([^{}]*)\}", r"((\1)/(\2))", text)
        text = re.sub(r"\^\{([^{}]*)\}", r"^(\1)", text)
    return re.sub(r"(?<=[\w)]) +(?=[\w(])", "*", text)


def test_the_latex_has_the_value_of_the_expression(chance):
    text, values = random_text(chance), random_values(chance)
    latex = Latex(17)(as_typed(text, algebra_at().scope))
    assert exact(as_arithmetic(latex), values) == exact(text, values)


def test_a_long_sum_is_split_into_lines_with_no_sign_lost(chance):
    text = "a" + "".join(f"{chance.choice('+-')}{n}*a*b" for n in range(2, 30))
    lines, values = Latex(6).lines(as_typed(text, algebra_at().scope)), random_values(chance)
    assert len(lines) > 1
    assert exact(as_arithmetic(" ".join(lines)), values) == exact(text, values)


@pytest.mark.parametrize(
    ("formula", "latex"),
    [
        (tree.Symbol("λ_1"), r"\lambda_{1}"),
        (tree.Symbol("R", "t"), "R(t)"),
        (tree.number(25 * 10**11), r"2.5 \times 10^{12}"),
        (tree.number(10**12), "10^{12}"),
    ],
)
def test_symbols_and_numbers(formula, latex):
    assert Latex(6)(formula) == latex


def test_text_holds_no_command():
    assert latex_text("\\input{x} 5%\n") == r"\textbackslash{}input\{x\} 5\% "
