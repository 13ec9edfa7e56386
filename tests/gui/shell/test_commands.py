"""What holds for every action and every control, including those that are added later."""

import re
from collections import Counter

import pytest
from PySide6.QtGui import QAccessible, QAction, QShortcut
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSlider,
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QHeaderView,
    QLineEdit,
    QMenu,
    QPlainTextEdit,
    QPushButton,
    QScrollBar,
    QTabBar,
    QTextEdit,
    QWidget,
)

from relgui.bundled import VERSION
from relgui.gui.shell.actions.palette import entries, matching
from relgui.launch import main
from relgui.studies.catalogue import STUDIES
from tests.samples import example

CONTROLS = (
    QAbstractButton, QAbstractItemView, QAbstractSlider, QAbstractSpinBox, QComboBox, QLineEdit,
    QPlainTextEdit, QTextEdit,
)  # fmt: skip
# Qt makes their inner parts, and a screen reader takes each as a whole.
COMPOUND = (QAbstractItemView, QAbstractSpinBox, QComboBox, QLineEdit, QTabBar)


def repeated(texts):
    return [text for text, count in Counter(texts).items() if count > 1]


def menu_entries(user):
    return list(entries(user.window.menuBar()))


def test_every_action_has_a_menu_entry(user):
    in_menus = {entry.action for entry in menu_entries(user)}
    assert [name for name, action in user.window.commands.items() if action not in in_menus] == []


def test_every_menu_entry_has_a_tooltip_that_says_more_than_its_name(user):
    def is_explained(entry):
        return entry.purpose.strip("…") not in ("", entry.name.strip("…"))

    bare = [entry.name for entry in menu_entries(user) if not is_explained(entry)]
    assert bare == ["No recent files"]


def test_no_two_actions_share_a_shortcut(user):
    window = user.window
    keys = [key for action in window.findChildren(QAction) for key in action.shortcuts()]
    keys += [shortcut.key() for shortcut in window.findChildren(QShortcut) if shortcut.isEnabled()]
    titles = [re.search("&(.)", action.text()) for action in window.menuBar().actions()]
    assert (
        repeated([key.toString() for key in keys] + [f"Alt+{t[1].upper()}" for t in titles]) == []
    )


def test_no_two_entries_of_a_menu_share_a_letter(user):
    clashes = {}
    for menu in user.window.findChildren(QMenu):
        letters = [re.search("&([^&])", action.text()) for action in menu.actions()]
        if found := repeated(letter[1].lower() for letter in letters if letter):
            clashes[menu.title()] = found
    assert clashes == {}


def unnamed(root):
    def is_part(widget):
        parent = widget.parentWidget()
        return parent is not None and (isinstance(parent, COMPOUND) or is_part(parent))

    def name(widget):
        if isinstance(widget, QComboBox):  # whose name some systems take to be its value
            return widget.accessibleName()
        return QAccessible.queryAccessibleInterface(widget).text(QAccessible.Text.Name)

    return {
        f"{type(widget).__name__} in {type(widget.parentWidget()).__name__}: {widget.toolTip()}"
        for widget in root.findChildren(QWidget)
        if isinstance(widget, CONTROLS)
        and not isinstance(widget, QScrollBar | QHeaderView)
        and not widget.objectName().startswith("qt_")
        and not is_part(widget)
        and not (
            isinstance(widget, QPushButton) and widget.isHidden()
        )  # it is named as it is shown
        and not name(widget).strip()
    }


def test_every_control_of_the_window_has_an_accessible_name(blank):
    found = set()
    for name in ("proof-tests", "flights", "machine-shop"):
        blank.open(example(name))
        found |= unnamed(blank.window)
    for kind in STUDIES:
        blank.window.analyses.studies.add(kind)
        found |= unnamed(blank.window)
    assert found == set()


@pytest.mark.parametrize("keys", ["Ctrl+T", "Ctrl+Shift+O", "Ctrl+K", "F1"])
def test_every_control_of_a_dialog_has_an_accessible_name(user, keys):
    user.press(keys)
    opened = user.dialog or QApplication.activePopupWidget() or user.window.help.manual
    assert unnamed(opened) == set()
    opened.close()


def test_every_entry_is_found_first_by_its_name(user):
    found = menu_entries(user)
    for entry in found:
        first = matching(found, entry.name)[0]
        assert first.name.strip("…").lower() == entry.name.strip("…").lower()
        assert entry in matching(found, f"{entry.menus[-1]} {entry.name}")


def test_a_command_is_run_from_a_part_of_its_name(user):
    user.click(user.state("One up"))
    user.press("Ctrl+K")
    user.type("dupl\n")
    user.wait_until(lambda: len(user.model.states) == 4)
    assert QApplication.activePopupWidget() is None


def test_the_arrows_choose_among_commands_and_a_menu_s_name_counts(user):
    user.press("Ctrl+K")
    user.type("digits shown")
    user.press("Down", "Down", "Return")
    user.wait_until(lambda: user.window.live.solver.digits == 9)


@pytest.mark.parametrize(
    ("text", "words"),
    [("undo", "Not available"), ("after a fixed", "Not available"), ("<b>zz", "No command")],
)
def test_what_cannot_be_run_says_so(user, text, words):
    user.press("Ctrl+K")
    user.type(text + "\n")
    assert words in QApplication.activePopupWidget().purpose.text()
    user.press("Escape")
    assert QApplication.activePopupWidget() is None


def test_the_version_is_in_the_about_box_and_on_the_command_line(user, capsys):
    user.menu("Help", "About relgui")
    assert f"relgui {VERSION}" in user.dialog.text()
    assert not user.dialog.iconPixmap().isNull()
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"relgui {VERSION}\n"
