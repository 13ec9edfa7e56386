"""Short features of an ageing rate, against the closed form of its integral."""

import math
import random

import numpy as np
import pytest

from relgui.analysis.compile import compiled
from relgui.analysis.results.answers import solve
from relgui.analysis.results.curve_request import CurveRequest
from relgui.analysis.results.curves import curves
from relgui.analysis.solutions.choose import solve_chain
from relgui.model.compiled.ageing_rate import AgeingRate
from relgui.model.errors import ModelError
from relgui.model.expressions.scope import Scope
from tests.compare import assert_agrees
from tests.plant import every, model_of, study

# Each is a bump at the time a, of about the width w, with its area for w = 1.
BUMPS = {
    "exp(-((t - a)/w)^2)": math.sqrt(math.pi),
    "exp(-(t^2 - 2*a*t + a^2)/w^2)": math.sqrt(math.pi),
    "2^(-((t - a)/w)^4)": 2 * math.gamma(1.25) / math.log(2) ** 0.25,
    "exp(-sqrt((t - a)^2)/w)": 2,
    "exp(-max(t - a, a - t)/w)": 2,
    "1/(1 + ((t - a)/w)^8)": math.pi / 4 / math.sin(math.pi / 8),
    "1/(1 + exp((a - t)/w))/(1 + exp((t - a)/w))": 1,
    "(1/(1 + exp((a - t)/w)) - 1/(1 + exp((a + 3*w - t)/w)))": 3,
    "max(0, 1 - ((t - a)/w)^2)": 4 / 3,
    "sqrt(max(0, 1 - ((t - a)/w)^2))": math.pi / 2,
    "max(0, min(1, (t - a)/w, (a + 5*w - t)/w))": 4,
    "min(1, max(0, 1e14*(t - a)))*min(1, max(0, 1e14*(a + w - t)))": 1,
    "(min(t, a + w) - min(t, a) - min(t, a + 2*w) + min(t, a + w))/w": 1,
}
STRESS = "1e-6 + 1e-3*exp(-((t - 40000)/50)^2)"
STRESS_HAZARD = 87600e-6 + 0.05 * math.sqrt(math.pi)


@pytest.mark.parametrize("background", [0, 1e-6])
@pytest.mark.parametrize(("bump", "area"), BUMPS.items())
def test_no_bump_is_stepped_over(bump, area, background):
    chooser = random.Random(f"{bump}{background}")
    place = round(10 ** chooser.uniform(1, 4.8), 3)
    width = float(f"{place * 10 ** chooser.uniform(-3.5, -2.5):.3g}")
    model = model_of(
        "ud", [("ab", f"{background} + 0.05/w*{bump}")], parameters={"a": place, "w": width}
    )
    data = solve(model, ["87600"]).data
    wanted = -math.expm1(-background * 87600 - 0.05 * area)
    assert data["at"][0]["unreliability"] == pytest.approx(wanted, rel=1e-7, abs=0)
    assert data["digits"] >= 7


def test_a_yearly_storm_season_is_counted_each_year():
    threshold = 0.9999
    rate = f"1000*max(0, sin(t/1400) - {threshold})"
    half = math.acos(threshold)
    area = 1000 * 1400 * 2 * (math.sin(half) - threshold * half)
    data = solve(model_of("ud", [("ab", rate)]), [str(8 * 2 * math.pi * 1400)]).data
    assert data["at"][0]["reliability"] == pytest.approx(math.exp(-8 * area), rel=1e-8, abs=0)


def test_the_mttf_counts_a_late_peak():
    width, place, area = 0.5, 40000, 2
    rate = f"1e-5 + {area / width}*max(0, 1 - max(t - {place}, {place} - t)/{width})"
    data = solve(model_of("ud", [("ab", rate)])).data
    # To within the peak's width, it is a shock that a share of the survivors do not survive.
    wanted = 1e5 * (1 - math.exp(-0.4) * -math.expm1(-area))
    assert data["mttf"] == pytest.approx(wanted, rel=1e-5)


def test_a_peak_in_a_parameter_in_one_phase_between_tests():
    model = model_of(
        "ud", [("ab", "k*storm")], parameters={"k": 1, "storm": "exp(-((t - 2500)/0.1)^2)"},
        inspections=[every(1000, ("ba", 1))],
        phases=[{"duration": 2000, "set": {"k": 0}}, {"duration": 2000, "set": {"k": 2}}],
    )  # fmt: skip
    data = solve(model, ["2900"]).data
    wanted = -math.expm1(-0.2 * math.sqrt(math.pi))
    assert_agrees(data["at"][0], {"unavailability": wanted, "unreliability": wanted}, 1e-8)


def test_minimal_repairs_count_the_peak():
    loop = {"rate": STRESS, "rewards": {"repairs": "1"}}
    data = solve(model_of("ud", [("ab", "1e-20"), ("aa", loop)]), ["87600"]).data
    assert data["at"][0]["accumulated"]["repairs"] == pytest.approx(STRESS_HAZARD, rel=1e-8)


def test_simulation_draws_the_peak():
    rate = "1e-6 + 0.1*exp(-((t - 40000)/0.5)^2)"
    found = study(model_of("ud", [("ab", rate)]), "simulate", runs=20_000, at="87600").data
    assert found["at"][0]["reliability"]["estimate"] == pytest.approx(
        math.exp(-STRESS_HAZARD), rel=0.01
    )


def test_the_plot_and_the_worst_hazard_show_the_peak():
    model = model_of("ud", [("ab", "1e-6 + 0.1*exp(-((t - 40321)/0.5)^2)")], mission_time="87600")
    plot = curves(solve_chain(compiled(model)), CurveRequest("hazard", horizon=87600)).plots[0]
    assert np.nanmax(plot.curves[0].y) == pytest.approx(0.1, rel=0.03)
    found = study(model, "when", measure="hazard", until="87600").data
    assert_agrees(found, {"worst_hazard": 0.100001, "worst_hazard_at": 40321.0}, 1e-7)


def test_a_rate_that_is_negative_for_an_hour_is_refused():
    with pytest.raises(ModelError, match="negative at t = 400"):
        solve(model_of("ud", [("ab", "1e-6 - 1e-3*exp(-(t - 40030)^2)")]), ["87600"])


@pytest.mark.parametrize(
    "rate",
    [
        "weibull(0.5, 1e5) + 1e-6 + weibull(4, 1e5)",
        "min(weibull(2, 1000), weibull(2, 1000))",
        "weibull(2, 1000) - 0.1*min(weibull(2, 1000), weibull(2, 1001))",
        "2*t/(1e6 + t^2)",
    ],
)
def test_a_smooth_rate_has_no_breakpoints(rate):
    times, known_until = AgeingRate(rate, Scope({})).breakpoints(1e-30, 1e60, 10)
    assert (times.tolist(), known_until) == ([], 1e60)


def test_kinks_are_found_to_rounding():
    rate = AgeingRate("max(0, min(1, (t - 1024)/24, (27010 - t)/24))", Scope({}))
    kinks = next(rate.windows(1)).kinks
    assert kinks.tolist() == pytest.approx([1024, 1048, 26986, 27010], rel=1e-13)
