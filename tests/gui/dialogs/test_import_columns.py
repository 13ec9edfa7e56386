"""The user says what each column is, and is told what was left out."""

from PySide6.QtGui import QGuiApplication

from relgui.gui.dialogs.importing.notes import ImportNotes
from tests.gui.dialogs.test_importing import paste, shown, take, tick
from tests.gui.dialogs.test_templates import finish, judged, open_form
from tests.gui.shell.test_files import drop
from tests.samples import pumps

UNKNOWN = "<b>Thing</b>\tAlpha\tBeta\nPump\t6\t8\nFan\t6\t8"


def answer(user):
    chooser = user.dialog
    user.press_button(chooser.ok)
    user.wait_until(lambda: user.dialog is not chooser)


def test_unknown_headings_are_settled_by_mouse(blank, tmp_path):
    (tmp_path / "a.tsv").write_text(UNKNOWN)
    drop(blank, tmp_path / "a.tsv")
    chooser = shown(blank)
    assert "“Alpha” and “Beta” are not understood" in chooser.reason.text()
    assert not chooser.ok.isEnabled()
    _, alpha, beta = chooser.lines
    blank.choose(alpha.role, "Mean time to failure")
    blank.choose(alpha.unit, "in weeks")
    blank.choose(beta.role, "Mean time to failure")
    assert (chooser.ok.isEnabled(), "Only one" in chooser.fault.text()) == (False, True)
    blank.choose(beta.role, "Left out")
    answer(blank)
    assert "1 column left out: “Beta”" in shown(blank).findChild(ImportNotes).words.text()
    judged(blank)
    finish(blank)
    assert blank.mttf == "3 weeks"


def test_unknown_headings_are_settled_by_keys(blank):
    paste(blank, "Aus\tEin\tWert\nOK\tFailed\t0.25")
    assert shown(blank).kind.currentText() == "a transition"
    blank.press("Down", "Tab", "Down", "Down", "Tab", "Down", "Down", "Down")
    blank.press("Tab", "Down", "Down", "Return")
    blank.wait_until(lambda: hasattr(blank.dialog, "summary"))
    assert shown(blank).summary.text() == "2 states, 1 transition"
    take(blank)
    assert blank.mttf == "4 days"


def test_escape_leaves_the_model_alone(user):
    paste(user, UNKNOWN)
    shown(user)
    user.press("Escape")
    assert (user.dialog, user.model) == (None, pumps())


def test_a_wrong_answer_comes_back_with_its_reason(blank):
    paste(blank, "Thing\tAlpha\nFan\t2\nValve\t1/5/2024")
    blank.choose(shown(blank).lines[1].role, "Failure rate")
    answer(blank)
    chooser = shown(blank)
    assert "looks like a date" in chooser.reason.text()
    assert chooser.lines[1].role.currentText() == "Failure rate"


def test_a_column_that_was_left_out_can_be_given_a_meaning(blank):
    paste(blank, "Part\tMTBF\tFitted\nFan\t1000\t4")
    blank.press_button(shown(blank).findChild(ImportNotes).button)
    blank.choose(blank.dialog.lines[2].role, "Quantity, all needed")
    answer(blank)
    assert "parts count" in shown(blank).findChild(ImportNotes).words.text()
    judged(blank)
    finish(blank)
    assert blank.mttf == "250 h"


def test_another_column_is_chosen_from_the_preview(blank):
    paste(blank, "From\tTo\tRate\tWorst\nA\tB\t0.1\t0.5")
    preview = shown(blank)
    assert "“Worst”" in preview.warnings.text()
    blank.press_button(preview.columns)
    blank.choose(blank.dialog.lines[2].role, "Left out")
    blank.choose(blank.dialog.lines[3].role, "Rate")
    answer(blank)
    assert "left out: “Rate”" in shown(blank).warnings.text()
    tick(blank, 1)
    take(blank)
    assert blank.mttf == "2 h"


def test_rows_pasted_into_the_form_say_what_was_left_out(blank):
    blank.press("Ctrl+T")
    page = open_form(blank, "Components")
    QGuiApplication.clipboard().setText(f"{UNKNOWN}\nTotal\t4\t16")
    blank.press_button(page.pasting.button)
    blank.choose(blank.dialog.lines[1].role, "Mean time to failure")
    answer(blank)
    assert page.pasting.notes.isVisible()
    assert all(words in page.pasting.notes.text() for words in ("“Beta”", "It is a total"))
    judged(blank)
    finish(blank)
    assert blank.mttf == "3 h"
