from PySide6.QtCore import QPoint

from tests.gui.driver import spaced
from tests.gui.file_dialogs import name_file
from tests.samples import renumbered


def test_draw_the_oven_save_it_and_open_it_again(blank, new_user, when_asked, tmp_path):
    user, window = blank, blank.window
    assert window.welcome.isVisible()
    for place, name in (
        (QPoint(120, 220), "PI in control"),
        (QPoint(400, 80), "On-off in control"),
    ):
        user.double_click(place)
        user.type(name + "\n")
    user.press("G")
    user.double_click(QPoint(400, 360))
    user.type("On-off failed\n")
    user.context_menu(user.state("On-off failed"), "Mark as degraded")
    assert "Mark a state as down" in user.notice

    user.drag(user.rim("On-off in control", 1), QPoint(680, 220))
    user.press("Alt+L")
    user.type("_TOR = 8e-5\tBoth failed\n")
    user.press("D")
    for source, target, keys in [
        ("PI in control", "On-off in control", "\\lambda_PI"),
        ("On-off in control", "PI in control", "mu\t_PI"),
        ("On-off failed", "PI in control", "µ_TOR"),
        ("On-off failed", "Both failed", "lambda_P\t"),
        ("Both failed", "On-off in control", "μ_T\t"),
        ("Both failed", "On-off failed", "μ_PI"),
    ]:
        user.drag(user.rim(source), user.state(target))
        user.type(keys + "\n")
    assert "Give the parameter λ_PI a value" in user.notice

    user.press_button(window.results.notice)
    user.type("13e-5\n21e-3\n0,014\n")
    assert (user.mttf, user.notice) == ("2 039 423 h", "")
    assert spaced(window.states.model().index(3, 2).data()) == "1.41082e-5"
    assert user.canvas.marks.probabilities[1][1] == "99.4 %"
    assert window.plots.view.picture.plot.y_label == "Reliability"
    assert window.isWindowModified()

    when_asked(name_file(tmp_path / "oven"))
    user.press("Ctrl+S")
    assert (window.windowTitle(), window.isWindowModified()) == ("oven.relgui[*] — relgui", False)

    later = new_user()
    when_asked(name_file(tmp_path / "oven.relgui"))
    later.press("Ctrl+O")
    assert later.model == renumbered(user.model)
    assert later.mttf == "2 039 423 h"


def test_draw_by_keyboard_alone(blank):
    blank.press("N")
    blank.type("Up\n")
    blank.press("A", "Return")
    blank.type("3/year\tDown\n")
    blank.press("D")
    assert blank.mttf == "2920 h"


def test_the_canvas_has_over_half_of_the_width_and_height(user):
    assert user.canvas.width() > 1366 / 2
    assert user.canvas.height() > 768 / 2
