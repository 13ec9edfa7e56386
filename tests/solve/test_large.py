"""Chains that really are large, against formulas."""

import math
from dataclasses import replace
from functools import cache

import mpmath
import numpy as np
import pytest

from relgui.analysis.checks.all_checks import checks
from relgui.analysis.compile import compiled
from relgui.analysis.results.answers import solve
from relgui.analysis.results.curve_request import CurveRequest
from relgui.analysis.results.curves import curves
from relgui.analysis.solutions.choose import solve_chain
from relgui.analysis.solutions.dense import DenseSolution
from relgui.analysis.structure.lumping import Lumping
from relgui.model.compiled.blueprint import Blueprint, Formulas, States, Transitions
from relgui.model.errors import ModelError
from relgui.model.packing import model_of
from relgui.model.problems import UnsolvableError
from relgui.runtime import memory, progress
from relgui.solve.linear import strong_component
from relgui.studies.catalogue import read_study, run_study
from tests.compare import assert_agrees
from tests.samples import templated


def components(rates, needed, parameters=(), **keys):
    parts = [{"name": f"U{k}", "failure": a, "repair": b} for k, (a, b) in enumerate(rates)]
    works = f"atleast({needed}, {', '.join(part['name'] for part in parts)})"
    return templated("components", parameters, components=parts, works=works, **keys)


def solution_of(chain, shortcuts):
    plain = replace(chain, blueprint=chain.blueprint.with_details(independent_parts=None))
    return solve_chain(chain if shortcuts else plain)


def failed_at(rates, time):
    return np.array([-a / (a + b) * math.expm1(-(a + b) * time) for a, b in rates])


def product_formula(chain, rates, time):
    """Each state's probability."""
    found = np.ones(chain.blueprint.size)
    for (a, b), p, failed in zip(
        rates,
        failed_at(rates, time),
        chain.blueprint.from_template.failed_units.values(),
        strict=True,
    ):
        found *= np.where(failed, p, (b + a * math.exp(-(a + b) * time)) / (a + b))
    return found


def assert_close(got, want, digits=10):
    assert got.fewest_digits >= digits
    np.testing.assert_allclose(got.values.ravel(), want, rtol=10.0**-got.fewest_digits, atol=1e-290)


def listed(size, sources, targets, rates, down):
    return model_of(
        Blueprint(
            States(
                names=[f"s{k}" for k in range(size)],
                down=np.isin(np.arange(size), down),
                degraded=np.zeros(size, bool),
                levels=np.zeros(size, int),
                start=Formulas(("1", "0"), np.minimum(np.arange(size), 1)),
            ),
            Transitions(
                sources=np.concatenate(sources),
                targets=np.concatenate(targets),
                rates=Formulas(
                    tuple(rates), np.repeat(range(len(rates)), [len(s) for s in sources])
                ),
            ),
        )
    )


def line(size, up, back):
    lower = np.arange(size - 1)
    return listed(size, [lower, lower + 1], [lower + 1, lower], [up, back], [size - 1])


TWENTY = [((10 + 3 * k) * 1e-5, (50 + 7 * k) * 1e-3) for k in range(20)]


@cache
def twenty():
    return compiled(components(TWENTY, 12))


@pytest.mark.parametrize("shortcuts", [True, False])
def test_twenty_components_equal_the_product_formula(shortcuts):
    chain = twenty()
    solution = solution_of(chain, shortcuts)
    assert (chain.blueprint.size, len(chain.rates)) == (2**20, 20 * 2**20)
    assert_close(solution.steady_state.probabilities, product_formula(chain, TWENTY, math.inf))
    view, want = solution.at(2), product_formula(chain, TWENTY, 2)
    assert_close(view.probabilities, want)
    assert_close(view.unavailability, math.fsum(want[chain.blueprint.states.down]))
    assert ("product" in solution.method(at_times=False)) == shortcuts


STIFF = [(1e-6 * (1 + k), [1e3, 1, 0.1, 1e-5][k % 4] * (1 + k / 20)) for k in range(12)]


