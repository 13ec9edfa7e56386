"""Every digit shown for a truncated model is one of the whole model's."""

import random

import numpy as np
import pytest

from relgui.analysis.compile import compiled
from relgui.analysis.measures.built_in import AT_A_TIME, STEADY_STATE
from relgui.analysis.measures.expressions import estimates_of
from relgui.analysis.results.answers import solve
from relgui.analysis.results.curve_request import CurveRequest
from relgui.analysis.results.curves import curves
from relgui.analysis.solutions.choose import solve_chain
from relgui.report.numbers import figure_text
from tests.plant import study
from tests.samples import reference, templated

LOGIC = [
    "A and (B or C) and D",
    "atleast(2, A, B, C, D)",
    "A >= 2 and B and (C or D)",
    "(A and B) or (C and D)",
    "A and B and (C or not D)",
]


def random_system(chooser):
    scale, repaired = 10 ** chooser.uniform(-4, -1), chooser.choice([1, 1, 1, 0.6, 0])
    parts = [
        {
            "name": name,
            "count": 2 if name == "A" else chooser.randint(1, 2),
            "failure": [scale * chooser.uniform(0.1, 1)]
            * (2 if name == "D" and chooser.random() < 0.3 else 1),
            "repair": chooser.uniform(0.3, 3) if chooser.random() < repaired else 0,
        }
        for name in "ABCD"
    ]
    return {
        "components": parts,
        "works": chooser.choice(LOGIC),
        "crews": chooser.choice([None, None, 1, 2]),
        "fails_while_down": chooser.random() < 0.8,
        "repairs_while_down": chooser.random() < 0.9,
        "common_causes": [{"members": ["A", "B"], "beta": 0.01}] if chooser.random() < 0.2 else [],
    }


def figures_of(solution, kept):
    steady, view = solution.steady_state, solution.at([0.3, 30, 3000])
    found = {name: getattr(solution, name) for name in ("mttf", "mttf_sd", "chance_of_failing")}
    found |= {name: steady.measure(name) for name in STEADY_STATE}
    found |= {f"{name}@t": view.measure(name) for name in AT_A_TIME}
    return found | {
        "steady states": steady.probabilities.row(kept),
        "visits": steady.visits.row(kept),
        "mttf from each": solution.mttf_from_each.row(kept),
        "states": view.probabilities.row(1).row(kept),
        "time spent": view.time_spent.row(2).row(kept),
    }


@pytest.mark.parametrize("seed", range(60))
def test_the_whole_model_lies_within_every_bound(seed):
    chooser = random.Random(seed)
    keys = random_system(chooser)
    whole, cut = (
        solve_chain(compiled(templated("components", **keys, cutoff=cutoff)))
        for cutoff in (None, chooser.randint(2, 4))
    )
    names = [list(solution.chain.blueprint.states.names) for solution in (whole, cut)]
    truths = figures_of(whole, np.array([names[0].index(name) for name in names[1]]))
    for name, found in figures_of(cut, np.arange(len(names[1]))).items():
        truth, sure = truths[name], found.digits > 0
        # The error of a quotient is taken to first order, which is close for one certain digit.
        with np.errstate(invalid="ignore"):
            is_within = np.abs(found.values - truth.values) <= 1.2 * found.errors + truth.errors
        is_same = (found.values == truth.values) | np.isnan(found.values) & np.isnan(truth.values)
        assert (is_within | is_same)[sure].all(), (name, found, truth)


def test_forty_parts_shows_the_digits_that_are_true():
    model = reference("trust/forty-parts")
    found = solve(model, ["8760"])
    shown = {(figure.group, figure.label): figure for figure in found.figures}
    assert 2 <= found.data["digits"] <= 4
    assert figure_text(shown["Steady state", "Unavailability"], 12) == "4.53e-4"
    assert figure_text(shown["At 8760 h", "Reliability"], 12) == "0.6561"
    assert shown["First failure", "MTTF"].estimate.digits in (3, 4)


PAIRS = {
    "components": [{"name": name, "count": 2, "failure": "x", "repair": 0.5} for name in "ABC"],
    "works": "A and B and C",
}


def test_a_cut_off_that_no_life_can_pass_leaves_the_mttf_exact():
    whole, cut = (
        solve(templated("components", {"x": "1e-3"}, **PAIRS, cutoff=cutoff)).figures[0].estimate
        for cutoff in (None, 4)
    )
    assert (cut.value, cut.digits) == (pytest.approx(whole.value, rel=1e-12), 12)


def test_a_cut_off_below_every_cut_set_gives_no_infinite_mttf():
    found = solve(templated("components", {"x": "1e-3"}, **PAIRS, cutoff=1))
    assert figure_text(found.figures[0], 6) == "unknown"
    assert any("No digit is certain in MTTF" in warning for warning in found.data["warnings"])


def test_a_sweep_and_a_plot_follow_the_bounds():
    model = templated("components", {"x": "0.1"}, **PAIRS, cutoff=2)
    table = study(
        model, "sweep", measure="unavailability", vary=[{"parameter": "x", "values": "1e-5; 0.1"}]
    ).tables[0]
    assert table.columns[1].cells.digits.tolist() == [3, 0]
    plot = curves(solve_chain(compiled(model)), CurveRequest("unavailability"))
    assert np.isfinite(plot.plots[0].curves[0].y).all()
    assert "may differ visibly" in plot.notes[0].message


@pytest.mark.parametrize("measure", ["mttf", "unavailability", "unreliability@1000"])
def test_a_slope_has_only_the_digits_of_the_whole_model(measure):
    parts = [
        {"name": name, "count": 2, "failure": f"x{name}", "repair": f"y{name}"} for name in "ABC"
    ] + [{"name": "D", "failure": 1e-9, "repair": 1}]
    values = {"xA": 1e-3, "xB": 1e-4, "xC": 1e-5, "yA": 0.5, "yB": 0.1, "yC": 1}
    whole, cut = (
        study(
            templated(
                "components", values, components=parts, works="A and B and C and D", cutoff=cutoff
            ),
            "sensitivity",
            measure=measure,
        ).data["parameters"]
        for cutoff in (None, 3)
    )
    assert 2 <= cut["xA"]["digits"] < 8
    for name, found in ((name, found) for name, found in cut.items() if found["digits"]):
        tolerance = 10.0 ** -found["digits"]
        assert found["elasticity"] == pytest.approx(whole[name]["elasticity"], rel=tolerance, abs=0)


def test_a_bar_has_no_more_digits_than_its_slope():
    model = templated("components", {"x": "1e-4"}, **PAIRS, cutoff=2)
    found = study(model, "sensitivity", measure="unavailability")
    assert found.data["parameters"]["x"]["digits"] in (1, 2)
    assert list(found.plots[0].bars) == [("x", 2.0)]


def test_an_expression_over_an_unbounded_figure_has_no_digit():
    solution = solve_chain(
        compiled(templated("components", {"x": 0.2}, **PAIRS, crews=1, cutoff=2))
    )
    doubled = estimates_of("2*mttf", solution.steady_state)[0]
    assert (solution.mttf[0].digits, doubled.digits) == (0, 0)
