import math
import random
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from relgui.analysis.compile import compiled
from relgui.analysis.measures.query import Query
from relgui.analysis.solutions.choose import solve_chain
from relgui.formats import native
from relgui.model.edits.timing import set_uncertainty
from relgui.model.errors import ModelError
from relgui.model.records import Parameter
from relgui.studies.catalogue import read_study, run_study
from relgui.studies.common.points import PointSolver
from relgui.studies.uncertainty import sampling
from tests.plant import model_of, random_plant
from tests.samples import VERSION_1, example, pumps, reference


def spread(model, measure="mttf", **keys):
    return run_study(
        model, read_study({"kind": "uncertainty", "measure": measure, "bands": False, **keys})
    )


def one_unit(distribution):
    return set_uncertainty(reference("uncertainty/lognormal"), "λ", distribution, {})


@pytest.mark.parametrize(
    ("distribution", "same"),
    [
        ("lognormal(λ, 3)", stats.lognorm(math.log(3) / stats.norm.ppf(0.95), scale=1e-4)),
        ("uniform(1, 3)", stats.uniform(1, 2)),
        ("triangular(1, 2, 5)", stats.triang(0.25, 1, 4)),
        ("triangular(1; 1; 1,5)", stats.triang(0, 1, 0.5)),
        ("gamma(2, 10)", stats.gamma(2, scale=0.1)),
        ("beta(2, 30)", stats.beta(2, 30)),
        ("observed(0, 1 year)", stats.gamma(0.5, scale=1 / 8760)),
        ("observed(3, 1000, 2, 500)", stats.gamma(5, scale=1 / 1500)),
    ],
)
def test_each_distribution_against_scipy(distribution, same):
    data = spread(one_unit(distribution), samples=8192).data
    assert [data["p05"], data["median"], data["p95"]] == pytest.approx(
        1 / same.ppf([0.95, 0.5, 0.05]), rel=0.01
    )


def test_a_mean_that_is_infinite_is_warned_of():
    assert "does not settle" in spread(one_unit("observed(0, 1000)")).data["warnings"][0]
    data = spread(one_unit("observed(5, 1000)")).data
    assert (data["mean"], data["warnings"]) == (pytest.approx(1000 / 4.5, rel=5e-3), [])


def test_the_chance_of_a_target_near_one():
    found = spread(
        one_unit("uniform(0, 4e-20)"), "reliability@1", target=">= 1 - 1e-20", samples=256
    )
    assert found.data["chance_of_target"] == pytest.approx(0.25, rel=0.02)


def test_correlations_are_kept_and_causes_are_ranked():
    model = set_uncertainty(
        set_uncertainty(pumps(), "λ", "lognormal(λ, 3)", {}), "μ", "lognormal(μ, 3)", {}
    )
    causes = spread(model.with_values({"λ": "1e-8"})).data["parameters"]
    # log MTTF is log μ − 2 log λ, so a normal correlation of 2/√5, and this rank correlation.
    assert list(causes) == ["λ", "μ"]
    assert causes["λ"]["rank_correlation"] == pytest.approx(
        -6 / math.pi * math.asin(5**-0.5), rel=0.005
    )
    samples = sampling.samples_of(
        set_uncertainty(model, "μ", "uniform(1, 2)", {"λ": "-0.6"}), 4096, 1
    )
    assert stats.spearmanr(samples["λ"], samples["μ"]).statistic == pytest.approx(-0.6, rel=0.01)


def test_correlations_that_contradict_each_other_are_refused():
    model = replace(pumps(), parameters={**pumps().parameters, "x": Parameter("1")})
    for name, ranks in (("λ", {}), ("μ", {"λ": "0.9"}), ("x", {"λ": "0.9", "μ": "-0.9"})):
        model = set_uncertainty(model, name, "uniform(1, 2)", ranks)
    with pytest.raises(ModelError, match="contradict"):
        spread(model)