@pytest.mark.parametrize("shortcuts", [True, False])
def test_a_stiff_chain_over_ten_years(shortcuts):
    chain = compiled(components(STIFF, 7))
    solution, down = solution_of(chain, shortcuts), chain.blueprint.states.down
    assert_close(solution.at(87600).probabilities, product_formula(chain, STIFF, 87600))
    times = [1e-3, 1, 40, 3000, 87600, 1e9]
    want = [product_formula(chain, STIFF, time)[down].sum() for time in times]
    assert_close(solution.at(times).unavailability, want)
    mean = mpmath.quad(
        lambda u: product_formula(chain, STIFF, float(u))[down].sum() / want[-2],
        [0, *np.geomspace(1e-2, 87600, 12)],
        method="gauss-legendre",
        maxdegree=4,
    )
    for view in (solution.at(87600), solution.at([87600, 87600])):
        assert_close(view.mean_unavailability, float(mean) * want[-2] / 87600)


def test_states_that_have_decayed_keep_their_digits():
    rates = [(3e-4 * (1 + k / 7), 0) if k < 3 else (1e-3 * k, 10 + k) for k in range(11)]
    chain = compiled(components(rates, 6))
    found = solution_of(chain, False).at(50_000).probabilities
    assert found.values.min() < 1e-45
    assert_close(found, product_formula(chain, rates, 50_000))


@pytest.mark.parametrize("time", ["10", "87600"])
def test_like_components_are_counted_for_the_first_failure(time):
    found = solve(components([(1e-3, 0.1)] * 7 + [(2e-3, 0.3)] * 5, 8), [time]).data
    parts = [
        {"name": "A", "count": 7, "failure": 1e-3, "repair": 0.1},
        {"name": "B", "count": 5, "failure": 2e-3, "repair": 0.3},
    ]
    works = " or ".join(f"(A >= {8 - b} and B >= {b})" for b in range(1, 6))
    want = solve(templated("components", components=parts, works=works), [time]).data
    assert "counted, in 48 states" in found["method"]
    for part in (want["long_run"], want["at"][0]):
        del part["probabilities"]
    assert_agrees(found, {key: want[key] for key in ("mttf", "mttf_sd", "long_run", "at")}, 1e-11)


def test_units_that_the_logic_tells_apart_are_not_counted_together():
    parts = [{"name": f"U{k}", "failure": 1e-2, "repair": 0.1} for k in range(10)]
    chain = compiled(templated("components", components=parts, works="U0 and (U1 or U2 and U3)"))
    assert_close(solve_chain(chain).mttf_from_each, solution_of(chain, False).mttf_from_each.values)


@pytest.mark.parametrize("down", ["", '"U0 failed"'])
def test_repairs_switched_off_where_a_failure_can_end_an_outage(down):
    rates = [(1e-3 * (k + 1), 0.1) for k in range(9)]
    model = components(rates, 1)
    works = {**model.template, "works": "U0 or not U1"}
    chain = compiled(replace(model, template=works, repairs=False, down=down))
    want = DenseSolution(chain).at(100).probabilities.values[0]
    assert_close(solve_chain(chain).at(100).probabilities, want)
    if not down:
        assert want == pytest.approx(product_formula(chain, [(a, 0) for a, _ in rates], 100), 1e-11)


def test_the_mean_of_independent_components_over_an_enormous_time():
    rates = [*TWENTY[:8], (1e-200, 0)]
    chain, time = compiled(components(rates, 1)), 1e202
    view, units = solve_chain(chain).at(time), chain.blueprint.from_template.failed_units
    assert_close(view.mean_total(units["U0"] > 0), failed_at(rates, time)[0])
    assert_close(view.mean_total(units["U8"] == 0), 0.01)


def test_shared_crews_agree_with_dense_elimination():
    chain = compiled(components(TWENTY[:10], 5, crews=2))
    sparse = solve_chain(chain)
    dense = DenseSolution(chain)
    dense.rates = sparse.rates.plain
    assert_close(sparse.steady_state.probabilities, dense.steady_state.probabilities.values)
    assert_close(sparse.mttf_from_each, dense.mttf_from_each.values)
    assert_close(sparse.mttf_sd, dense.mttf_sd.values)


