import math
from fractions import Fraction
from random import Random

import mpmath
import pytest

from relgui.analysis.compile import compiled
from relgui.analysis.measures.expressions import estimates_of
from relgui.analysis.results.answers import solve
from relgui.analysis.solutions.choose import solve_chain
from relgui.model.edits.diagram import change
from relgui.solve import accuracy
from relgui.solve.linear import elimination
from tests import oracle
from tests.compare import assert_agrees


@pytest.fixture(params=["doubles only", "extended where needed"])
def arithmetic(request, monkeypatch):
    if request.param == "doubles only":
        monkeypatch.setattr(accuracy, "EXTENDED", None)


def birth_death(size, failure, repair):
    arrows = [(i, i + 1, failure) for i in range(size - 1)]
    arrows += [(i + 1, i, repair) for i in range(size - 1) if repair]
    return size, arrows, [i == size - 1 for i in range(size)], [1] + [0] * (size - 1)


@pytest.mark.usefixtures("arithmetic")
@pytest.mark.parametrize("seed", range(40))
def test_random_stiff_chains_have_the_digits_they_claim(seed):
    *chain, time = oracle.random_case(Random(seed), 6)
    got = solve(oracle.model_of(*chain), [repr(time)]).data
    assert got["digits"] >= (12 if accuracy.EXTENDED else 11)
    assert_agrees(got, oracle.answers(*chain, time), 10.0 ** -got["digits"])


@pytest.mark.parametrize("seed", range(100, 110))
def test_elimination_in_several_blocks(seed, monkeypatch):
    monkeypatch.setattr(elimination, "_BLOCK", 2)
    *chain, time = oracle.random_case(Random(seed), 8)
    got = solve(oracle.model_of(*chain), [repr(time)]).data
    assert_agrees(got, oracle.answers(*chain, time), 1e-12)


@pytest.mark.usefixtures("arithmetic")
@pytest.mark.parametrize(("size", "time"), [(100, "3"), (100, "140"), (250, "200")])
def test_a_long_line_of_stages_is_poisson(size, time):
    got = solve(oracle.model_of(*birth_death(size, "1", None)), [time]).data
    with mpmath.workdps(40):
        t = mpmath.mpf(time)
        want = {
            f"s{k}": float(mpmath.exp(-t) * t**k / mpmath.factorial(k)) for k in range(size - 1)
        }
    assert_agrees(got["at"][0]["probabilities"], want, 1e-12)
    assert_agrees(got, {"mttf": size - 1.0, "mttf_sd": math.sqrt(size - 1)}, 1e-12)


@pytest.mark.usefixtures("arithmetic")
@pytest.mark.parametrize(("failure", "repair"), [("1e-5", "1"), ("1", "1e-5")])
def test_probabilities_that_span_more_than_a_double(failure, repair):
    got = solve(oracle.model_of(*birth_death(120, failure, repair))).data
    weights = [(Fraction(failure) / Fraction(repair)) ** k for k in range(120)]
    want = {f"s{k}": float(weight / sum(weights)) for k, weight in enumerate(weights)}
    assert_agrees(got["long_run"]["probabilities"], want, 1e-12)
    assert any("below 1e-290" in warning for warning in got["warnings"])


@pytest.mark.usefixtures("arithmetic")
def test_an_mttf_too_large_for_a_double_is_not_passed_off_as_infinite():
    found = solve(oracle.model_of(*birth_death(100, "1e-5", "1")))
    assert found.figures[0].estimate.out_of_range
    assert any("finite but above 1e300" in warning for warning in found.data["warnings"])


@pytest.mark.usefixtures("arithmetic")
@pytest.mark.parametrize("time", ["1e9", "1e30", "1e200"])
def test_hazard_outlives_reliability(time):
    failure, repair = 1e-3, 0.1
    arrows = [(0, 1, "2e-3"), (1, 2, "1e-3"), (1, 0, "0.1")]
    got = solve(oracle.model_of(3, arrows, [False, False, True], [1, 0, 0]), [time]).data
    trace, determinant = 3 * failure + repair, 2 * failure**2
    slowest = 2 * determinant / (trace + math.sqrt(trace**2 - 4 * determinant))
    assert_agrees(got["at"][0], {"reliability": 0.0, "hazard": slowest}, 1e-12)


