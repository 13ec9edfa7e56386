"""A form can be undone, and loses nothing that was typed into it."""

from dataclasses import replace

from PySide6.QtWidgets import QApplication

from tests.gui.dialogs.test_importing import paste
from tests.gui.dialogs.test_templates import finish, judged, open_form
from tests.samples import templated

BY_HAND = "Valve or Pump >= 2"


def components_form(user):
    user.press("Ctrl+T")
    page = open_form(user, "Components")
    user.fill(page.form.editors["works"], BY_HAND)
    return page, page.form.editors["works"], page.form.editors["components"]


def test_undo_brings_back_the_logic_that_series_replaced(blank):
    page, works, _ = components_form(blank)
    blank.press_button(page.logic.series)
    assert works.text() == "Valve and Pump >= 2"
    blank.press("Ctrl+Z")
    assert works.text() == BY_HAND
    blank.press_button(works)
    blank.press("Ctrl+Shift+Z")
    assert works.text() == "Valve and Pump >= 2"
    blank.press("Ctrl+Z", "Ctrl+Z")
    assert (works.text(), blank.dialog.undo.isEnabled()) == ("Valve and Pump", False)
    blank.press_button(blank.dialog.redo)
    judged(blank)
    finish(blank)
    assert blank.model.template["works"] == BY_HAND


def test_undo_takes_back_each_kind_of_change_as_one_step(blank):
    page, _, parts = components_form(blank)
    steps = [page.form.texts()]
    for change in (
        lambda: blank.fill(parts.rows[1]["name"], "Fan"),
        lambda: blank.choose(parts.rows[0]["failure_as"], "mean time"),
        lambda: blank.press_button(page.form.editors["fails_while_down"]),
        lambda: blank.press_button(parts.add_button),
        lambda: blank.press("Tab", "Tab", "Tab", "Tab", "Tab", "Tab", "Space"),  # its bin
        lambda: (blank.press_button(parts.rows[0]["name"]), paste(blank, "Disk\t1\nPSU\t2")),
    ):
        change()
        steps.append(page.form.texts())
        assert steps[-1] != steps[-2]
    assert steps[1]["works"] == "Valve or Fan >= 2"
    for texts in reversed(steps[:-1]):
        blank.press("Ctrl+Z")
        assert page.form.texts() == texts
    for texts in steps[1:]:
        blank.press("Ctrl+Y")
        assert page.form.texts() == texts


def test_pasted_parts_join_logic_that_was_written_by_hand(blank):
    page, works, parts = components_form(blank)
    blank.fill(parts.rows[0]["failure"], "2e-5")
    paste(blank, "Component\tCount\tNeeded\tFailure rate\nDisk\t3\t2\t1e-4\nValve\t1\t1\t3e-5")
    assert works.text() == "(Valve or Pump >= 2) and Disk >= 2"
    assert [parts.texts()[0][key] for key in ("failure", "repair")] == ["3e-5", "0.25"]
    assert "replaced those of Valve" in judged(blank).logic.pasted.text()
    assert (page.logic.pasted.isVisible(), page.logic.unused.isVisible()) == (True, False)


def test_a_look_at_the_gallery_keeps_what_was_typed(blank):
    components_form(blank)
    blank.press_button(blank.dialog.back)
    assert open_form(blank, "Components").form.editors["works"].text() == BY_HAND


def test_a_studys_form_is_undone_one_field_at_a_time(user):
    user.show_panel("Studies")
    studies = user.window.analyses.studies
    user.press_button(studies.starters["sweep"])
    first, editors = studies.editor.form.texts(), studies.editor.form.editors
    user.fill(editors["vary"].rows[0]["values"], "1; 2")
    user.wait_until(lambda: not studies.editor.is_typing)
    second = studies.editor.form.texts()
    user.fill(editors["measure"], "availability")
    user.press("Ctrl+Z")
    assert studies.editor.form.texts() == second
    user.press("Ctrl+Z")
    assert studies.editor.form.texts() == first


def test_a_look_at_another_distribution_keeps_the_typed_one(user):
    menu = user.window.parameters.rows["λ"].menu
    menu.popup(user.window.pos())
    user.pick(menu, "Uncertainty…")
    dialog = QApplication.activeModalWidget()
    user.fill(dialog.arguments[1], "7")
    user.choose(dialog.kind, "Uniform")
    user.choose(dialog.kind, "Lognormal")
    assert dialog.arguments[1].text() == "7"


def open_fans(user):
    parts = [{"name": name, "failure": f"λ_{name}"} for name in ("PSU", "Fan")]
    model = templated("components", {"λ_PSU": 1, "λ_Fan": 1}, components=parts, works="PSU and Fan")
    user.open(
        replace(model, scenarios={"Dusty": {"λ_Fan": "9"}}, measures={"x": 'p("Fan failed")'})
    )
    user.press("Ctrl+E")
    return judged(user).form.editors["components"]


def test_a_renamed_component_keeps_its_scenario_values_and_measures(blank):
    blank.fill(open_fans(blank).rows[1]["name"], "Blower")
    assert not judged(blank).unused.isVisible()
    finish(blank)
    assert blank.model.scenarios == {"Dusty": {"λ_Blower": "9"}}
    assert blank.model.measures == {"x": 'p("Blower failed")'}


def test_a_new_component_does_not_inherit_from_a_removed_one(blank):
    parts = open_fans(blank)
    blank.press_button(parts.rows[1]["repair"])
    blank.press("Tab", "Tab", "Space")  # its bin
    blank.press_button(parts.add_button)
    blank.type("Disk")
    assert "no longer uses λ_Fan" in judged(blank).unused.text()
    finish(blank)
    assert blank.model.in_scenario("Dusty").scope.number("λ_Disk") == 1e-4
