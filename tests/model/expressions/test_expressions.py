import re
from fractions import Fraction

import mpmath
import pytest
from hypothesis import given
from hypothesis import strategies as st

from relgui.model.errors import ExpressionError, ModelError
from relgui.model.expressions import scope as scope_module
from relgui.model.expressions.names import checked_name, names_in, renamed
from relgui.model.expressions.scaling import rescaled
from relgui.model.expressions.scope import Scope
from relgui.model.expressions.tokens import PLAIN_NUMBER

NAMES = {"λ": "1/4", "μ": "3", "c": "0.9999999", "lambda": "5", "beta": "6", "E": "7", "I": "8"}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 + 2*3", "7"),
        ("-2^2", "-4"),
        ("2^3^2", "512"),
        ("2**-1", "1/2"),
        ("8/4/2", "1"),
        ("2 × 3 · 4 − 1", "23"),
        ("2λ", "1/2"),
        ("2 λ μ", "3/2"),
        ("3(1 + λ)", "15/4"),
        ("(1 + λ)μ", "15/4"),
        ("2λ^2", "1/8"),
        ("2λ/3", "1/6"),
        ("µ", "3"),
        ("2E", "14"),
        ("2E-3", "1/500"),
        ("lambda*beta + E*I", "86"),
        ("1 - c", "1e-7"),
        ("1 - 1/3 - 2/3", "0"),
        ("0,001", "1e-3"),
        ("1,5e-3", "15e-4"),
        ("12,3456", "12.3456"),
        ("max(0,5)", "5"),
        (".5", "1/2"),
        ("5.", "5"),
        ("8 760", "8760"),
        ("10⁻⁶", "1e-6"),
        ("λ²", "1/16"),
        ("1.5×10^-6", "15e-7"),
        ("5 %", "1/20"),
        ("50 FIT", "5e-8"),
        ("50fit", "5e-8"),
        ("3/year", "3/8760"),
        ("3 per Year", "3/8760"),
        ("1/(8 h)", "1/8"),
        ("1/(8*h)", "1/8"),
        ("1/(30 min)", "2"),
        ("2 months", "1460"),
        ("1 wk", "168"),
        ("2 d", "48"),
        ("1/s", "3600"),
        ("10 ms", "1/360000"),
        ("1e-3 h^-1", "1e-3"),
        ("10^6 h", "1e6"),
        ("min(3, 2 min)", "1/30"),
        ("sqrt(9/4)", "3/2"),
        ("4^0.5", "2"),
        ("0^0", "1"),
        ("Min(1,2)", "1"),
        ("1.5 x 10^-6", "15e-7"),
        ("1e\u20113\u200b", "1e-3"),
        ("(-2)^3", "-8"),
        ("exp(0)", "1"),
        ("1\u00a0+\t2\n", "3"),
    ],
)
def test_values_are_exact(text, value):
    assert Scope(NAMES).exact(text) == Fraction(value)


def test_units_follow_the_models_own():
    scope = Scope({}, "month")
    assert [scope.exact(text) for text in ("3/year", "730 h", "1e9 FIT", "2")] == [0.25, 1, 730, 2]


