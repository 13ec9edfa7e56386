import math

import pytest
from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QApplication, QToolButton

from relgui.formats import native
from tests.gui.driver import spaced
from tests.gui.file_dialogs import name_file
from tests.samples import REFERENCE, example


def done(user):
    panel = user.window.analyses.studies
    user.wait_until(lambda: not panel.is_pending and not user.window.live.is_busy)
    return panel.view


def start(user, kind):
    panel = user.window.analyses.studies
    user.show_panel("Studies")
    user.press_button(panel.starters[kind])
    done(user)
    return panel.editor.form.editors


def cells(user, tab):
    view = done(user)
    (at,) = [at for at in range(view.tabs.count()) if view.tabs.tabText(at) == tab]
    user.click(view.tabs.tabRect(at).center(), widget=view.tabs)
    model = view.table.model()
    return [
        [spaced(model.index(r, c).data()) for c in range(model.columnCount())]
        for r in range(model.rowCount())
    ]


def headline(user):
    return spaced(done(user).headline.text())


def test_sensitivity_ranks_weights_the_arrows_and_follows_edits(user):
    start(user, "sensitivity")
    assert [name for name, _ in done(user).plot.picture.plot.bars] == ["λ", "μ"]
    assert user.canvas.marks.weights[6] == pytest.approx(0.1 / 0.102, rel=1e-9)
    assert cells(user, "Table")[1] == ["μ", "0.1", "0.970 874", "500 000", "9.708 74"]
    user.fill(user.window.parameters.rows["μ"].expression, "0.01\n")
    assert headline(user) == "MTTF = 6500 h"
    user.show_panel("Plots")
    assert user.canvas.marks.weights == {}


def test_sweep_with_a_parameter_chosen_from_the_list(user):
    form = start(user, "sweep")
    user.press_button(form["vary"].rows[0]["parameter"].findChildren(QToolButton)[-1])
    user.pick(QApplication.activePopupWidget(), "μ")
    user.fill(form["points"], "3")
    assert cells(user, "Table") == [["0.01", "6500"], ["0.1", "51 500"], ["1", "501 500"]]


def test_a_fault_shows_at_its_field_and_undo_mends_it(user):
    form = start(user, "sensitivity")
    user.fill(form["measure"], "reliability")
    done(user)
    assert "needs a time" in user.window.analyses.studies.editor.form.faults["measure"].text()
    user.click(220 + 90j)
    user.press("Ctrl+Z")
    assert (headline(user), form["measure"].text()) == ("MTTF = 51 500 h", "mttf")


def test_pin_edit_and_compare(user, tmp_path):
    start(user, "compare")
    user.press_button(done(user).offer)
    user.fill(user.window.parameters.rows["μ"].expression, "0.203\n")
    assert cells(user, "Table")[0] == ["MTTF (h)", "51 500", "103 000", "100"]
    user.document.mark_saved(tmp_path / "a.relgui")
    user.press("Ctrl+S")
    user.open(native.load(tmp_path / "a.relgui"))
    assert cells(user, "Table")[0][1] == "51 500"


def test_optimise_and_apply_the_best(blank):
    blank.open(example("machine-shop"))
    blank.show_panel("Studies")
    assert headline(blank) == "Best:  S = 2,   R = 3,   cost at 100 h = 511.875"
    blank.press_button(done(blank).offer)
    assert (blank.model.parameters["S"].value, len(blank.model.states), blank.steps) == ("2", 16, 1)


def test_goal_seek(user):
    form = start(user, "optimize")
    user.fill(form["measure"], "mttf")
    user.fill(form["target"], "1e5")
    failure = (3 + math.sqrt(9 + 8e4)) / 4e5
    assert done(user).findings.figures[0].estimate.value == pytest.approx(failure, rel=1e-9)
    user.press_button(done(user).offer)
    assert user.mttf == "100 000 h"


def test_when(user):
    user.click(user.state("One up"))
    user.press("D")
    form = start(user, "when")
    user.fill(form["reaches"], "10 %")
    assert headline(user) == "First reaches 10 % at 52.6803 h (2.195 days)"
    user.fill(form["until"], "50")
    assert "does not reach the level within the horizon" in headline(user)


def test_trend_of_an_opened_and_a_pasted_table(user, when_asked):
    form = start(user, "trend")
    user.choose(form["against"], "table")
    done(user)
    editor = user.window.analyses.studies.editor
    when_asked(name_file(REFERENCE / "trend" / "decline.csv"))
    user.press_button(editor.open)
    assert cells(user, "ANOVA")[0][4] == "4546.22"
    QApplication.clipboard().setText("x\ty\n1\t1\n2\t3\n3\t2\n")
    user.press_button(editor.paste)
    assert "Pearson r = 0.5," in headline(user)
    assert "no evidence" in done(user).notes.text()


