import math
import random
import re
from dataclasses import replace
from fractions import Fraction

import mpmath
import pytest

from relgui.analysis.results.overview import overview
from relgui.analysis.symbolic.exact import verification
from relgui.analysis.symbolic.pages.closed_forms import PAGES
from relgui.analysis.symbolic.requesting import derive
from relgui.analysis.symbolic.topics import TOPICS, DerivationRequest
from relgui.drawing.diagram.typeset import typeset
from relgui.maths import tree
from relgui.model import limits
from relgui.model.edits import diagram
from relgui.model.edits.parameters import rename_parameter
from relgui.model.errors import ModelError
from relgui.model.expressions.scope import Scope
from relgui.model.model import Model
from relgui.model.records import Kind, Parameter, State, Transition
from relgui.model.triggers import Rate
from relgui.report.derivation_text import as_plain, as_python
from relgui.studies.catalogue import read_study, run_study
from tests import oracle
from tests.plant import model_of
from tests.samples import example, pumps, reference

AWKWARD = ["lambda", "beta", "gamma", "E", "I", "S", "N", "s"]
SHAPES = ["{a}", "{a}", "2*{a}", "{a}*{b}", "{a}/{b}", "{a}+{b}", "0.25*{a}"]


def formula(model, measure, **keys):
    return run_study(model, read_study({"kind": "formula", "measure": measure, **keys})).data


def value(text, values):
    """By mpmath, so that nothing of relgui's own reads the formula."""
    names = {name: f"v{at}" for at, name in enumerate(values)}

    def token(found):
        word = found[0]
        return names.get(word) or (f"mpf('{word}')" if word[0].isdigit() else word)

    code = re.sub(r"\d[\d.]*(?:e-?\d+)?|\w+", token, text).replace("^", "**")
    with mpmath.workdps(80):
        known = {names[n]: mpmath.mpf(v.numerator) / v.denominator for n, v in values.items()}
        return float(eval(code, vars(mpmath) | known | {"min": min, "max": max}))


def values_of(model, **more):
    exact = {name: model.scope.parameter(name) for name in model.parameters}
    return exact | {name: Fraction(number) for name, number in more.items()}


def some_values(chance):
    return {name: Fraction(chance.randint(1, 9999), 10 ** chance.randint(2, 5)) for name in AWKWARD}


def random_diagram(chance, *, acyclic=False):
    size = chance.randint(2, 4)
    pairs = [(i, j) for i in range(size) for j in range(size) if (i < j if acyclic else i != j)]
    arrows = [
        (i, j, chance.choice(SHAPES).format(a=chance.choice(AWKWARD), b=chance.choice(AWKWARD)))
        for i, j in pairs
        if j == i + 1 or chance.random() < 0.5
    ]
    start = [Fraction(7, 10), Fraction(3, 10), 0, 0] if chance.random() < 0.3 else [1, 0, 0, 0]
    down = [at == size - 1 or (at > 1 and chance.random() < 0.3) for at in range(size)]
    model = oracle.model_of(size, arrows, down, start[:size])
    parameters = {name: Parameter(str(v)) for name, v in some_values(chance).items()}
    return Model(parameters=parameters, items=model.items), (size, arrows, down, start[:size])


def exact_answers(case, values, time):
    size, arrows, down, start = case
    scope = Scope({name: str(number) for name, number in values.items()})
    return oracle.answers(size, [(i, j, scope.exact(r)) for i, j, r in arrows], down, start, time)


@pytest.mark.parametrize("seed", range(25))
def test_closed_forms_are_right_at_other_values_than_the_present_ones(seed):
    chance = random.Random(seed)
    model, case = random_diagram(chance)
    values = some_values(chance)
    exact = exact_answers(case, values, 1)
    limit = exact["long_run"]
    wanted = {
        "mttf": exact["mttf"],
        "mttf_sd": exact["mttf_sd"],
        "p(s1)": limit["probabilities"]["s1"],
    }
    wanted |= {name: limit[name] for name in ("availability", "failure_frequency")}
    if limit["failure_frequency"]:
        wanted["mdt"] = limit["unavailability"] / limit["failure_frequency"]
        wanted["mut"] = limit["availability"] / limit["failure_frequency"]
    found = formula(model, "; ".join(wanted))["formulas"]
    got = [value(each["formula"], values) for each in found]
    assert got == pytest.approx(list(wanted.values()), rel=1e-12, abs=1e-300)


