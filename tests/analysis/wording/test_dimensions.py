import pytest

from relgui.analysis.wording.dimensions import unit_of, unit_of_derivative
from relgui.analysis.wording.times import friendly_interval
from tests.samples import example


@pytest.mark.parametrize(
    ("model", "name", "unit"),
    [
        ("two-pumps", "λ", "/h"),
        ("two-pumps", "μ", "/h"),
        ("coverage", "c", ""),
        ("proof-tests", "T", "h"),
        ("safety-function", "λ_D", "/h"),
        ("safety-function", "DC", ""),
        ("ageing", "k", ""),
    ],
)
def test_a_parameter_has_a_unit_only_where_that_is_certain(model, name, unit):
    assert unit_of(example(model), name) == unit


def test_the_unit_of_a_derivative():
    model = example("coverage")
    found = [unit_of_derivative(model, unit, "μ") for unit in ("h", "", "/h")]
    assert [*found, unit_of_derivative(model, "h", "c")] == ["h²", "h", "", "h per unit of c"]


def test_an_interval_is_not_rounded_for_the_sake_of_a_larger_unit():
    found = [friendly_interval(hours, "h") for hours in (100, 48, 0.5, 2190)]
    assert found == ["100 h", "2 days", "30 min", "3 months"]
