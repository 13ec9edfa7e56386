from dataclasses import replace

import pytest

from relgui.model.edits import alignment, diagram, fragments, parameters
from relgui.model.errors import ModelError
from relgui.model.model import Model
from relgui.model.patch import Patch
from relgui.model.records import Parameter, State
from tests.samples import pumps


def test_a_new_name_waits_for_its_value_and_a_slip_goes_away():
    slipped = diagram.set_rate(pumps(), 5, "lamda/year")
    assert slipped.parameters["lamda"] == Parameter()
    assert list(diagram.set_rate(slipped, 5, "λ").parameters) == ["λ", "μ"]


def test_a_parameter_with_a_value_outlives_its_arrows():
    assert list(diagram.delete(pumps(), [6, 7]).parameters) == ["λ", "μ"]


def test_renaming_reaches_every_use():
    model = replace(
        diagram.change(pumps(), [1], initial="λ/λ", rewards={"cost": "3*λ"}),
        mission_time="1/λ",
        scenarios={"Worse": {"λ": "1", "μ": "9λ"}},
        measures={"ratio": "λ/μ"},
    )
    renamed = parameters.rename_parameter(model, "λ", "x")
    assert list(renamed.parameters) == ["x", "μ"]
    assert list(renamed.expressions()) == [text.replace("λ", "x") for text in model.expressions()]
    assert renamed.scenarios == {"Worse": {"x": "1", "μ": "9x"}}


def test_a_name_cannot_take_over_a_unit_in_use():
    with pytest.raises(ModelError, match="used as a unit"):
        parameters.rename_parameter(diagram.set_rate(pumps(), 5, "3/h"), "λ", "h")


def test_a_parameter_in_use_cannot_be_deleted():
    with pytest.raises(ModelError, match="still in use"):
        parameters.delete_parameter(pumps(), "λ")


def test_scenario_values_leave_the_base_alone():
    model = parameters.set_value(parameters.add_scenario(pumps(), "Slow"), "μ", "0.01", "Slow")
    assert (model.scope.number("μ"), model.in_scenario("Slow").scope.number("μ")) == (0.1, 0.01)
    assert parameters.set_value(model, "μ", "", "Slow").scenarios == {"Slow": {}}


def test_a_fragment_carries_its_arrows_and_the_parameters_behind_them():
    model = parameters.set_value(pumps(), "λ", "base*2")
    fragment = fragments.extract(diagram.delete(model, [7]), [2, 3])
    assert (list(fragment.items), list(fragment.parameters)) == ([2, 3, 5], ["λ", "base"])
    merged = fragments.insert(model, fragment, (0, 100))
    assert list(merged.state_ids)[3:] == ["One up 2", "None 2"]
    assert merged.graph.has_edge(merged.state_ids["One up 2"], merged.state_ids["None 2"])


def test_align_and_distribute():
    model = diagram.move(pumps(), {1: (0, 40), 2: (100, -20), 3: (440, 0)})
    tidy = alignment.distribute(
        alignment.align(model, [1, 2, 3], alignment.Y), [1, 2, 3], alignment.X
    )
    assert [state.position for state in tidy.states.values()] == [(0, 0), (220, 0), (440, 0)]


def test_a_patch_restores_order_and_knows_what_matters():
    model = pumps()
    deletion = Patch.between(model, diagram.delete(model, [1]))
    assert list(deletion.reversed().applied_to(deletion.applied_to(model)).items) == list(
        model.items
    )
    assert deletion.changes_results
    assert not Patch.between(model, diagram.shift(model, [1], (5, 5))).changes_results


def test_pasted_states_count_on_in_their_own_series():
    names = ["S1", "Pump", "S2", "Pump 2", "S7"]
    model = Model(items=dict(enumerate(map(State, names), start=1)))
    merged = fragments.insert(model, model, (0, 0))
    assert list(merged.state_ids)[5:] == ["S3", "Pump 3", "S4", "Pump 4", "S5"]
