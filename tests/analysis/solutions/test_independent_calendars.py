"""Inspections and phases whose intervals never line up."""

import math
import random

import numpy as np
import pytest
from scipy import integrate
from scipy.linalg import expm

from relgui.analysis.compile import compiled
from relgui.analysis.results.answers import solve
from relgui.analysis.solutions.choose import solve_chain
from tests.plant import every, model_of, study
from tests.samples import templated

RATE = 1e-3


def inspected_unit(*intervals, **keys):
    schedules = [every(interval, ("ba", 1)) for interval in intervals]
    return model_of("ud", [("ab", RATE)], inspections=schedules, **keys)


def unavailability_at_random_offsets(*intervals):
    """The time since the last test is the least of independent uniform times."""

    def density(age):
        return RATE * math.exp(-RATE * age) * math.prod(1 - age / each for each in intervals)

    return integrate.quad(density, 0, min(intervals), epsrel=1e-13)[0]


def assert_right_to_its_digits(found, wanted, least):
    assert found.digits >= least
    assert found.value == pytest.approx(wanted, rel=10.0**-found.digits, abs=0)


@pytest.mark.parametrize(
    ("intervals", "digits"),
    [
        ((100, 100 * 2**0.5), 5),
        ((730.000001, 8760), 5),
        ((8760, 8759.9999), 4),
        ((math.pi, 8760), 6),
        ((100, 100 * 2**0.5, 100 * math.e), 3),
        ((100, 100.00001, 100 * math.e), 3),
    ],
)
def test_the_steady_state_averages_over_the_offsets(intervals, digits):
    found = solve_chain(compiled(inspected_unit(*intervals))).steady_state.unavailability[0]
    assert_right_to_its_digits(found, unavailability_at_random_offsets(*intervals), digits)


def life_by_stepping(rates, schedules, phase_length):
    """The mean and the deviation of the life of a pair, from one true date to the next."""
    horizon = 2.5e6
    dates = [(t, c) for first, gap, c in schedules for t in np.arange(first, horizon, gap)]
    dates += [(t, None) for t in np.arange(phase_length, horizon, phase_length)]
    row, now, phase, mean, square = np.array([1.0, 0]), 0, 0, 0, 0
    for time, chance in sorted(dates, key=lambda date: date[0]):
        q = rates[phase] * np.array([[-2.0, 2], [0, -1]])
        after, stay = row @ expm(q * (time - now)), np.linalg.inv(-q)
        mean += ((row - after) @ stay).sum()
        square += 2 * ((now * row - time * after + (row - after) @ stay) @ stay).sum()
        row, now = after, time
        if chance is None:
            phase = 1 - phase
        else:
            row = row + chance * row[1] * np.array([1, -1])
    assert row.sum() < 1e-9
    return mean, math.sqrt(square - mean**2)


@pytest.mark.parametrize("seed", range(3))
def test_the_mttf_follows_the_true_dates(seed):
    chooser = random.Random(seed)
    schedules = [(chooser.uniform(0, 900), chooser.uniform(200, 400), c) for c in (0.5, 0.9)]
    length = chooser.uniform(150, 250) if seed else 1e3 * math.pi
    model = model_of(
        "uud", [("ab", "2*x"), ("bc", "x")], parameters={"x": 1.5e-4},
        inspections=[every(gap, ("ba", c), first=first) for first, gap, c in schedules],
        phases=[{"duration": length}, {"duration": length, "set": {"x": 3e-4}}],
    )  # fmt: skip
    solution = solve_chain(compiled(model))
    mean, deviation = life_by_stepping([1.5e-4, 3e-4], schedules, length)
    for found, wanted in ((solution.mttf[0], mean), (solution.mttf_sd[0], deviation)):
        assert found.digits >= 3
        assert found.value == pytest.approx(wanted, rel=10.0 ** -min(found.digits, 7))