@pytest.mark.parametrize("seed", range(25))
def test_functions_of_time_are_right(seed):
    chance = random.Random(seed)
    acyclic = seed % 2 == 0
    model, case = random_diagram(chance, acyclic=acyclic)
    # Without cycles every parameter stays a symbol, so other values will do too.
    values = some_values(chance) if acyclic else values_of(model)
    time = 1 / max(values.values())
    exact = exact_answers(case, values, time)["at"][0]
    names = ["reliability", "unavailability", "expected_failures", "mean_unavailability", "hazard"]
    found = formula(model, "; ".join(f"{name}@t" for name in names))["formulas"]
    got = [value(each["formula"], {**values, "t": time}) for each in found]
    assert got == pytest.approx([exact[name] for name in names], rel=1e-7, abs=1e-60)


@pytest.mark.parametrize("seed", range(10))
def test_transforms_are_right_and_leave_the_parameter_s_alone(seed):
    chance = random.Random(seed)
    model, (size, arrows, _, start) = random_diagram(chance)
    values, z = some_values(chance), Fraction(3, 7)
    scope = Scope({name: str(number) for name, number in values.items()})
    q = oracle.generator(size, [(i, j, scope.exact(rate)) for i, j, rate in arrows])
    exact = oracle.solve_linear(
        [[z * (i == j) - q[j][i] for j in range(size)] for i in range(size)], start
    )
    got = value(formula(model, "p(s1)@s")["formula"], {**values, "z": z})
    assert got == pytest.approx(float(exact[1]), rel=1e-13)


def test_the_oven_has_its_textbook_formulas():
    mttf, mdt = formula(example("oven"), "mttf; mdt")["formulas"]
    assert mttf["formula"] == "(λ_PI + λ_TOR + μ_PI)/(λ_PI*λ_TOR)"
    assert mdt["formula"] == "1/(μ_PI + μ_TOR)"
    assert mdt["latex"] == r"\frac{1}{\mu_{\mathrm{PI}} + \mu_{\mathrm{TOR}}}"


def test_the_user_picks_the_symbols():
    text = formula(pumps(), "mttf", keep="λ")["formula"]
    assert value(text, {"λ": Fraction(1, 50)}) == pytest.approx((0.06 + 0.1) / 8e-4, rel=1e-14)
    assert formula(pumps(), "mttf", fix="λ, μ")["formula"] == "51500"


@pytest.mark.parametrize("scenario", [None, "Equal exit rates"])
@pytest.mark.parametrize("state", range(4))
def test_the_disease_in_closed_form(scenario, state):
    model = example("disease").in_scenario(scenario)
    name = list(model.state_ids)[state]
    found = formula(model, f'p("{name}")@t')
    ends = [(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)]
    arrows = [(i, j, model.scope.parameter(f"λ{i + 1}{j + 1}")) for i, j in ends]
    for time in (0.5, 20, 300):
        exact = oracle.at_time(oracle.generator(4, arrows), [1, 0, 0, 0], time)[0][state]
        assert value(found["formula"], values_of(model, t=time)) == pytest.approx(
            float(exact), rel=1e-13
        )
    assert "λ12" in found["formula"]
    if state == 2:
        condition = "λ23 + λ24 = λ12 + λ13 + λ14 = λ34" if scenario else "all differ"
        assert condition in " ".join(found["notes"])


def test_a_derivative_is_right_where_exit_rates_coincide():
    model = example("disease").in_scenario("Equal exit rates")
    text = formula(model, 'p("Early stage")@t', by="λ23")["formula"]
    assert value(text, values_of(model, t=10)) == pytest.approx(
        -0.05 * 50 * math.exp(-0.65), rel=1e-13
    )