def test_a_result_that_lacks_digits_says_so(monkeypatch):
    monkeypatch.setattr(accuracy, "EXTENDED", None)
    got = solve(oracle.model_of(*birth_death(2, "1", "1")), ["1e299"]).data
    assert got["digits"] < 12
    assert "No digit is certain in Reliability" in got["warnings"][0]
    assert_agrees(got["at"][0], {"availability": 0.5}, 10.0 ** -got["digits"])


def test_time_zero_is_the_start():
    model = oracle.model_of(2, [(0, 1, "3")], [False, True], [Fraction(3, 4), Fraction(1, 4)])
    got = solve(model, ["0"]).data
    want = {
        "reliability": 0.75,
        "mean_unavailability": 0.25,
        "expected_failures": 0.0,
        "hazard": 3.0,
    }
    assert_agrees(got["at"][0], want, 1e-15)
    assert got["warnings"] == []


def test_a_system_that_starts_down():
    got = solve(oracle.model_of(2, [(1, 0, "3")], [False, True], [0, 1]), ["1"]).data
    assert_agrees(got, {"mttf": 0.0, "mttf_sd": 0.0, "at": [{"unreliability": 1.0}]}, 0)
    assert math.isnan(got["at"][0]["hazard"])


@pytest.mark.parametrize(("size", "time"), [(160, 8000), (160, 10**4), (300, 3000), (100, 10**9)])
def test_the_hazard_of_a_long_line_after_reliability_underflows(size, time):
    got = solve(oracle.model_of(*birth_death(size, "1", None)), [str(time)]).data
    terms = [Fraction(time**k, math.factorial(k)) for k in range(size - 1)]
    assert_agrees(got["at"][0], {"hazard": float(terms[-1] / sum(terms))}, 1e-12)


@pytest.mark.usefixtures("arithmetic")
def test_an_overflow_out_of_reach_does_not_spoil_the_mttf():
    size, arrows, down, _ = birth_death(70, "1e-6", "1")
    model = oracle.model_of(71, [*arrows, (70, 69, "1e-3")], [*down, False], [0] * size + [1])
    assert_agrees(solve(model).data, {"mttf": 1000.0, "mttf_sd": 1000.0}, 1e-12)


def test_a_quotient_of_two_underflows_is_reported_as_lost(monkeypatch):
    monkeypatch.setattr(accuracy, "EXTENDED", None)
    got = solve(oracle.model_of(*birth_death(70, "1e-6", "1"))).data
    assert got["digits"] == 0
    assert "Mean down time" in got["warnings"][0]


def test_a_measure_keeps_the_error_of_a_reward_that_cancels_to_nothing():
    model = oracle.model_of(2, [(0, 1, "1"), (1, 0, "1")], [False, True], [1, 0])
    model = change(change(model, [1], rewards={"r": "1 + 1e-20"}), [2], rewards={"r": "-1"})
    solution = solve_chain(compiled(model))
    found = estimates_of("r + 1e-12", solution.steady_state)[0]
    assert 0 < found.digits <= 8  # the true 5e-21 of r is lost
    assert found.value == pytest.approx(1.000000005e-12, rel=10.0**-found.digits, abs=0)


def test_rewards_that_cancel_claim_fewer_digits():
    model = oracle.model_of(*birth_death(2, "0.1", "0.7"))
    model = change(change(model, [1], rewards={"r": "0.30000001"}), [3], rewards={"r": "-3"})
    got = solve(model).data
    assert got["digits"] < 9
    assert_agrees(got["long_run"], {"rewards": {"r": 8.75e-9}}, 10.0 ** -got["digits"])