def test_a_long_life_that_stays_nearly_in_step_claims_no_false_digit():
    def pair(interval):
        schedules = [every(interval, ("ba", 1)), every(100, ("ba", 1))]
        return solve_chain(
            compiled(model_of("uud", [("ab", 2e-5), ("bc", 1e-5)], inspections=schedules))
        )

    in_step, nearly = pair(100).mttf[0], pair("100 + 1e-12").mttf
    assert abs(nearly.raw[0] - in_step.value) <= nearly.errors[0]


def test_dates_that_are_too_many_to_average_are_named():
    arrows = [(chr(97 + at) + chr(98 + at), 1) for at in range(2)]
    schedules = [every("1e-3*sqrt(2)", ("ba", 1)), every(8760, ("ba", 1))]
    data = solve(model_of("uud", arrows, inspections=schedules), ["1"]).data
    assert math.isnan(data["mttf"])
    assert "do not line up" in data["warnings"][0]


def optimum(model, measure, values, **keys):
    vary = [{"parameter": next(iter(model.parameters)), "values": values}]
    return study(model, "optimize", measure=measure, vary=vary, **keys)


def test_a_search_passes_over_the_spikes():
    """Each round value of the grid lines up with the other test, which wastes some tests."""
    model = inspected_unit("T", 100, parameters={"T": 50})
    target = unavailability_at_random_offsets(100, 100)
    found = optimum(model, "unavailability", "20..420", goal="a target", target=repr(target))
    assert found.data["best"]["T"] == pytest.approx(100, rel=1e-4)
    assert not any("jumps" in warning for warning in found.data["warnings"])
    assert 3 <= found.figures[0].estimate.digits <= 5


def test_intervals_that_are_tied_stay_in_step_in_a_search():
    model = inspected_unit("T", "2*T", parameters={"T": 50})
    target = unavailability_at_random_offsets(70)
    found = optimum(model, "unavailability", "20..420", goal="a target", target=repr(target))
    assert (found.data["best"]["T"], len(found.notes)) == (pytest.approx(70, rel=1e-9), 1)


def test_a_best_at_the_end_of_the_range_is_that_very_value():
    found = optimum(inspected_unit("T", 100, parameters={"T": 50}), "unavailability", "20..420")
    assert found.data["best"] == {"T": 20}
    assert found.data["value"] == pytest.approx(unavailability_at_random_offsets(20), rel=1e-10)


def test_no_best_is_named_where_no_digit_is_certain():
    parts = [{"name": name, "count": 2, "failure": "x", "repair": 0.5} for name in "ABC"]
    model = templated("components", {"x": 0.1}, components=parts, works="A and B and C", cutoff=2)
    found = optimum(model, "unavailability", "0.1..0.2")
    assert (found.data["best"], found.figures, found.offers) == (None, (), ())
    assert "No best can be named" in found.data["warnings"][0]
    warnings = optimum(model, "unavailability", "1e-4..0.2").data["warnings"]
    assert any("no digit is certain" in warning for warning in warnings)


def test_a_target_among_invalid_values_is_not_said_to_be_jumped():
    model = model_of("ud", [("ab", "x + 0*sqrt((x - 2)*(x - 3))")], parameters={"x": 1})
    warnings = optimum(model, "mttf", "1..4", goal="a target", target="0.4").data["warnings"]
    assert any("passes the target between x = 2 and 3" in warning for warning in warnings)


def test_the_slope_against_an_interval_that_does_not_line_up():
    model = inspected_unit("T", 100, parameters={"T": "40*sqrt(2)"})
    found = study(model, "sensitivity", measure="unavailability").data["parameters"]["T"]
    low, high = (
        unavailability_at_random_offsets(40 * 2**0.5 * x, 100) for x in (1 / 1.0001, 1.0001)
    )
    assert found["digits"] >= 2
    wanted = math.log(high / low) / 2 / math.log(1.0001)
    assert found["elasticity"] == pytest.approx(wanted, rel=10.0 ** -found["digits"])