@pytest.mark.parametrize(
    ("measure", "exact"),
    [
        ("mttf", lambda la, mu: (3 * la + mu) / (2 * la**2)),
        ("log(mttf)*λ", lambda la, mu: mpmath.log((3 * la + mu) / (2 * la**2)) * la),
        ("reliability@s", lambda la, mu: (2 + 3 * la + mu) / (4 + 2 * (3 * la + mu) + 2 * la**2)),
        (
            "reliability@t",
            lambda la, mu: sum(
                mpmath.expm(mpmath.matrix([[-2 * la, 2 * la], [mu, -la - mu]]) * 700)[0, :]
            ),
        ),
    ],
)
def test_derivatives(measure, exact):
    with mpmath.workdps(50):
        wanted = float(mpmath.diff(lambda la: exact(la, mpmath.mpf("0.1")), mpmath.mpf("0.001")))
    text = formula(pumps(), measure, by="λ")["formula"]
    assert value(text, values_of(pumps(), t=700, s=2)) == pytest.approx(wanted, rel=1e-12)


def test_complex_and_repeated_roots():
    ring = reference("solve/ring")
    waves = formula(ring, "p(A)@t")["formula"]
    wanted = (1 + 2 * math.exp(-1.5 * 0.7) * math.cos(math.sqrt(3) / 2 * 0.7)) / 3
    assert value(waves, {"t": Fraction(7, 10)}) == pytest.approx(wanted, rel=1e-14)
    # relgui reads its own formula too.
    assert Scope({}).number(waves.replace("t", "0.7")) == pytest.approx(wanted, rel=1e-14)
    assert formula(ring, "reliability@t")["formula"] == "(1 + t)*exp(-t)"


@pytest.mark.parametrize(
    "arrows",
    [
        [("ab", "x"), ("bc", "y"), ("cd", "z")],  # three equal exit rates
        [("ab", "2*x"), ("bc", "y + z"), ("cd", "z")],  # equal only as sums
        [("ab", "x"), ("bc", "y"), ("ca", "4*z"), ("cd", "0*z")],  # a double root of a quadratic
        [("ab", "x"), ("ba", "y/2"), ("bc", "z"), ("cd", "2*z")],  # shared by two factors
    ],
)
def test_a_function_of_time_holds_where_its_roots_coincide(arrows):
    model = model_of("uuud", arrows, parameters=dict.fromkeys("xyz", "0.5"))
    with mpmath.workdps(40):
        q = mpmath.zeros(4)
        for ends, rate in arrows:
            i, j = (ord(end) - 97 for end in ends)
            q[i, j] += model.scope.number(rate)
            q[i, i] -= model.scope.number(rate)
        wanted = float(mpmath.expm(3 * q)[0, 2])
    text = formula(model, "p(c)@t")["formula"]
    assert value(text, values_of(model, t=3)) == pytest.approx(wanted, rel=1e-12)


def test_rates_that_are_no_polynomials():
    model = diagram.change(pumps(), [4], trigger=Rate("2*λ*exp(-μ)*max(μ, λ)^0.5"))
    values = {"λ": Fraction(1, 100), "μ": Fraction(2)}
    first = 0.02 * math.exp(-2) * math.sqrt(2)
    assert value(formula(model, "mttf")["formula"], values) == pytest.approx(
        (first + 2.01) / (first * 0.01), rel=1e-13
    )


def test_the_leading_term_comes_with_its_error():
    text = as_plain(derive(pumps(), DerivationRequest("rare")).blocks, 6)
    assert "MTTF ≈ μ/(2·λ²) = 50 000 h, which is 2.9 % too low" in text


def test_a_parameter_that_removes_an_arrow_is_put_in():
    found = formula(pumps().with_values({"μ": "0"}), "mttf")
    assert found["formula"] == "3/(2*λ)"
    assert "μ = 0" in found["notes"][0]


