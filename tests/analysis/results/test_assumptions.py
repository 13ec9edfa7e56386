"""What the figures assume, and the warnings where that misleads."""

import math

import pytest

from relgui.analysis.results.answers import solve
from relgui.report.text import as_text
from tests.plant import every, model_of, study
from tests.samples import pumps, reference, templated

WEAR = "weibull(3, 1000)"
FIXED = {"duration": "fixed(8)"}


def warnings_of(model):
    data = solve(model).data
    return " ".join(warning for warning in data["warnings"] if warning in data["assumptions"])


def parts(works, *components):
    rows = [{"name": chr(65 + at), "failure": "7e-6", **own} for at, own in enumerate(components)]
    return templated("components", components=rows, works=works)


def pair(repair, **keys):
    return model_of("uud", [("ab", "2e-5"), ("bc", "1e-5"), ("ba", repair), ("ca", 1)], **keys)


TESTED = {"repair": "1 year", "repair_as": "inspection interval"}


@pytest.mark.parametrize(
    ("model", "misleads"),
    [
        (parts("A", {**TESTED, "count": 2}), True),
        (parts("A or B", TESTED, TESTED), True),
        (parts("A >= 2 and B", {**TESTED, "count": 3}, {"repair": 0.1}), True),
        (templated("redundancy", {"T": 8760}, units=2, failure="1e-6", repair="2/T"), True),
        (pair("μ", parameters={"μ": "1/(T/2 + 8)", "T": 8760}), True),
        (pair("1/MDT", parameters={"MDT": "0.5*T", "T": 8760}), True),
        (parts("A", TESTED), False),
        (parts("A and B", TESTED, TESTED), False),
        (parts("A or B", TESTED, {"repair": 0.1}), False),
        (pair("μ/2", parameters={"μ": 0.1}), False),
        (pair("1/(10.5 h)"), False),
        (templated("redundancy", units=4, failure="2/(1000 h)", repair="1/(8 h)"), False),
    ],
)
def test_half_an_interval_misleads_for_redundant_units(model, misleads):
    assert ("tested together" in warnings_of(model)) == misleads


@pytest.mark.parametrize(("units", "factor"), [(2, 4 / 3), (3, 2)])
def test_the_warning_gives_the_true_factor(units, factor):
    rough = parts("A", {**TESTED, "count": units, "failure": "1e-9"})
    true = templated("safety", channels=units, failure="1e-9", test_interval="1 year")
    one, other = (solve(model).data["long_run"]["unavailability"] for model in (true, rough))
    assert one / other == pytest.approx(factor, rel=1e-4)


@pytest.mark.parametrize(
    ("model", "spare", "repair"),
    [
        (reference("trust/cold-spare-ages"), True, False),
        (
            templated("redundancy", units=2, standby="warm", failure=WEAR, standby_failure=1e-5),
            True,
            False,
        ),
        (
            model_of("uud", [("ab", "x"), ("bc", "weibull(2, 10)")], parameters={"x": WEAR}),
            True,
            False,
        ),
        (model_of("ud", [("ab", "2*x"), ("ba", 0.1)], parameters={"x": WEAR}), False, True),
        (templated("redundancy", units=3, failure=WEAR), False, False),
        (parts("A or B", {"failure": WEAR}, {"failure": "weibull(2, 900)"}), False, False),
        (model_of("ud", [("ab", "weibull(1, 1000)"), ("ba", 0.1)]), False, False),
    ],
)
def test_a_weibull_rate_misleads_with_a_spare_or_a_repair(model, spare, repair):
    said = warnings_of(model)
    assert ("a spare ages" in said, "does not renew" in said) == (spare, repair)


@pytest.mark.parametrize(
    ("arrows", "misleads"),
    [
        ([("ba", FIXED), ("cb", FIXED)], True),
        ([("ba", FIXED), ("cb", {"duration": "fixed(480 min)"})], True),
        ([("ba", FIXED), ("cb", 0.1)], False),
        ([("ba", {"duration": "erlang(1, 8)"}), ("cb", {"duration": "erlang(1, 8)"})], False),
    ],
)
def test_a_repair_time_that_restarts_misleads(arrows, misleads):
    model = model_of("uud", [("ab", 0.02), ("bc", 0.01), *arrows])
    assert ("restarts from 0 at the jump “b” → “c”" in warnings_of(model)) == misleads


def function(**keys):
    usual = {
        "channels": 2, "failure": "2.5e-6", "diagnostic_coverage": "0.99", "common_cause": "0.02",
        "common_cause_detected": "0.01", "repair_time": "8", "test_interval": "8760",
    }  # fmt: skip
    return solve(templated("safety", **usual | keys), ["8760"])


def test_the_gap_from_the_standard_is_stated_and_is_that_of_its_formula():
    found = function(failure="1e-9")
    (sentence,) = [text for text in found.data["assumptions"] if "IEC 61508-6" in text]
    standard = 0.01 * 0.99e-9 * 8 + 0.02 * 1e-11 * (8760 / 2 + 8)
    stated = float(sentence.split("about ")[1].split()[0])
    assert stated == pytest.approx(standard - found.data["long_run"]["unavailability"], rel=0.03)
    assert sentence in found.data["warnings"]
    assert "less conservative than IEC 61508-6" in as_text(found).splitlines()[1]


@pytest.mark.parametrize(
    "keys",
    [{"channels": 1}, {"needed": 2}, {"repair_time": 0}, {"common_cause": 0, "trip": "always"}],
)
def test_a_function_that_is_as_conservative_as_the_standard_says_nothing_of_it(keys):
    assert "IEC" not in as_text(function(**keys))


def test_a_study_repeats_the_warning():
    found = study(reference("trust/tested-together"), "sweep", measure="unavailability",
                  vary=[{"parameter": "A.count", "values": "2..3"}])  # fmt: skip
    assert "tested together" in found.data["warnings"][0]


def test_the_assumptions_follow_the_model():
    plain = solve(pumps())
    assert any("Every rate is constant" in text for text in plain.data["assumptions"])
    assert "\nAssumptions\n  Every rate is constant" in as_text(plain)
    assert not plain.data["warnings"]
    schedules = [every(100, ("ba", 1)), every(100 * math.pi, ("ba", 1))]
    timed = " ".join(
        solve(model_of("ud", [("ab", 1e-3)], inspections=schedules)).data["assumptions"]
    )
    assert "calendars are independent" in timed
    assert "Every rate is constant:" not in timed
