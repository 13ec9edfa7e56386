import math

import numpy as np
import pytest

from relgui.analysis.compile import compiled
from relgui.analysis.results.curve_request import CurveRequest
from relgui.analysis.results.curves import curves, largest_gap
from relgui.analysis.results.standard import results
from relgui.analysis.solutions.dense import DenseSolution
from relgui.model.edits import diagram
from tests.samples import pumps, reference


def close(value, rel=1e-12):
    return pytest.approx(value, rel=rel, abs=0)


def one_unit():
    """λ = 0.001 and μ = 0.1."""
    return DenseSolution(compiled(diagram.delete(pumps(), [1])))


def test_derived_figures_of_one_unit():
    figures = {(f.group, f.label): f for f in results(one_unit()).figures}
    rate = figures["First failure", "Equivalent failure rate"]
    assert (rate.estimate.value, rate.aside[0].value, rate.aside[1]) == (
        close(1e-3),
        close(1e6),
        "FIT",
    )
    assert figures["Steady state", "Nines"].estimate.value == close(math.log10(101))
    downtime = figures["Steady state", "Downtime per year"]
    assert (downtime.estimate.value, downtime.unit) == (close(365 / 101), "days")


def test_state_table_of_one_unit():
    _, at, limit, spent, visits, mttf = results(one_unit(), [("10 h", 10)]).tables[0].columns
    decayed = -math.expm1(-1.01)
    assert at.cells[1].value == close(decayed / 101)
    assert limit.cells[1].value == close(1 / 101)
    assert spent.cells[1].value == close((10 - decayed / 0.101) / 101)
    assert list(visits.cells.values) == close([0.1 / 101] * 2)
    assert list(mttf.cells.values) == close([1000, 0])


def test_an_infinite_mttf_comes_with_the_chance_of_failing():
    mttf, chance = results(DenseSolution(compiled(reference("solve/two-endings")))).figures[:2]
    assert (mttf.estimate.value, chance.estimate.value) == (math.inf, close(0.01))


@pytest.mark.parametrize(
    ("measure", "exact", "settles"),
    [
        ("reliability", lambda t: np.exp(-t / 1000), 1000),
        ("unavailability", lambda t: -np.expm1(-0.101 * t) / 101, 1 / 0.101),
    ],
)
@pytest.mark.parametrize("log", [False, True])
def test_curves_are_right_and_show_their_whole_change(measure, exact, settles, log):
    (curve,) = curves(one_unit(), CurveRequest(measure, log_x=log)).plots[0].curves
    assert curve.y == close(exact(curve.x))
    assert 3 * settles < curve.x[-1] < 8 * settles


def test_the_largest_gap_from_an_exponential():
    two_stages = diagram.set_rate(diagram.delete(pumps(), [6, 7]), 4, "λ")
    t = np.linspace(0, 20, 2_000_001)
    gaps = np.abs((1 + t) * np.exp(-t) - np.exp(-t / 2))
    time, gap = largest_gap(DenseSolution(compiled(two_stages)))
    assert (time, gap) == (close(1000 * t[gaps.argmax()], 1e-3), close(gaps.max(), 1e-8))