def test_a_line_whose_probabilities_span_more_than_a_double():
    solution = solve_chain(compiled(line(100_000, "0.5", "1")))
    want = np.ldexp(0.5, -np.arange(100_000).clip(0, 2000))
    assert_close(solution.steady_state.probabilities, want)
    assert_close(solution.at(1e9).probabilities, want)
    assert_close(solution.steady_state.mdt, 1)
    assert solution.mttf[0].out_of_range


def test_a_line_that_drifts_away_from_its_start():
    size = 100_000
    solution = solve_chain(compiled(line(size, "1", "0.5")))
    want = np.ldexp(0.5, -np.arange(size).clip(0, 2000))[::-1]
    assert_close(solution.steady_state.probabilities, want)
    assert_close(solution.at(1e9).probabilities, want)
    assert_close(solution.mttf, 2 * (size - 1) - 2)


def test_two_wells_with_a_valley_deeper_than_a_double():
    half = np.arange(1500)
    sources, targets = (
        [half, half + 1, half + 1500, half + 1501],
        [half + 1, half, half + 1501, half + 1500],
    )
    found = solve(listed(3001, sources, targets, ["1", "4", "4.0", "1.0"], [3000])).data
    assert_agrees(found["long_run"], {"unavailability": 3 / 8}, 1e-10)


@pytest.mark.parametrize(("down", "want"), [([600], 0.25), ([600, 601], 1), ([5], 0)])
def test_the_steady_state_of_a_line_that_ends_in_one_of_two_states(down, want):
    lower = np.arange(599)
    sources, targets = [lower, lower + 1, [599], [599]], [lower + 1, lower, [600], [601]]
    solution = solve_chain(compiled(listed(602, sources, targets, ["1", "2", "1", "3"], down)))
    assert_close(solution.steady_state.measure("unavailability"), [want])
    assert_close(solution.steady_state.measure("availability"), [1 - want])


def test_diffusion_along_a_line():
    size, time = 20_000, 3e7
    found = solve_chain(compiled(line(size, "1", "1"))).at(time).unavailability
    angles = np.pi * np.arange(1, 200) / size
    modes = (
        np.cos(angles / 2)
        * np.cos(angles * (size - 0.5))
        * np.exp(-4 * time * np.sin(angles / 2) ** 2)
    )
    assert_close(found, (1 + 2 * modes.sum()) / size)


