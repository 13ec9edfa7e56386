"""The next key never lands in a field that the user did not choose."""

from dataclasses import replace

from PySide6.QtWidgets import QApplication, QToolButton

from relgui.model.records import Inspection, Parameter
from tests.gui.dialogs.test_templates import open_form
from tests.samples import pumps


def pick_from(user, menu, text):
    menu.popup(user.window.pos())
    user.pick(menu, text)


def test_more_options_leads_to_the_first_of_them(blank):
    blank.press("Ctrl+T")
    form = open_form(blank, "Components").form
    before = form.texts()
    blank.press_button(form.more)
    assert QApplication.focusWidget() is form.editors["common_causes"].add_button
    blank.type("x")
    assert form.texts() == before


def test_removing_the_last_row_selects_no_other_field(blank):
    blank.press("Ctrl+T")
    form = open_form(blank, "Components").form
    parts = form.editors["components"]
    bins = [b for b in parts.findChildren(QToolButton) if b.accessibleName() == "Remove this row"]
    blank.press_button(bins[-1])
    before = form.texts()
    assert QApplication.focusWidget() is parts
    blank.press("Space")
    blank.type("x")
    assert (len(parts.rows), form.texts()) == (1, before)


def test_after_deleting_a_parameter_no_key_reaches_the_next(blank):
    blank.open(replace(pumps(), parameters={"spare": Parameter("1"), **pumps().parameters}))
    row = blank.window.parameters.rows["spare"]
    blank.press_button(row.expression)
    pick_from(blank, row.menu, "Delete")
    blank.type("7\n")
    assert blank.model == pumps()


def test_leaving_a_note_empty_selects_no_other_field(user):
    row = user.window.parameters.rows["λ"]
    pick_from(user, row.menu, "Edit note")
    user.type("\n")
    assert QApplication.focusWidget() is row
    user.type("x\n")
    assert user.model == pumps()


def test_deleting_a_measure_selects_no_other_field(blank):
    blank.open(replace(pumps(), measures={"total": "mttf"}))
    (row,) = blank.window.parameters.measures.rows
    blank.press_button(row.findChild(QToolButton))
    blank.press("Space")
    blank.type("x\n")
    assert blank.model == pumps()


def test_undoing_a_state_does_not_select_the_title(blank):
    blank.open(replace(pumps(), title="Pumps"))
    blank.press("N")
    blank.type("Spare\n")
    blank.press_button(blank.window.inspector.state_page.name)
    blank.press("Ctrl+Z")
    blank.type("x\n")
    assert blank.model == replace(pumps(), title="Pumps")


def test_after_choosing_a_scenario_the_keys_stay_where_they_were(blank):
    blank.open(replace(pumps(), scenarios={"Slow": {}, "Dusty": {}}))
    blank.fill(blank.window.parameters.rows["μ"].expression, "0.5")
    blank.choose(blank.window.scenarios, "Slow")
    assert (blank.model.parameters["μ"].value, blank.model.scenarios["Slow"]) == ("0.5", {})
    blank.click(blank.state("One up"))
    blank.choose(blank.window.scenarios, "Base")
    blank.press("D")
    assert (blank.document.scenario, blank.model.states[2].kind) == (None, "down")


def test_half_typed_text_does_not_move_to_the_next_inspection(blank):
    kept = Inspection("Overhaul", "2 years")
    blank.open(replace(pumps(), inspections=(Inspection("Test", "1 year"), kept)))
    row = blank.window.parameters.inspections.rows[0]
    blank.fill(row.every, "5 h")
    pick_from(blank, row.menu, "Delete, with its arrows")
    blank.click(blank.state("One up"))
    assert blank.model.inspections == (kept,)
