import math

import mpmath
import pytest

from relgui.analysis.compile import compiled
from relgui.analysis.results.answers import solve
from relgui.analysis.results.curve_request import CurveRequest
from relgui.analysis.results.curves import curves
from relgui.analysis.solutions.choose import solve_chain
from relgui.model.errors import ModelError
from tests.compare import assert_agrees
from tests.plant import every, model_of, study


@pytest.mark.parametrize("shape", [0.2, 0.5, 1, 3.5, 20])
def test_a_weibull_life_to_eight_digits(shape):
    times = [1e-6, 30, 1000, 1200]
    data = solve(model_of("ud", [("ab", f"weibull({shape}, 1000)")]), list(map(str, times))).data
    first, second = (1000**n * math.gamma(1 + n / shape) for n in (1, 2))
    hazards = [(time / 1000) ** shape for time in times]
    wanted = {
        "mttf": first,
        "mttf_sd": math.sqrt(second - first**2),
        "at": [{"unreliability": -math.expm1(-h), "reliability": math.exp(-h)} for h in hazards],
    }
    assert_agrees(data, wanted, 1e-8)
    assert data["digits"] >= 7


def test_a_stiff_ageing_chain_is_a_constant_one_on_another_clock():
    """Where every rate is multiplied by 1/(2√t), time t is time √t of the constant chain."""
    rates = [("ab", "3e-6"), ("bc", "2e-6"), ("cd", "1e-6"), ("ba", "10"), ("cb", "10")]
    ageing = solve(
        model_of("uuud", [(ends, f"{r}/(2*sqrt(t))") for ends, r in rates]), ["1e8"]
    ).data
    with mpmath.workdps(60):
        q = mpmath.zeros(4)
        for ends, rate in rates:
            i, j = (ord(end) - 97 for end in ends)
            q[i, j], q[i, i] = mpmath.mpf(rate), q[i, i] - mpmath.mpf(rate)
        wanted = float(mpmath.expm(q * 10_000)[0, 3])
    assert ageing["at"][0]["unreliability"] == pytest.approx(wanted, rel=1e-8, abs=0)


def test_ageing_with_tests_and_phases():
    model = model_of(
        "ud", [("ab", "k*t")], parameters={"k": "1e-4"}, inspections=[every(30, ("ba", 1))],
        phases=[{"duration": 10, "set": {"k": 0}}, {"duration": 10}],
    )  # fmt: skip
    data = solve(model, ["55"]).data
    since_the_test = 5e-5 * (40**2 - 30**2 + 55**2 - 50**2)
    wanted = {
        "unavailability": -math.expm1(-since_the_test),
        "reliability": math.exp(-since_the_test - 5e-5 * 300),
    }
    assert_agrees(data["at"][0], wanted, 1e-8)
    assert math.isnan(data["long_run"]["availability"])


@pytest.mark.parametrize(
    ("rate", "words"),
    [
        ("1/t", "integral from there is infinite"),
        ("-t", "negative at every t"),
        ("weibull(2, -1)", "must be above 0"),
        ("weibull(0, 1)", "must be above 0"),
        ("1 - t", "is negative at t"),
        ("weibull(2)", "needs at least two"),
    ],
)
def test_a_bad_ageing_rate_is_refused(rate, words):
    with pytest.raises(ModelError, match=words):
        solve(model_of("ud", [("ab", rate)]), ["5"])


@pytest.mark.parametrize(
    ("rate", "wanted"),
    [
        ("0*t", {"mttf": math.inf, "long_run": {"availability": 1.0}}),
        ("1e-3*exp(-t/100)", {"mttf": math.inf, "chance_of_failing": -math.expm1(-0.1)}),
        ("0.5/(100 + t)", {"mttf": math.inf, "long_run": {"unavailability": 1.0}}),
        ("2*t/(1e6 + t^2)", {"mttf": 500 * math.pi, "mttf_sd": math.inf}),
        ("3/(100 + t)", {"mttf": 50.0, "mttf_sd": math.sqrt(7500)}),
    ],
)
def test_a_rate_that_dies_away(rate, wanted):
    assert_agrees(solve(model_of("ud", [("ab", rate)])).data, wanted, 1e-8)


def test_the_steady_state_after_burn_in():
    model = model_of("ud", [("ab", "1e-4 + weibull(0.5, 1e5) + exp(-t)"), ("ba", "0.1")])
    wanted = {"unavailability": 1 / 1001, "mdt": 10.0}
    assert_agrees(solve(model).data["long_run"], wanted, 1e-12)


@pytest.mark.parametrize("rate", ["weibull(2, 1000)", "1e-3*(2 + sin(t/1000))"])
def test_a_rate_with_no_limit_is_said_to_have_no_steady_state(rate):
    data = solve(model_of("ud", [("ab", rate), ("ba", "0.1")])).data
    assert math.isnan(data["long_run"]["availability"])
    assert "There is no steady state, since the rates keep changing with age." in data["warnings"]


def test_a_rare_ending_that_comes_late_has_its_digits():
    model = model_of("uud", [("ab", 1), ("ac", "1e-40*t^20")])
    found = solve(model).data["long_run"]["unavailability"]
    assert found == pytest.approx(1e-40 * math.factorial(20), rel=1e-8, abs=0)


def test_a_rate_that_would_overflow_after_the_last_failure_is_simulated():
    found = study(model_of("ud", [("ab", "1e-5*exp(t/10)")]), "simulate", runs=2000).data["mttf"]
    exact = float(10 * mpmath.exp(1e-4) * mpmath.e1(1e-4))
    assert found["exact"] == pytest.approx(exact, rel=1e-8)
    assert found["estimate"] == pytest.approx(exact, rel=0.015)


@pytest.mark.parametrize(
    ("rate", "corner", "time"),
    [(2.6e-4, 25.3, 111.06), (1.1e-6, 1111.77, 1519.13), (8.5e-6, 10.89, 15.79)],
)
def test_a_corner_in_a_rate_costs_no_digits(rate, corner, time):
    data = solve(model_of("ud", [("ab", f"{rate}*min(1, t/{corner})")]), [str(time)]).data
    wanted = -math.expm1(-rate * (time - corner / 2))
    assert data["at"][0]["unreliability"] == pytest.approx(wanted, rel=1e-9, abs=0)


def test_a_plot_of_ageing_with_phases_reaches_the_mission():
    phases = [{"duration": 8}, {"duration": 16, "set": {"m": 0}}]
    model = model_of("ud", [("ab", "1e-8*t"), ("ba", "m")], parameters={"m": 0.1}, phases=phases)
    plot = curves(solve_chain(compiled(model)), CurveRequest("unavailability", reach=3000)).plots[0]
    assert plot.curves[0].x[-1] == 3000