@pytest.mark.parametrize("measure", ["mttf", "unavailability", "mdt", "mtbf"])
def test_all_at_once_is_one_by_one(measure):
    model = set_uncertainty(example("five-units"), "λ_Z1", "lognormal(λ_Z1, 10)", {})
    samples, queries = sampling.samples_of(model, 16, 1), [Query(measure)]
    together, outcomes = sampling.values_at(model, solve_chain(compiled(model)), queries, samples)
    alone = [
        each.values[0].value
        for each in PointSolver(model, queries).over(sampling.points_of(samples))
    ]
    assert (outcomes, together[0]) == ([], pytest.approx(alone, rel=1e-12))


def test_samples_that_make_no_model_are_left_out_and_counted():
    found = spread(one_unit("uniform(-1, 3)"), samples=64).data
    assert found["samples"] == 48
    assert "invalid at 16 of 64" in found["warnings"][0]


def test_the_band_round_reliability():
    (_, bands, _) = spread(one_unit("uniform(1e-4, 2e-4)"), bands=True).plots
    widest = bands.spreads[0]
    assert widest.low[20] == pytest.approx(np.exp(-1.95e-4 * widest.x[20]), rel=0.01)


@pytest.mark.parametrize("seed", range(8))
def test_all_at_once_with_inspections_and_phases(seed):
    kinds, arrows, schedules, phases = random_plant(random.Random(seed))
    parameters = {name: {"value": 1, "distribution": "lognormal(1, 30)"} for name in "xy"}
    model = model_of(kinds, arrows, inspections=schedules, phases=phases, parameters=parameters)
    samples, solution = sampling.samples_of(model, 4, 1), solve_chain(compiled(model))
    at_a_time = ["unreliability@18", "mean_unavailability@40.5", "expected_failures@24"]
    for measure in ["mttf", "unavailability", "availability@6", *at_a_time]:
        queries = [Query.of(measure)]
        together, outcomes = sampling.values_at(model, solution, queries, samples)
        alone = [
            e.values[0].value for e in PointSolver(model, queries).over(sampling.points_of(samples))
        ]
        assert (outcomes, together[0]) == ([], pytest.approx(alone, rel=1e-11, abs=0))


def test_percentiles_of_a_pfd_in_closed_form():
    model = set_uncertainty(reference("timed/imperfect-test"), "λ", "lognormal(2e-5, 3)", {})
    data = spread(model, "unavailability@1000", samples=16384).data
    wanted = [math.expm1(-0.02 * factor) ** 2 for factor in (1 / 3, 1, 3)]
    assert [data[key] for key in ("p05", "median", "p95")] == pytest.approx(wanted, rel=3e-3)


def test_a_scenario_that_the_samples_ignore_is_warned_of():
    model = replace(one_unit("lognormal(1e-4, 3)"), scenarios={"Hot": {"λ": "2e-4"}})
    templated = read_study({"kind": "uncertainty", "measure": "mttf", "bands": False})
    assert "The scenario sets λ" in run_study(model, templated, "Hot").data["warnings"][0]
    follows = set_uncertainty(model, "λ", "lognormal(λ, 3)", {})
    data = run_study(follows, templated, "Hot").data
    assert (data["median"], data["warnings"]) == (pytest.approx(5000, rel=1e-3), [])


@pytest.mark.parametrize("seed", range(10))
def test_a_percentile_has_the_digits_that_it_claims(seed):
    figures = spread(one_unit("lognormal(1e-4, 10)"), seed=seed).figures
    for figure, wanted in zip(figures, (1e3, 1e4, 1e5), strict=False):
        assert figure.estimate.value == pytest.approx(wanted, rel=10.0**-figure.estimate.digits)


def test_a_correlation_given_twice_is_refused():
    model = native.load(VERSION_1 / "version1-plant.relgui")
    with pytest.raises(ModelError, match="λ and ν is given twice"):
        spread(replace(model, correlations=model.correlations * 2))


def test_a_percentile_that_the_samples_cannot_fix_has_one_digit_and_a_warning():
    found = spread(one_unit("lognormal(λ, 30)"), samples="16")
    assert found.figures[2].estimate.digits == 1
    assert any("first digit is unsure" in warning for warning in found.data["warnings"])
    assert spread(one_unit("lognormal(λ, 3)"), samples="4096").figures[1].estimate.digits >= 2