def test_a_ring_that_keeps_time_is_not_taken_for_steady():
    size, time = 3000, 90_500
    states = np.arange(size)
    model = listed(size, [states], [(states + 1) % size], ["1"], states[size // 2 :])
    waves = np.exp(time * (np.exp(-2j * np.pi * states / size) - 1))
    want = np.fft.ifft(waves).real[size // 2 :].sum()
    got = solve_chain(compiled(model)).at(time).unavailability[0]
    assert got.digits >= 10
    assert got.value == pytest.approx(want, rel=1e-9)


def test_a_lattice_with_a_hub():
    grid = np.arange(1600).reshape(40, 40)
    low, high = np.append(grid[:-1], grid[:, :-1]), np.append(grid[1:], grid[:, 1:])
    sources, targets = [low, high, grid.ravel()[1:]], [high, low, np.zeros(1599, int)]
    chain = compiled(listed(1600, sources, targets, ["1", "0.9", "1e-4"], [1599]))
    sparse, dense = solve_chain(chain), DenseSolution(chain)
    dense.rates = sparse.rates.plain
    assert_close(sparse.steady_state.probabilities, dense.steady_state.probabilities.values)
    assert_close(sparse.mttf_from_each, dense.mttf_from_each.values)
    assert "sparse elimination" in sparse.method(at_times=False)


SLOW = [(1e-12, 1e-10)] * 3 + [(1 + k / 5, 50 + k) for k in range(9)]


def test_slow_sweeps_get_more_anchors(monkeypatch):
    monkeypatch.setattr(strong_component.StrongComponent, "skyline_cost", math.inf)
    monkeypatch.setattr(strong_component.StrongComponent, "dense_cost", math.inf)
    chain = compiled(components(SLOW, 7))
    assert_close(
        solution_of(chain, False).steady_state.probabilities, product_formula(chain, SLOW, math.inf)
    )


def test_sweeps_that_cannot_converge_say_so(monkeypatch):
    monkeypatch.setattr(strong_component, "MOST_SWEPT", 0)
    monkeypatch.setattr(strong_component, "MOST_ELIMINATED", 0)
    with pytest.raises(ModelError, match="do not converge"):
        _ = solution_of(compiled(components(SLOW, 7)), False).limiting


def test_what_will_not_fit_is_refused_before_it_is_generated(monkeypatch):
    monkeypatch.setattr(memory, "usable", lambda: 10**9)
    with pytest.raises(ModelError, match=r"1,048,576 states.* needs about 2\.1 GB"):
        compiled(components(TWENTY, 12))


def test_it_can_be_cancelled_at_any_point_and_then_asked_again():
    chain = compiled(components(STIFF, 7))
    times, down = [1, 3000, 87600], chain.blueprint.states.down
    solution, calls = solution_of(chain, False), iter(range(1, 10**9))

    def watcher(_stage, _share):
        if next(calls) in {2**power for power in range(11)}:
            raise progress.CancelledError

    cancelled = 0
    while True:
        try:
            with progress.watched_by(watcher):
                found = solution.at(times).unavailability
            break
        except progress.CancelledError:
            cancelled += 1
    assert cancelled > 5
    assert_close(found, [product_formula(chain, STIFF, time)[down].sum() for time in times])


def test_curves_checks_and_slopes_of_a_large_chain():
    model = components([("λ", 0.1), *TWENTY[1:14]], 14, {"λ": "1e-3"}, crews=2)
    total = 1e-3 + sum(a for a, _ in TWENTY[1:14])
    curve = curves(solve_chain(compiled(model)), CurveRequest("reliability")).plots[0].curves[0]
    np.testing.assert_allclose(curve.y, np.exp(-total * curve.x), rtol=1e-10)
    data = checks(model).data
    assert (data["critical_weak"], data["listed_in_part"]["levels"]) == (["All working"], 2**14)
    for measure, want in (
        ("mttf", -1 / total**2),
        ("reliability@100", -100 * math.exp(-100 * total)),
    ):
        study = read_study({"kind": "sensitivity", "measure": measure, "components": False})
        assert_agrees(run_study(model, study).data["parameters"]["λ"], {"derivative": want}, 1e-8)


def test_names_are_made_and_found_on_demand():
    parts = [
        {"name": f"U{k}", "failure": [1, 2], "repair": 9, "count": 1 + k % 2} for k in range(6)
    ]
    names = compiled(templated("components", components=parts, works="U0")).blueprint.states.names
    every = list(names)
    assert len(set(every)) == 18**3
    for name in ("All working", "U0, U1×2 failed; U5 degraded", "U3×2 degraded"):
        assert names.index(name) == every.index(name)
    assert not any(name in names for name in ("U1×3 failed", "U1, U0 failed", "U9 failed", ""))


def test_a_long_line_is_reduced_without_a_pass_over_it_for_each_state(monkeypatch):
    model, looks = line(2000, "1", "2"), []
    ways_out = Lumping._ways_out
    monkeypatch.setattr(Lumping, "_ways_out", lambda *a: looks.append(a[1]) or ways_out(*a))
    assert len(Lumping(model, compiled(model)).coarsest()) == 2000
    assert len(looks) < 10 * 2000


def test_a_blank_parameter_of_a_long_line_is_one_fault():
    parts = [{"name": "Disk", "count": 20_000, "failure": "λ", "repair": 1}]
    with pytest.raises(UnsolvableError) as raised:
        compiled(templated("components", {"λ": ""}, components=parts, works="Disk"))
    (problem,) = raised.value.problems
    assert (problem.parameter, len(problem.transitions)) == ("λ", 20_000)