@pytest.mark.parametrize(
    ("text", "exact"),
    [
        ("1 - exp(-1e-70)", lambda: -mpmath.expm1(mpmath.mpf("-1e-70"))),
        ("log(1 + 1e-80)", lambda: mpmath.log1p(mpmath.mpf("1e-80"))),
        ("sqrt(2) - 1.4142135623730950", lambda: mpmath.sqrt(2) - mpmath.mpf("1.414213562373095")),
        ("1 - c^2.7", lambda: 1 - mpmath.mpf("0.9999999") ** mpmath.mpf("2.7")),
        ("c^100000000", lambda: mpmath.mpf("0.9999999") ** 10**8),
        ("1 - exp(-1e6)", lambda: 1),
    ],
)
def test_functions_keep_their_digits(text, exact):
    with mpmath.workdps(60):
        assert Scope(NAMES).number(text) == pytest.approx(float(exact()), rel=2e-16, abs=0)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1,000", "1000 or 1.000"),
        ("1/2λ", "1/(2λ) or (1/2)*λ"),
        ("1/8 h", "1/(8 h) or (1/8) h"),
        ("2^3λ", "2^3*λ or 2^(3*λ)"),
        ("1,000,000", "without marks"),
        ("1.000,5", "without marks"),
        ("exp(0,5)", "decimals with a point"),
        ("1/(1-1)", "division by zero"),
        ("0^-1", "division by zero"),
        ("log(0)", "above 0"),
        ("sqrt(-1)", "not negative"),
        ("(-8)^(1/3)", "fractional power"),
        ("max(1e-4, 0,001)", "one number or two"),
        ("min(λ, 0,5)", "one number or two"),
        ("1.5×10−6", "power of ten or a subtraction"),
        ("2 +", "must follow “+”"),
        ("(2", "bracket is missing"),
        ("2)", "character 2"),
        ("2 3", "missing before “3”"),
        ("2 $", "“$” at character 3"),
        ("tan(1)", "no function tan"),
        ("exp", "needs brackets"),
        ("lamda", "Did you mean “lambda”"),
        ("2*d", "no parameter “d”"),
        ("", "empty"),
        ("9^9^9^9", "too large"),
        ("1e9999999", "too large"),
        ("1e301", "larger than 1e300"),
        ("1e-301", "smaller than"),
        ("(" * 5000, "nested"),
        ("-" * 5000 + "1", "nested"),
        ("1+" * 6000, "longer than"),
        ("__import__('os')", "cannot be used"),
    ],
    ids=lambda value: value[:20],
)
def test_faults_are_named(text, words):
    with pytest.raises(ExpressionError, match=re.escape(words)):
        Scope(NAMES).number(text)


def test_a_parameter_that_is_also_a_unit():
    scope = Scope({"h": "5"})
    assert [scope.number(text) for text in ("8*h", "10/h", "8 hours")] == [40, 2, 8]
    with pytest.raises(ExpressionError, match=r"\*h for the parameter, or hour for the unit"):
        scope.number("8 h")


def test_a_circle_of_parameters_is_shown():
    with pytest.raises(ExpressionError, match="b → a → b"):
        Scope({"a": "b + 1", "b": "2a", "c": "a"}).number("c")


def test_deep_parameters_are_worked_out_once_each(monkeypatch):
    calls, parse = [], scope_module.parse
    monkeypatch.setattr(scope_module, "parse", lambda text: calls.append(text) or parse(text))
    chain = {"p0": "1"} | {f"p{k}": f"(p{k - 1} + p{k - 1})/2 + 1" for k in range(1, 2000)}
    assert Scope(chain).number("p1999") == 2000
    assert len(calls) == 2001


def test_names_and_renaming():
    assert names_in("2λ_1/year + d*µ + exp(t)", ()) == ["λ_1", "d", "μ"]
    assert renamed("2λ + λ_2*λ  ", "λ", "rate") == "2rate + λ_2*rate  "
    assert Scope({"e3": "5"}).number(renamed("2λ", "λ", "e3")) == 10
    assert renamed("λ +", "λ", "x") == "x +"


@pytest.mark.parametrize("name", ["", "2x", "a b", "t", "exp", "a²"])
def test_unfit_names(name):
    with pytest.raises(ModelError):
        checked_name(name)


@pytest.mark.parametrize(
    ("text", "scaled"),
    [
        ("1e-3", "2e-3"),
        ("3/year", "6/year"),
        ("1/(8 h)", "1/(4 h)"),
        ("50 FIT", "100 FIT"),
        ("1 + 2", "6"),
    ],
)
def test_rescaling_keeps_the_form(text, scaled):
    assert rescaled(text, 2, "h") == scaled


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2 - sqrt(2)^2", 0),
        ("3 - root^2", 0),
        ("log(exp(0.3)) - 0.3", 0),
        ("1 - sin(1)^2 - cos(1)^2", 0),
        ("2 + 1e-70 - sqrt(2)^2", 1e-70),
        ("1 - (1 - 1e-250)", 1e-250),
        ("1 - exp(-1e-250)", 1e-250),
    ],
)
def test_rounding_is_not_mistaken_for_a_tiny_value(text, value):
    assert Scope({"root": "sqrt(3)"}).number(text) == pytest.approx(value, rel=1e-15, abs=0)


@given(st.from_regex(PLAIN_NUMBER, fullmatch=True))
def test_the_quick_way_with_plain_numbers_rounds_as_the_exact_way_does(text):
    assert Scope({}).number(text) == float(Scope({}).exact(text))