def test_table_over_time(user):
    user.click(user.state("One up"))
    user.press("D")
    user.fill(start(user, "timetable")["times"], "0; 500")
    assert [row[:2] for row in cells(user, "Table")] == [["0", "1"], ["500", "0.367 879"]]


def test_cancelling_leaves_the_window_working(user):
    form = start(user, "sweep")
    user.fill(form["points"], "100000")
    user.wait_until(
        lambda: user.window.analyses.studies.is_pending and user.window.status.cancel.isVisible()
    )
    user.press_button(user.window.status.cancel)
    assert "cancelled" in done(user).plot.placeholder
    user.fill(form["points"], "2")
    user.fill(user.window.parameters.rows["μ"].expression, "0.01\n")
    assert (len(cells(user, "Table")), user.mttf) == (2, "6500 h")


def test_deleting_a_study_can_be_undone(user):
    start(user, "when")
    user.press_button(user.window.analyses.studies.remove)
    assert user.window.analyses.studies.starters["when"].isVisible()
    user.press("Ctrl+Z")
    assert "First reaches" in headline(user)


def test_rewards_and_a_measure_reach_results_and_plots(user):
    inspector = user.window.inspector
    user.click(user.state("Both up"))
    user.fill(inspector.state_page.rewards, "output = 10\n")
    user.click(user.curve(6).at(0.5))
    user.fill(inspector.arrow_page.rewards, "cost = 500\n")
    user.press_button(user.window.parameters.measure_button)
    user.type("output - cost\n")
    user.settle()
    figures = {(f.group, f.label): f.estimate.value for f in user.window.results.figures.figures}
    assert figures["Steady state", "total"] == pytest.approx(
        (10 - 500 * 0.1 * 0.02) / 1.0202, rel=1e-12
    )
    assert figures["Totals until the first failure", "cost"] == pytest.approx(500 * 100, rel=1e-12)
    user.choose(user.window.plots.measure, "total")
    user.settle()
    user.hover(QPoint(300, 60), user.window.plots.view)
    assert user.window.plots.view.readout.values[0].text.startswith("total: ")


def test_saving_takes_what_was_just_typed_into_a_study(user, tmp_path):
    form = start(user, "sensitivity")
    user.document.mark_saved(tmp_path / "a.relgui")
    user.fill(form["measure"], "mut")
    user.press("Ctrl+S")
    assert native.load(tmp_path / "a.relgui").studies[0]["measure"] == "mut"


def test_a_new_title_does_not_work_the_study_out_again(user):
    form = start(user, "sweep")
    before = done(user).findings
    user.fill(form["title"], "Mine")
    assert done(user).findings is before
    assert user.window.analyses.studies.chooser.currentText() == "Mine"


def test_simulate(user):
    user.fill(start(user, "simulate")["runs"], "2000")
    measure, estimate, exact, *_ = cells(user, "Table")[0]
    assert (measure, exact) == ("MTTF (h)", "51 500")
    assert float(estimate.replace(" ", "")) == pytest.approx(51500, rel=0.1)


def test_a_new_study_takes_the_keyboard_and_tab_goes_down_its_form(user):
    user.menu("Analyse", "New study", "Sweep")
    view, panel = done(user), user.window.analyses.studies
    assert QApplication.focusWidget() is panel.chooser
    form = panel.editor.form.editors
    visited = []
    for _ in range(16):
        user.press("Tab")
        visited.append(QApplication.focusWidget())
    wanted = [form["measure"], *form["vary"].rows[0].values(), form["points"], view.tools.log_x]
    assert [control for control in visited if control in wanted] == wanted


def test_the_states_stay_in_view_when_a_new_study_takes_room(blank):
    blank.open(example("machine-shop"))
    blank.menu("Analyse", "New study", "Sweep")
    blank.wait_until(lambda: blank.canvas.height() < 300)
    places = [blank.canvas.on_screen(s.box.centre) for s in blank.canvas.sketch.states.values()]
    assert all(0 < place.y() < blank.canvas.height() for place in places)


@pytest.mark.parametrize(("keys", "name"), [("Alt+6", "Derivation"), ("Alt+7", "Studies")])
@pytest.mark.parametrize("is_closed", [False, True])
def test_a_panel_that_is_not_made_yet_takes_the_keyboard(user, keys, name, is_closed):
    dock = user.window.docks.by_name[name]
    if is_closed:
        dock.close()
    user.press(keys)
    assert dock.widget().isAncestorOf(QApplication.focusWidget())
    assert dock.widget() is getattr(user.window.analyses, name.lower())
