"""A new kind of solution, with no list of states, gets results, plots, studies and reports."""

import math
from dataclasses import replace

import numpy as np
import pytest

from relgui.analysis.results.answers import solve
from relgui.analysis.results.curve_request import CurveRequest
from relgui.analysis.results.curves import curves
from relgui.analysis.solutions import choose
from relgui.analysis.solutions.protocol import (
    Ability,
    Definitions,
    Solution,
    SteadyStateView,
    TimeAxis,
    TransientView,
)
from relgui.analysis.solutions.timed import TimedSolution
from relgui.model.errors import ModelError
from relgui.report.document.output import write
from relgui.report.document.request import ReportRequest
from relgui.solve.estimates import Estimates
from tests.plant import model_of, study


def known(values):
    return Estimates.within(np.asarray(values, float), 1e-14)


class ClosedForm(Solution):
    """One unit that fails at the rate x, and is never repaired."""

    wanted_digits, can_fail, fails_for_certain, assumptions = 12, True, True, ("By formula.",)
    chance_of_failing, chance_of_never_failing = known(1), known(0)

    def __init__(self, scope):
        self.scope, self.rate = scope, scope.number("x")

    definitions = property(lambda self: Definitions(self.scope, measures={"twice": "2*mttf"}))
    time_axis = property(lambda self: TimeAxis(1 / self.rate))
    mttf = mttf_sd = property(lambda self: known(1 / self.rate))
    steady_state = property(lambda self: Failed(self))

    def at(self, times):
        return Decay(self, np.atleast_1d(np.asarray(times, float)))

    def earned_until_failure(self, reward):
        raise KeyError(reward)

    def method(self, *, at_times):
        return "A closed form"

    def obstacle_to(self, ability):
        return "only a formula"


class Failed(SteadyStateView):
    availability, unavailability, failure_frequency, reward = known(0), known(1), known(0), None

    def __init__(self, solution):
        self.solution = solution


class Decay(TransientView):
    reward = accumulated = None

    def __init__(self, solution, times):
        self.solution, self.times, self.x = solution, times, solution.rate * times

    availability = reliability = property(lambda self: known(np.exp(-self.x)))
    unavailability = unreliability = property(lambda self: known(-np.expm1(-self.x)))
    expected_failures = unreliability
    hazard = property(lambda self: known(np.full(len(self.x), self.solution.rate)))
    failure_frequency = property(lambda self: self.reliability.times(self.solution.rate))
    mean_availability = property(lambda self: self.unreliability.over(known(self.x)))
    mean_unavailability = property(lambda self: known(1 - self.mean_availability.raw))


@pytest.fixture
def model(monkeypatch):
    """The drawn rate differs from the formula's, so a figure shows which of them gave it."""
    monkeypatch.setattr(choose, "solve_chain", lambda chain, _: ClosedForm(chain.scope))
    return model_of("ud", [("ab", "7*x")], parameters={"x": 1e-3})


def test_it_gets_results_with_no_states(model):
    data = solve(model, ["100"]).data
    assert (data["mttf"], data["states"], data["method"]) == (1000, None, "A closed form")
    assert data["at"][0]["reliability"] == pytest.approx(math.exp(-0.1), rel=1e-14)
    assert data["long_run"]["measures"] == {"twice": 2000}
    assert "probabilities" not in data["long_run"]
    assert "By formula." in data["assumptions"]


@pytest.mark.parametrize("measure", ["reliability", "unavailability"])
def test_it_gets_plots(model, measure):
    (curve,) = curves(choose.solution_of(model), CurveRequest(measure)).plots[0].curves
    survived = curve.y if measure == "reliability" else curve.complement
    assert survived == pytest.approx(np.exp(-curve.x / 1000), rel=1e-12)
    assert 4000 <= curve.x[-1] <= 8000


def test_it_gets_studies(model):
    vary = [{"parameter": "x", "values": "1e-4..1e-2"}]
    rows = study(model, "sweep", measure="mttf", vary=vary, points=2).data["rows"]
    assert [row["value"] for row in rows] == pytest.approx([1e4, 100], rel=1e-12)
    best = study(model, "optimize", measure="mttf", goal="a target", target="500", vary=vary)
    assert best.data["best"]["x"] == pytest.approx(2e-3, rel=1e-9)
    median = study(model, "when", measure="unreliability").data["median"]
    assert median == pytest.approx(1000 * math.log(2), rel=1e-10)
    slopes = study(model, "sensitivity", measure="reliability@100").data["parameters"]
    assert slopes["x"]["elasticity"] == pytest.approx(-0.1, rel=1e-6)


def test_what_needs_states_gives_the_reason(model):
    with pytest.raises(ModelError, match="needs a list of states, and this model has only a form"):
        study(model, "reduce")


def test_it_gets_a_report(model):
    text = write(ReportRequest(replace(model, mission_time="100")), ".html")[0].data.decode()
    for words in ("A closed form", "By formula.", "Reliability, over time"):
        assert words in text


def test_a_timed_solution_has_no_member_of_the_constant_rate_solver():
    solution = choose.solution_of(model_of("ud", [("ab", "1e-3*t")]))
    assert isinstance(solution, TimedSolution)
    assert not any(hasattr(solution, name) for name in ("limit", "passage", "rates"))
    assert solution.obstacle_to(Ability.CONSTANT_RATES) == "rates that depend on t"
