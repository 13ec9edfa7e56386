"""With a scenario chosen, a changed value belongs to it, and Base stays as it was."""

from dataclasses import replace

from PySide6.QtWidgets import QPushButton

from relgui.model.edits import diagram
from relgui.model.records import Inspection, Phase
from relgui.model.triggers import InspectionMove
from tests.gui.dialogs.test_templates import finish, judged
from tests.gui.driver import spaced
from tests.gui.editors.test_arrow_text import type_on_arrow
from tests.samples import pumps, templated


def open_in_scenario(user, model, **values):
    user.open(replace(model, scenarios={"Other": values}))
    user.choose(user.window.scenarios, "Other")


def mttf_in(user, name):
    user.choose(user.window.scenarios, name)
    return user.mttf


def test_edit_template_changes_the_scenarios_count_and_rate(blank):
    user = blank
    model = templated("redundancy", {"λ": "1e-3"}, units=2, failure="λ", standby="cold")
    open_in_scenario(user, model, λ="2e-3")
    before = user.document.stored
    user.press("Ctrl+E")
    editors = judged(user).form.editors
    assert (editors["failure"].text(), editors["standby"].isEnabled()) == ("2e-3", False)
    user.fill(editors["units"], "3")
    user.fill(editors["failure"], "0.01")
    assert spaced(judged(user).mttf.text()).startswith("MTTF 300 h")
    finish(user)
    assert (user.window.scenarios.currentText(), user.mttf) == ("Other", "300 h")
    assert (len(user.model.states), mttf_in(user, "Base")) == (4, "2000 h")

    user.press("Ctrl+E")
    assert judged(user).form.editors["units"].text() == "2"
    user.fill(judged(user).form.editors["units"], "5")
    finish(user)
    assert (user.mttf, mttf_in(user, "Other")) == ("5000 h", "300 h")
    user.press("Ctrl+Z", "Ctrl+Z")
    assert user.document.stored == before


def test_a_scenario_cannot_change_the_shape_of_the_logic(blank):
    parts = [{"name": name, "failure": 1} for name in "AB"]
    open_in_scenario(blank, templated("components", components=parts, works="A and B"))
    blank.press("Ctrl+E")
    page = judged(blank)
    assert not page.logic.parallel.isEnabled()
    assert not page.form.editors["components"].add_button.isEnabled()
    blank.fill(page.form.editors["works"], "A or B")
    assert "Choose Base" in judged(blank).form.faults["works"].text()
    assert not blank.dialog.ok.isEnabled()


def test_a_number_typed_on_an_arrow_belongs_to_the_scenario(blank):
    user = blank
    open_in_scenario(user, pumps())
    type_on_arrow(user, 6, "0.5")
    assert "“Other” holds this" in user.window.status.words.text()
    type_on_arrow(user, 6, "1")
    assert user.model.scenarios == {"Other": {"rate1": "1"}}
    assert (user.mttf, mttf_in(user, "Base")) == ("501 500 h", "51 500 h")
    type_on_arrow(user, 6, "0")
    assert (user.mttf, mttf_in(user, "Other")) == ("1500 h", "501 500 h")


def test_intervals_durations_and_rewards_belong_to_the_scenario(blank):
    model = diagram.change(pumps(), [7], trigger=InspectionMove(inspection="Test"))
    model = diagram.change(diagram.set_rate(model, 6, "after 8 h"), [1], rewards={"output": "60"})
    phases = (Phase("Day", "12 h"), Phase("Night", "12 h", {"λ": "0"}))
    open_in_scenario(
        blank, replace(model, inspections=(Inspection("Test", "24 h"),), phases=phases)
    )
    panel = blank.window.parameters
    blank.fill(panel.inspections.rows[0].every, "48 h\n")
    blank.fill(panel.phases.rows[1].duration, "36 h\n")
    blank.fill(panel.phases.rows[1].values, "λ = 1e-4\n")
    type_on_arrow(blank, 6, "after 4 h")
    blank.click(blank.state("Both up"))
    blank.fill(blank.window.inspector.state_page.rewards, "output = 70\n")

    def values(model):
        night = model.phases[1]
        texts = [model.inspections[0].every, night.duration, night.values["λ"]]
        texts += [
            model.transitions[6].trigger.text[len("fixed") :],
            model.states[1].rewards["output"],
        ]
        return [model.scope.number(text) for text in texts]

    assert values(blank.model) == [24, 12, 0, 8, 60]
    assert values(blank.document.effective) == [48, 36, 1e-4, 4, 70]


def test_an_edit_that_every_scenario_shares_says_so(blank):
    open_in_scenario(blank, pumps())
    blank.click(blank.state("One up"))
    blank.press("D")
    assert "Base and every scenario" in blank.window.status.words.text()


def test_a_reduced_scenario_does_not_replace_the_bases_states(blank):
    parts = [{"name": name, "count": "n", "failure": "λ"} for name in "AB"]
    model = templated("components", {"n": 1, "λ": 1}, components=parts, works="A or B")
    open_in_scenario(blank, model, n="2")
    blank.menu("Analyse", "Lumping…")
    view = blank.window.analyses.studies.view
    blank.wait_until(lambda: view.findings.offers)
    (button,) = [b for b in view.findChildren(QPushButton) if b.text() == "Replace this one"]
    blank.press_button(button)
    assert blank.document.stored.template == model.template
    assert "Choose Base" in blank.window.status.words.text()


def test_undoing_a_rename_stays_in_the_scenario(blank):
    open_in_scenario(blank, pumps(), μ="1")
    blank.menu("Analyse", "Rename scenario…")
    blank.type("Quick\n")
    blank.activate()
    assert blank.window.scenarios.currentText() == "Quick"
    blank.press("Ctrl+Z")
    assert (blank.window.scenarios.currentText(), blank.mttf) == ("Other", "501 500 h")


def test_inserting_is_refused_before_the_form_if_the_scenario_has_its_own_states(blank):
    open_in_scenario(blank, templated("redundancy", {"n": 2}, units="n", failure=1), n="3")
    blank.menu("Diagram", "Insert a template…")
    assert (blank.dialog, "Choose Base" in blank.window.status.words.text()) == (None, True)
