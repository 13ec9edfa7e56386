"""A student's homework and a teacher's lecture, from the first screen to the end."""

import pytest
from PySide6.QtCore import QLocale, QPoint
from PySide6.QtGui import QColor, QGuiApplication
from PySide6.QtWidgets import QApplication

from tests.gui.driver import spaced
from tests.gui.file_dialogs import name_file

PUMPS = {
    ("Both up", "One up"): "2λ",
    ("One up", "None"): "λ",
    ("None", "One up"): "μ",
    ("One up", "Both up"): "μ",
}
LATEX = r"\mathrm{MTTF} = \frac{3 \lambda + \mu}{2 \lambda^{2}}"


@pytest.fixture
def clipboard(qapp):
    board = QGuiApplication.clipboard()
    board.clear()
    yield board
    board.clear()


@pytest.fixture
def german():
    usual = QLocale()
    QLocale.setDefault(QLocale("de_DE"))
    yield
    QLocale.setDefault(usual)


def arrows(user):
    states = user.model.states
    return {
        (states[arrow.source].name, states[arrow.target].name): arrow.trigger.text
        for arrow in user.model.transitions.values()
    }


def wait_for_page(user):
    panel = user.window.analyses.derivation
    user.wait_until(
        lambda: not (panel.is_pending or panel.view.out_of_date or user.window.live.is_busy)
    )
    return panel.view


def picture_on(clipboard, user):
    """It must be in ink on white, whatever the theme."""
    user.wait_until(lambda: not clipboard.image().isNull())
    image = clipboard.image()
    clipboard.clear()
    middle = {image.pixelColor(x, image.height() // 2).lightness() for x in range(image.width())}
    assert image.pixelColor(0, 0) == QColor("white")
    assert min(middle) < 100
    return image


def find_command(user, words):
    user.press("Ctrl+K")
    user.type(words + "\n")
    user.settle()


def test_a_student_draws_two_pumps_and_copies_the_formula_and_the_diagram(blank, clipboard):
    user, window = blank, blank.window
    for x, name in ((150, "Both up"), (380, "One up"), (610, "None")):
        user.double_click(QPoint(x, 120))
        user.type(name + "\n")
    user.press_button(window.toolbar.widgetForAction(window.commands["down"]))
    for (source, target), rate in PUMPS.items():
        # From the side that faces the target, where the last arrow's head may lie.
        user.drag(user.rim(source, user.state(target) - user.state(source)), user.state(target))
        user.type(rate + "\n")
    assert arrows(user) == PUMPS
    assert "Give the parameter λ a value" in user.notice
    user.press_button(window.results.notice)
    user.type("0.001\n1/(10 h)\n")
    assert user.mttf == "51 500 h"  # (3λ + μ)/(2λ²)

    user.press_button(window.results.formula)
    view = wait_for_page(user)
    for language in ("LaTeX", "a picture"):
        user.press("Return")
        user.pick(view.menu, f"Copy this equation as {language}")
        assert language != "LaTeX" or clipboard.text() == LATEX
    formula = picture_on(clipboard, user)
    assert formula.width() > 3 * formula.height() > 300

    user.menu("Edit", "Copy diagram as a picture")
    assert picture_on(clipboard, user).width() > formula.width()


@pytest.mark.usefixtures("german")
def test_the_same_by_keyboard_alone_with_decimal_commas(blank, clipboard, when_asked, tmp_path):
    user, window = blank, blank.window
    user.press("N")
    user.type("Both up\n")
    user.press("A", "Return", "2", "Alt+L")
    user.type("\tOne up\n")
    user.press("G", "A", "Return", "Alt+L")
    user.type("\tNone\n")
    user.press("D", "A", "O", "Alt+M", "Return", "A", "B", "Alt+M", "Return")
    assert arrows(user) == PUMPS

    user.press("F8")
    user.wait_until(window.parameters.rows["λ"].expression.hasFocus)
    user.type("0,001\n0,1\n")
    assert user.mttf == "51 500 h"
    assert window.parameters.rows["λ"].expression.text() == "0,001"
    user.press("Escape")
    assert user.canvas.hasFocus()

    user.press("F9")
    wait_for_page(user)
    user.press("Ctrl+C")
    assert clipboard.text() == "MTTF = (3·λ + μ)/(2·λ²) = 51 500 h"
    user.press("Return", "Down", "Return")
    assert clipboard.text() == LATEX
    user.press("Ctrl+Shift+C")
    picture_on(clipboard, user)

    path = tmp_path / "Übung 1" / "zwei Pumpen é.relgui"
    path.parent.mkdir()
    when_asked(name_file(path))
    user.press("Ctrl+S")
    assert '"0,001"' in path.read_text("utf-8")


def test_a_teacher_presents_five_units_plays_them_and_drags_a_repair_rate(blank):
    user, window = blank, blank.window
    assert not window.commands["play"].isEnabled()
    find_command(user, "five units")
    user.wait_until(lambda: user.model.title == "Five units in series")
    assert user.mttf == "110.924 months"

    user.press_button(window.toolbar.widgetForAction(window.commands["present"]))
    user.wait_until(lambda: user.canvas.size() == window.size())
    find_command(user, "differential")
    user.wait_until(window.analyses.derivation.isVisible)
    assert len(wait_for_page(user).page.equations) == 11
    for name in ("Parameters", "Results"):
        user.press_button(window.presentation.buttons[name])
    user.settle()
    assert user.canvas.height() == window.height(), "the page goes beside the diagram"
    assert window.analyses.derivation.height() > 2 * window.results.height()

    user.press_button(window.presentation.play)
    user.wait_until(lambda: window.player.position > 0)
    slider = window.parameters.rows["μ_W"].slider
    user.drag(slider.rect().center(), slider.rect().center() + QPoint(12, 0), widget=slider)
    user.settle()
    assert window.player.animation is not None

    # Each state is entered by one arrow and left by its reverse, so the ratios give the weights.
    repair = float(user.model.parameters["μ_W"].value)
    assert repair > 0.025
    outright = 0.001 / 0.01 + 0.003 / repair + 0.004 / 0.1 + 0.001 / 0.3
    degraded = 0.004 / 0.25
    expected = (1 + degraded) / ((1 + degraded) * (1 + outright) + degraded * 0.001 / 0.1)
    shown = float(spaced(window.results.availability.value.text()).replace(" ", ""))
    assert shown == pytest.approx(expected, rel=1e-6)

    user.press("Escape")
    assert not window.presentation.is_on
    assert not window.analyses.derivation.topics.isHidden()


def test_a_letter_typed_in_a_menu_does_not_reach_the_diagram(user):
    user.click(user.state(next(iter(user.model.state_ids))))
    before = user.model
    user.press("A", "D", "G")
    assert user.model == before
    assert QApplication.activePopupWidget()
    user.press("Escape", "D")
    assert user.model != before


def test_each_panel_is_one_key_away(user):
    window = user.window
    for name, dock in window.docks.by_name.items():
        user.press(window.commands[f"go_{name}"].shortcut().toString())
        assert dock.isAncestorOf(QApplication.focusWidget()), name
    user.press(window.commands["go_Parameters"].shortcut().toString())
    assert window.parameters.rows["λ"].name_field.hasFocus()
    user.press(window.commands["go_Diagram"].shortcut().toString())
    assert user.canvas.hasFocus()
