import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication

from relgui.formats import native
from tests.gui.dialogs import click, name_file
from tests.gui.driver import LEFT, PLAIN
from tests.samples import REFERENCE, pumps


def drop(user, path):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path))])
    copy = Qt.DropAction.CopyAction
    QApplication.sendEvent(user.window, QDragEnterEvent(QPointF(500, 200), copy, data, LEFT, PLAIN))
    QApplication.sendEvent(user.window, QDropEvent(QPointF(500, 200), copy, data, LEFT, PLAIN))
    QApplication.processEvents()


def modify(user):
    user.click(user.state("None"))
    user.press("Down")


def test_a_dropped_file_opens_and_becomes_recent(blank):
    path = REFERENCE / "solve" / "oven.relgui"
    drop(blank, path)
    assert blank.mttf == "2 039 423 h"
    blank.press("Ctrl+N")
    assert not blank.model.items
    blank.menu("File", "Open recent", f"oven.relgui   ({path.parent})")
    assert blank.mttf == "2 039 423 h"


@pytest.mark.parametrize(("answer", "states_left"), [("Cancel", 3), ("Discard", 0)])
def test_unsaved_work_is_asked_about(user, when_asked, answer, states_left):
    modify(user)
    when_asked(click(answer))
    user.press("Ctrl+N")
    assert len(user.model.states) == states_left


def test_closing_can_save_first(user, when_asked, tmp_path):
    modify(user)
    when_asked(click("Save"), name_file(tmp_path / "pumpé 1.relgui"))
    assert user.window.close()
    assert native.load(tmp_path / "pumpé 1.relgui").states[3].position == (440, 20)


def test_saving_takes_what_is_still_being_typed(user, tmp_path):
    user.document.mark_saved(tmp_path / "a.relgui")
    user.fill(user.window.parameters.rows["μ"].expression, "0.25")
    user.press("Ctrl+S")
    assert native.load(tmp_path / "a.relgui").parameters["μ"].value == "0.25"


def test_a_damaged_file_leaves_the_model_alone(user, tmp_path):
    (tmp_path / "bad.relgui").write_text('{"format": "relgui",\n"version" 1}')
    drop(user, tmp_path / "bad.relgui")
    assert "Line 2, column 11: a colon is missing" in QApplication.activeModalWidget().text()
    assert user.model == pumps()


def test_a_failed_save_says_so_and_stays_modified(user, tmp_path):
    user.document.mark_saved(tmp_path / "gone" / "a.relgui")
    modify(user)
    user.press("Ctrl+S")
    assert "was not saved" in QApplication.activeModalWidget().text()
    assert user.window.isWindowModified()
