import inspect

import numpy as np
import pytest

from relgui.analysis.symbolic.requesting import derive
from relgui.analysis.symbolic.topics import DerivationRequest
from relgui.model.edits import diagram
from relgui.model.edits.parameters import rename_parameter
from relgui.report.derivation_text import as_latex, as_plain, as_python
from tests.samples import example, pumps

LIMIT = dict(zip(("π_1", "π_2", "π_3"), np.array([1, 0.02, 2e-4]) / 1.0202, strict=True))


def program(model, topic, **keys):
    page, names = derive(model, DerivationRequest(topic, **keys)), {}
    exec(as_python(page.blocks, page), names)
    return names


def called(function, values):
    return function(*(values[name] for name in inspect.signature(function).parameters))


def test_the_matrix_in_both_conventions():
    rows = [[-2e-3, 2e-3, 0], [0.1, -0.101, 1e-3], [0, 0.1, -0.1]]
    assert np.array(program(pumps(), "matrix")["Q"]) == pytest.approx(np.array(rows), rel=1e-15)
    assert (
        pytest.approx(np.array(rows), rel=1e-15)
        == np.array(program(pumps(), "matrix", columns=True)["Q"]).T
    )


def test_the_equations_hold_for_the_known_solution():
    slopes = program(pumps(), "differential")
    assert called(slopes["dp_2_dt"], {"p_1": 0.5, "p_2": 0.3, "p_3": 0.2}) == pytest.approx(
        1e-3 + 0.02 - 0.0303, rel=1e-13
    )
    balance, lives = program(pumps(), "balance"), program(pumps(), "mttf_equations")
    assert max(abs(called(balance[f"balance_{at}"], LIMIT)) for at in "123") < 1e-18
    assert (
        max(abs(called(lives[f"life_{at}"], {"m_1": 51500, "m_2": 51000})) for at in "12") < 1e-11
    )


def test_the_solved_transforms_meet_the_laplace_equations():
    model = example("five-units")
    solved, equations = program(model, "transforms"), program(model, "laplace")
    values = {"s": 0.02} | {f"P_{at}": solved[f"P_{at}"](0.02) for at in range(1, 12)}
    assert max(abs(called(equations[f"laplace_{at}"], values)) for at in range(1, 12)) < 1e-14


@pytest.mark.parametrize(
    ("topic", "name", "exact"),
    [
        ("closed", "MTTF", 110.92436974789916),
        ("mttf_steps", "MTTF", 110.92436974789916),
        ("closed", "A", 1.016 / (1.016 * (1.26 + 1 / 300) + 1.6e-4)),
        ("availability_steps", "A", 1.016 / (1.016 * (1.26 + 1 / 300) + 1.6e-4)),
    ],
)
def test_a_page_runs_as_python(topic, name, exact):
    assert program(example("five-units"), topic)[name] == pytest.approx(exact, rel=1e-13)


def test_a_keyword_for_a_parameter_is_renamed():
    names = program(rename_parameter(pumps(), "λ", "lambda"), "time")
    assert (names["lambda_"], names["R"](0)) == (1e-3, pytest.approx(1, rel=1e-14))


def test_a_name_stays_text():
    model = diagram.change(pumps(), [2], name="$a_{ 50% \\input\x1b")
    page = derive(model, DerivationRequest("mttf_steps"))
    assert r"\$a\_\{ 50\% \textbackslash{}input" in as_latex(page.blocks, 6)
    assert "\x1b" not in as_plain(page.blocks, 6) + as_python(page.blocks, page)
