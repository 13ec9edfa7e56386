from dataclasses import replace

from PySide6.QtWidgets import QApplication

from relgui.formats import native
from tests.gui.driver import spaced
from tests.gui.file_dialogs import click_text
from tests.samples import example, pumps, templated


def judged(user):
    page = user.dialog.page
    user.wait_until(lambda: not page.is_pending)
    user.settle()
    return page


def open_form(user, title):
    user.press_button(user.dialog.cards.buttons[title])
    return judged(user)


def finish(user):
    user.press_button(user.dialog.ok)
    user.wait_until(lambda: user.dialog is None)
    user.activate()


def test_from_the_gallery_through_the_form_to_the_circuits_mttf(blank):
    user = blank
    user.press_button(user.window.welcome.buttons[1])
    page = open_form(user, "Components")
    parts = page.form.editors["components"]
    user.press_button(parts.add_button)
    user.press_button(parts.add_button)
    table = [
        ("C", "0.0037", "500"),
        ("T", "0.031", "500"),
        ("R", "0.0017", "1000"),
        ("D", "0.0038", "1000"),
    ]
    for editors, (name, failure, interval) in zip(parts.rows, table, strict=True):
        for key, text in (
            ("name", name),
            ("count", ""),
            ("failure", failure),
            ("repair", interval),
        ):
            user.fill(editors[key], text)
        user.choose(editors["repair_as"], "inspection interval")
    assert page.form.editors["works"].text() == "C and T and R and D"
    user.press_button(page.logic.parallel)
    assert spaced(judged(user).mttf.text()).startswith("MTTF 1191.89 h")
    assert (page.count.text(), len(page.preview.sketch.states)) == ("16 states, 64 arrows", 16)

    user.fill(page.form.editors["works"], "C and T and (R or D)")
    assert [text for _, text in judged(user).logic.picture.blocks.boxes] == list("CTRD")
    finish(user)
    assert user.mttf == "28.5818 h"
    assert user.model.parameters["T_C"].value == "500"
    assert user.window.isWindowModified()


def test_a_bad_value_and_too_many_states_are_refused_in_the_form(blank):
    blank.press("Ctrl+T")
    page = open_form(blank, "Duplex")
    blank.fill(page.form.editors["coverage"], "1.5")
    assert "from 0 to 1" in judged(blank).form.faults["coverage"].text()
    assert not blank.dialog.ok.isEnabled()
    blank.fill(page.form.editors["coverage"], "")
    blank.fill(page.form.editors["units"], "1e6")
    assert "1,000,001 states" in judged(blank).refusal.text()


def test_moved_states_keep_their_places_through_the_template_and_the_file(blank, tmp_path):
    user = blank
    user.open(example("tmr"))
    user.drag(user.state("1 failed"), 200 - 100j)
    user.press("Ctrl+E")
    user.fill(judged(user).form.editors["units"], "4\n")
    user.wait_until(lambda: user.dialog is None)
    user.activate()
    assert (len(user.model.states), user.state("1 failed"), user.steps) == (4, 200 - 100j, 2)
    user.document.mark_saved(tmp_path / "a.relgui")
    user.press("Ctrl+S")
    saved = native.load(tmp_path / "a.relgui")
    assert (saved.states, saved.layout.positions) == ({}, {"1 failed": (200, -100)})


def test_the_first_hand_edit_makes_an_ordinary_diagram_in_one_step(blank, when_asked):
    user = blank
    user.open(example("tmr"))
    user.click(user.state("1 failed"))
    when_asked(click_text("Drop the template"))
    user.press("D")
    assert (user.model.template, user.steps, user.mttf) == (None, 1, "3333.33 h")
    assert "ordinary diagram" in user.window.status.words.text()
    user.press("Ctrl+Z")
    assert (user.document.stored, user.mttf) == (example("tmr"), "2 091 667 h")


def test_a_count_that_is_a_parameter_builds_the_model_again(blank):
    blank.open(example("machine-shop"))
    blank.fill(blank.window.parameters.rows["S"].expression, "7\n")
    blank.window.parameters.rows["S"].slider.setFocus()
    blank.press("Right")
    blank.fill(blank.window.parameters.rows["R"].expression, "2\n")
    assert (len(blank.model.states), blank.mttf) == (22, "356 742 035 h")


def test_a_model_too_large_to_draw_is_still_solved(blank):
    blank.open(templated("redundancy", units=400, failure=1, standby="cold"))
    assert (blank.mttf, blank.model.states) == ("400 h", {})
    assert "401 states" in blank.window.template_bar.words.text()
    assert "Edit its template settings" in blank.window.commands["state"].toolTip()