def test_a_formula_that_the_solver_does_not_confirm_is_not_shown(monkeypatch):
    monkeypatch.setattr("relgui.maths.forms.tidy", lambda _: tree.Symbol("λ"))
    page = PAGES["formula"](pumps(), DerivationRequest("formula", measures=["mttf"]))
    assert page.equations == []
    assert str(verification.DisagreementError()) in as_plain(page.blocks, 6)


def test_a_formula_that_is_too_long_comes_with_an_offer_that_helps():
    model = example("network")
    page = derive(model, DerivationRequest("formula", measures=["mttf"]))
    assert (page.equations, "longer than" in as_plain(page.blocks, 6)) == ([], True)
    page = derive(
        model, DerivationRequest("formula", list(model.parameters)[1:], measures=["mttf"])
    )
    assert page.equations[0].figure.estimate.value == pytest.approx(31145.24704408425, rel=1e-12)


def test_the_algebra_is_stopped_at_its_time_limit(monkeypatch):
    monkeypatch.setattr(limits, "FORMULA_SECONDS", 0.01)
    page = derive(example("circuit"), DerivationRequest("closed"))
    assert "more than 0.01 seconds" in as_plain(page.blocks, 6)
    assert page.to_fix


@pytest.mark.parametrize("topic", [name for name in TOPICS if name != "formula"])
@pytest.mark.parametrize("name", ["oven", "five-units", "mixed-start", "two-endings", "mirror"])
def test_every_page_of_the_reference_models_is_confirmed(name, topic):
    text = as_plain(derive(reference(f"solve/{name}"), DerivationRequest(topic)).blocks, 6)
    assert text
    assert not re.search("No formula|longer than|stopped", text)


def test_too_many_states_are_refused_by_name():
    items = {at: State(f"s{at}", Kind.UP) for at in range(1, 41)} | {
        41: Transition(1, 2, Rate("1"))
    }
    with pytest.raises(ModelError, match="up to 32 states, and this model has 40"):
        derive(Model(items=items), DerivationRequest("matrix"))


def test_parameters_with_no_value_still_give_formulas_but_no_figures():
    valued = example("coverage")
    blank = valued.with_values({"λ": "", "c": ""})
    for topic in ("differential", "mttf_equations", "mttf_steps", "closed", "transforms"):
        page, usual = (derive(model, DerivationRequest(topic)) for model in (blank, valued))
        bare = [replace(equation, figure=None) for equation in usual.equations]
        assert as_plain(page.equations, 6) == as_plain(bare, 6)
    assert "values for λ and c" in as_plain(page.blocks, 6)


def test_no_stand_in_reaches_the_page():
    blank = example("five-units").with_values({"λ_V": ""})
    for topic in ("rare", "time"):
        text = as_plain(derive(blank, DerivationRequest(topic)).blocks, 6)
        assert ("Give λ_V a value" in text, re.findall(r"\d\.\d{3}", text)) == (True, [])
    page = derive(blank, DerivationRequest("formula", fixed=["λ_V"], measures=["mttf"]))
    assert "λ_V" in as_plain(page.equations, 6)
    names = {}
    exec(as_python(page.blocks, page), names)
    assert math.isnan(names["MTTF"])


def test_a_derivative_has_its_unit():
    page = derive(pumps(), DerivationRequest("formula", by="μ", measures=["mttf"]))
    figure = page.equations[0].figure
    assert (figure.estimate.value, figure.unit) == (pytest.approx(5e5, rel=1e-12), "h²")


def test_a_greek_name_that_is_spelt_out_is_typeset_as_its_letter():
    model = rename_parameter(rename_parameter(pumps(), "λ", "lambda"), "μ", "mu2")
    found = formula(model, "mttf")
    assert (r"\lambda" in found["latex"], r"\mu_{2}" in found["latex"]) == (True, True)
    assert "lambda" in found["formula"]
    assert [run.text for run in typeset("2*lambda_A")] == ["2", "λ", "A"]
    parameters = {**model.parameters, "λ": Parameter("1")}
    twins = replace(diagram.change(model, [5], trigger=Rate("λ")), parameters=parameters)
    assert "typeset alike" in overview(twins, 6).doubts[0].message
