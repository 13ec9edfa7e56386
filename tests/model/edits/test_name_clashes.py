"""What is added to a model keeps its meaning, and so does the model."""

from dataclasses import replace

import pytest

from relgui.drawing.diagram.generated import drawn_for_insertion
from relgui.model.edits import diagram, fragments
from relgui.model.edits.name_clashes import separated
from relgui.model.records import Correlation, Inspection, Parameter, Phase
from relgui.model.triggers import InspectionMove
from tests.samples import pumps, templated


def added(model, fragment, **options):
    return fragments.insert(model, separated(fragment, model, **options).fragment, (0, 0))


def rates(model):
    return [model.scope.number(arrow.trigger.text or "1") for arrow in model.transitions.values()]


def with_parameters(**values):
    entries = {n: v if isinstance(v, Parameter) else Parameter(v) for n, v in values.items()}
    return replace(pumps(), parameters={**pumps().parameters, **entries})


@pytest.mark.parametrize(
    ("model", "fragment", "new_names"),
    [
        (pumps(), with_parameters(μ="1/(10 h)"), []),
        (pumps(), with_parameters(μ="5"), ["μ_2"]),
        (with_parameters(μ="2*x", x="1"), with_parameters(μ="2*x", x="3"), ["μ_2", "x_2"]),
        (pumps(), with_parameters(μ=Parameter("0.1", distribution="gamma(2, 20)")), ["μ_2"]),
        (diagram.set_rate(pumps(), 6, "2/s"), with_parameters(μ="s", s="7"), ["μ_2", "s_2"]),
        (with_parameters(s="7"), diagram.set_rate(pumps(), 6, "2/s"), []),
        (replace(pumps(), measures={"x": "mttf"}), with_parameters(μ="x", x="7"), ["μ_2", "x_2"]),
    ],
)
def test_a_parameter_is_shared_only_if_it_is_the_same(model, fragment, new_names):
    merged = added(model, fragment)
    assert list(merged.parameters) == [*model.parameters, *new_names]
    assert rates(merged) == rates(model) + rates(fragment)


@pytest.mark.parametrize(
    ("every", "first", "name"),
    [("12 months", "", "Test"), ("2 years", "", "Test 2"), ("1 year", "6 months", "Test 2")],
)
def test_an_inspection_is_shared_only_if_its_dates_are(every, first, name):
    inspected = diagram.change(pumps(), [7], trigger=InspectionMove(inspection="Test"))
    model = replace(inspected, inspections=(Inspection("Test", "1 year"),))
    merged = added(model, replace(inspected, inspections=(Inspection("Test", every, first),)))
    assert [merged.transitions[key].inspection for key in (7, 14)] == ["Test", name]
    assert merged.inspections[-1].every == ("1 year" if name == "Test" else every)


def test_phases_go_with_a_copy_and_leave_the_models_own_rates_alone():
    phased = replace(pumps(), phases=(Phase("Day", "12 h"), Phase("Night", "12 h", {"μ": "0"})))
    fragment = fragments.extract(phased, phased.items)
    assert added(phased, fragment).parameters == phased.parameters
    assert added(pumps(), fragment).phases[1].values == {"μ_2": "0"}
    steady = added(phased, pumps())
    assert (steady.transitions[13].trigger.text, steady.phases) == ("μ_2", phased.phases)
    other = replace(phased, phases=(Phase("Day", "1 h"), Phase("Night", "9 h", {"μ": "0"})))
    assert "phases are left out" in " ".join(fragments.losses(other, fragment))
    assert not fragments.losses(phased, fragment)


def test_another_unit_of_time_is_named():
    assert "counts in day" in fragments.losses(replace(pumps(), time_unit="day"), pumps())[0]


def test_a_second_template_keeps_its_own_rewards_and_measures():
    one, other = (
        drawn_for_insertion(templated("machine-repair", machines=count, failure=1, repair=9))
        for count in (2, 3)
    )
    merged = added(one, other, is_copy=False)
    assert merged.measures["machine_availability"] == "1 - failed/2"
    assert merged.measures["machine_availability_2"] == "1 - failed_2/3"
    assert merged.states[merged.state_ids["1 failed 2"]].rewards["failed_2"] == "1"


def test_a_measure_follows_its_state_to_the_new_name():
    model = replace(pumps(), measures={"half": 'p("One up")'})
    assert added(model, model).measures == {"half": 'p("One up")', "half_2": 'p("One up 2")'}


def test_a_copy_shares_what_scenarios_vary_but_a_template_does_not():
    model = replace(pumps(), scenarios={"Slow": {"μ": "0.01"}})
    for fragment in (pumps(), pumps().with_values({"μ": "0.01"})):
        assert not separated(fragment, model, "Slow").renames
    assert separated(pumps(), model, is_copy=False).renames == {"μ": "μ_2"}


def test_a_correlation_goes_with_its_parameters():
    uncertain = with_parameters(
        λ=Parameter("1", distribution="gamma(2, 2)"), μ=Parameter("2", distribution="gamma(2, 1)")
    )
    model = replace(uncertain, correlations=(Correlation(("λ", "μ"), "0.5"),))
    fragment = fragments.extract(model, model.items)
    assert added(pumps(), fragment).correlations == (Correlation(("λ_2", "μ_2"), "0.5"),)
    assert added(model, fragment).correlations == model.correlations
