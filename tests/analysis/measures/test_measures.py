import math
from dataclasses import replace

import pytest

from relgui.analysis.compile import compiled
from relgui.analysis.measures.query import Query
from relgui.analysis.results.answers import solve
from relgui.analysis.solutions.choose import solve_chain
from relgui.model import units
from relgui.model.edits import diagram
from relgui.model.errors import ModelError
from relgui.model.records import Parameter
from tests.plant import model_of, study
from tests.samples import example, pumps, reference


def unit(**keys):
    return model_of("ud", [("ab", "λ"), ("ba", "μ")], parameters={"λ": "1", "μ": "99"}, **keys)


@pytest.mark.parametrize(
    "model", [pumps(), reference("trust/chance-of-failing"), example("safety-function")]
)
def test_every_figure_in_results_is_a_measure_by_its_label(model):
    solution = solve_chain(compiled(model))
    figures = solve(model, ["100"]).figures
    assert len(figures) > 15
    for figure in figures:
        query = Query.of(figure.label + ("@100" if "100" in figure.group else ""), model)
        value = query.value(model, solution).value
        if figure.label == "Downtime per year":
            value /= float(units.HOURS[units.time_unit(figure.unit)])
        assert value == pytest.approx(figure.estimate.value, rel=1e-12, nan_ok=True), figure.label


@pytest.mark.parametrize(
    ("measure", "value", "slope"),
    [
        ("equivalent_failure_rate", 1, 1),
        ("downtime", 3.65, 365 * 99 / 100**2),
        ("nines", 2, -0.99 / math.log(10)),
    ],
)
def test_values_derivatives_and_formulas(measure, value, slope):
    model = unit(time_unit="day")
    found = study(model, "sensitivity", measure=measure).data
    assert found["value"] == pytest.approx(value, rel=1e-12)
    assert found["parameters"]["λ"]["derivative"] == pytest.approx(slope, rel=1e-11)
    formula = study(model, "formula", measure=measure, by="λ").data
    assert formula["value"] == pytest.approx(slope, rel=1e-11)


def test_the_nines_of_a_system_that_is_mostly_down():
    found = study(unit().with_values({"μ": "0.25"}), "sensitivity", measure="nines").data
    assert found["value"] == pytest.approx(math.log10(1.25), rel=1e-12)
    assert found["parameters"]["μ"]["derivative"] == pytest.approx(0.8 / math.log(10), rel=1e-11)


def test_the_chance_of_failing_has_a_formula_and_keeps_its_digits_near_one():
    model = reference("trust/chance-of-failing")
    assert study(model, "formula", measure="chance_of_failing").data["formula"] == "c"
    found = study(model.with_values({"c": "1 - 1e-20"}), "sensitivity", measure="chance_of_failing")
    assert found.figures[0].complement.value == pytest.approx(1e-20, rel=1e-12, abs=0)
    assert found.data["parameters"]["c"]["derivative"] == pytest.approx(1, rel=1e-11)


@pytest.mark.parametrize("name", ["downtime", "Downtime", "chance_of_failing"])
def test_a_name_of_the_models_own_wins(name):
    plain = unit()
    models = [
        replace(plain, measures={name: "0.6*λ"}),
        replace(plain, parameters={**plain.parameters, name: Parameter("0.6*λ")}),
        diagram.change(plain, [1, 2], rewards={name: "0.6*λ"}),
    ]
    for model in models:
        found = study(model, "sensitivity", measure=name)
        (figure,) = found.figures
        assert (figure.label, figure.unit, figure.complement) == (name, "", None)
        assert figure.estimate.value == pytest.approx(0.6, rel=1e-12)
        assert found.data["parameters"]["λ"]["derivative"] == pytest.approx(0.6, rel=1e-11)


def test_a_label_never_stands_for_the_models_own_name():
    with pytest.raises(ModelError, match="downtime of its own"):
        Query.of("Downtime per year", unit(measures={"downtime": "2"}))
