import pytest
from PySide6.QtCore import QPoint, Qt

from relgui.model.records import Kind
from tests.gui.driver import SHIFT
from tests.samples import pumps


def positions(user):
    return [state.position for state in user.model.states.values()]


def test_a_drag_snaps_and_is_one_step(user):
    user.drag(user.state("One up"), user.state("One up") + 33 - 77j)
    assert (positions(user)[1], user.steps) == ((260, -80), 1)
    user.press("Ctrl+Z")
    assert user.model == pumps()
    user.press("Ctrl+Shift+Z")
    assert positions(user)[1] == (260, -80)


@pytest.mark.parametrize("grip", ["state", "rim", "arrow", "label"])
def test_escape_cancels_any_drag(user, grip):
    start = {
        "state": user.state("One up"),
        "rim": user.rim("One up"),
        "arrow": user.curve(4).at(0.3),
        "label": user.canvas.sketch.arrows[4].label.centre,
    }[grip]
    user.drag(start, start + 100j, before_release=lambda: user.press("Esc"))
    assert (user.model, user.steps) == (pumps(), 0)


def test_undo_in_the_middle_of_a_drag(user):
    user.double_click(220 + 120j)
    user.type("Spare\n")
    user.drag(user.state("Spare"), 100 + 140j, before_release=lambda: user.press("Ctrl+Z"))
    assert user.model == pumps()


def test_adding_and_naming_is_one_step(user):
    user.drag(user.rim("None"), 440 + 140j)
    user.type("ν\nScrapped\n")
    assert (len(user.model.items), user.steps, list(user.model.parameters)) == (
        9,
        1,
        ["λ", "μ", "ν"],
    )
    user.press("Ctrl+Z")
    assert user.model == pumps()


def test_bend_an_arrow_and_move_its_label(user):
    user.drag(user.curve(4).at(0.5), 110 - 80j)
    assert user.curve(4).distance(110 - 80j) < 3
    user.drag(user.canvas.sketch.arrows[4].label.centre, 60 - 110j)
    assert abs(user.canvas.sketch.arrows[4].label.centre - (60 - 110j)) < 2
    user.menu("Diagram", "Reset curve and label")
    assert (user.model, user.steps) == (pumps(), 3)


def test_reattach_either_end(user):
    user.click(user.curve(7).at(0.5))
    user.drag(user.curve(7).end, user.state("Both up"))
    assert (user.model.transitions[7].source, user.model.transitions[7].target) == (3, 1)
    user.drag(user.curve(7).start, user.state("One up"))
    assert (user.model.transitions[7].source, user.model.transitions[7].target) == (2, 1)


def test_rubber_band_shift_click_and_nudge(user):
    user.drag(-70 - 70j, 240 + 70j)
    assert user.document.selection == {1, 2, 4, 6}
    user.click(user.state("Both up"), SHIFT)
    user.click(user.state("None"), SHIFT)
    user.press("Down", "Down", "Shift+Left")
    assert (positions(user), user.steps) == ([(0, 0), (219, 40), (439, 40)], 1)
    user.press("Ctrl+A")
    user.menu("Diagram", "Align", "Align in a row")
    assert [y for _, y in positions(user)] == [40] * 3


def test_kinds_and_a_start_distribution_by_key(user):
    user.click(user.state("Both up"))
    user.click(user.state("One up"), SHIFT)
    user.press("S", "U")
    assert user.model.start == {1: "1/2", 2: "1/2"}
    assert user.model.states[2].kind is Kind.UP
    assert user.mttf == "51 250 h"


def test_a_bad_rate_is_refused_at_the_field_and_kept_on_leaving(user):
    user.double_click(user.canvas.sketch.arrows[5].label.centre)
    user.type("1/2λ\n")
    assert "1/(2λ) or (1/2)*λ" in user.canvas.editing.editor.objection
    assert user.model == pumps()
    user.click(220 + 150j)
    assert "1/(2λ)" in user.notice
    assert (user.model.transitions[5].trigger.text, user.canvas.marks.faulty) == ("1/2λ", {5})
    assert user.window.results.accuracy.text() == "These figures are out of date."


def test_a_taken_name_is_refused_and_escape_gives_up(user):
    user.click(user.state("None"))
    user.press("F2")
    user.type("One up\n")
    assert "already called" in user.canvas.editing.editor.objection
    user.press("Esc")
    assert (user.model, user.canvas.editing.editor, user.canvas.hasFocus()) == (pumps(), None, True)


def test_duplicate_and_paste_between_windows(user, new_user):
    user.press("Ctrl+A", "Ctrl+C", "Ctrl+D")
    assert (len(user.model.states), len(user.model.transitions)) == (6, 8)
    assert positions(user)[3][1] >= 80
    other = new_user()
    other.press("Ctrl+V")
    assert other.mttf == "51 500 h"


def test_notes_are_typed_moved_and_deleted(user):
    user.context_menu(100 + 140j, "Add note")
    user.type("One crew")
    user.type("\n<b>on call</b>")
    user.press("Esc")
    assert user.canvas.sketch.notes[8].lines == ("One crew", "<b>on call</b>")
    user.drag(100 + 140j, 300 + 140j)
    assert user.model.annotations[8].position == (300, 140)
    user.press("Del")
    assert user.model == pumps()


def test_zoom_at_the_pointer_pan_and_fit(user):
    fitted, at = user.canvas.camera, user.canvas.on_screen(user.state("None"))
    user.wheel(user.state("None"), 3)
    assert user.canvas.camera.zoom == pytest.approx(fitted.zoom * 1.15**3, rel=1e-9)
    assert (user.canvas.on_screen(user.state("None")) - at).manhattanLength() < 1.5
    before = user.canvas.camera.origin
    user.drag(QPoint(50, 50), QPoint(90, 70), button=Qt.MouseButton.MiddleButton)
    assert user.canvas.camera.origin - before == pytest.approx(40 + 20j, rel=1e-9)
    user.press("Ctrl+0")
    assert user.canvas.camera == fitted


def test_find_steps_through_the_matches(user):
    user.press("Ctrl+F")
    user.type("mu")
    assert (user.document.selection, user.window.find_bar.count.text()) == ({6}, "1 of 2")
    user.press("Return", "Esc")
    assert (user.document.selection, user.canvas.hasFocus()) == ({7}, True)


def test_nudges_that_cancel_out_leave_nothing_to_undo(user):
    user.click(user.state("None"))
    user.press("Left", "Right")
    assert (user.model, user.steps, user.window.isWindowModified()) == (pumps(), 0, False)