def test_insert_a_template_into_the_open_diagram(user):
    user.menu("Diagram", "Insert a template…")
    open_form(user, "Triple modular redundancy")
    finish(user)
    assert (len(user.model.states), list(user.model.parameters)) == (6, ["λ", "μ", "λ_2", "μ_2"])
    user.press("Ctrl+Z")
    assert user.model == pumps()


def test_an_example_opens_as_an_untitled_copy(blank):
    blank.press_button(blank.window.welcome.buttons[2])
    blank.press_button(blank.dialog.cards.buttons["One repairable unit"])
    assert (blank.mttf, blank.document.path) == ("1000 h", None)
    assert "μ/(λ + μ)" in blank.window.inspector.model_page.notes.toPlainText()


def test_a_critical_set_is_highlighted_and_plotted(blank):
    user, checks = blank, blank.window.checks
    user.open(example("disease"))
    user.show_panel("Checks")
    (row,) = [
        at
        for at, line in enumerate(checks.lines)
        if getattr(line, "set_name", "") == "critical_strong"
    ]
    checks.list.scrollToItem(checks.list.item(row))
    user.click(
        checks.list.visualItemRect(checks.list.item(row)).center(), widget=checks.list.viewport()
    )
    assert user.document.selection == {user.model.state_ids["Late stage"]}
    user.press_button(checks.plot)
    user.settle()
    assert user.window.plots.view.picture.plot.y_label == "p(critical_strong)"


def test_pointing_at_a_state_of_a_dense_diagram_fades_the_other_arrows(blank):
    blank.open(example("circuit"))
    far = blank.canvas.on_screen(blank.state("C, T, R, D failed")).toPoint()

    def darkness():
        QApplication.processEvents()
        image = blank.canvas.grab().toImage()
        return sum(
            255 - image.pixelColor(far.x() - 60, far.y() + dy).lightness() for dy in range(-90, 90)
        )

    before = darkness()
    blank.hover(blank.state("All working"))
    assert darkness() < before / 3


def test_a_scenarios_own_structure_cannot_be_edited_into_the_base(blank):
    model = templated("redundancy", {"n": 2}, units="n", failure=1)
    blank.open(replace(model, scenarios={"More": {"n": "4"}}))
    blank.choose(blank.window.scenarios, "More")
    blank.click(blank.state("3 failed"))
    blank.press("D")
    assert ("Choose Base" in blank.window.status.words.text(), blank.steps) == (True, 0)


def test_a_cut_off_is_still_stated_after_a_hand_edit(blank, when_asked):
    parts = [{"name": "Fan", "count": 3, "failure": 1, "repair": 9}]
    blank.open(templated("components", components=parts, works="Fan >= 2", cutoff=2))
    assert "Truncation leaves states out" in blank.notice
    when_asked(click_text("Drop the template"))
    blank.press("N")
    blank.type("Spare\n")
    assert "Spare" in blank.model.state_ids
    assert ["Truncation" in note.text for note in blank.model.annotations.values()] == [True]


def test_the_last_diagram_of_a_faulty_template_cannot_be_kept(blank):
    blank.open(templated("redundancy", {"n": 2}, units="n", failure=1))
    blank.fill(blank.window.parameters.rows["n"].expression, "-1\n")
    blank.click(blank.state("1 failed"))
    blank.fill(blank.window.inspector.state_page.name, "Mine\n")
    assert "template settings have an error" in blank.window.inspector.state_page.name.objection
    assert blank.model.template is not None


def test_a_long_list_of_components_is_painted_without_complaint(blank, qtlog):
    blank.press("Ctrl+T")
    parts = open_form(blank, "Components").form.editors["components"]
    for _ in range(14):
        blank.press_button(parts.add_button)
    judged(blank)
    finish(blank)
    blank.settle()
    blank.window.grab()
    assert blank.model.lacks_diagram
    assert not [record.message for record in qtlog.records if "QPainter" in record.message]


def test_too_many_components_bring_the_cut_off_into_view(blank):
    blank.press("Ctrl+T")
    page = open_form(blank, "Components")
    parts = [{"name": f"P{n}", "failure": "1e-4", "repair": "0.1"} for n in range(24)]
    page.form.set_texts({**page.form.texts(), "components": parts, "works": "P0 and P1"})
    assert "Truncate at (failures)" in judged(blank).refusal.text()
    cutoff = page.form.editors["cutoff"]
    blank.wait_until(lambda: not cutoff.visibleRegion().isEmpty())
    blank.fill(cutoff, "2")
    assert judged(blank).count.text().startswith("301 states")
    blank.wait_until(lambda: not cutoff.visibleRegion().isEmpty())
    assert blank.dialog.ok.isEnabled()
