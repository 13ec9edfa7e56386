import os
import threading

import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from relgui.formats import native
from relgui.formats.native.writer import dumps
from relgui.model.packing import packed
from tests.gui.driver import LEFT, PLAIN
from tests.gui.file_dialogs import click, click_text, name_file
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


@pytest.fixture
def changed_behind(blank, tmp_path):
    """An open file that something else has changed, keeping its size and its date."""
    native.save(pumps(), path := tmp_path / "a.relgui")
    drop(blank, path)
    modify(blank)
    before = path.stat()
    path.write_bytes(path.read_bytes().replace(b"1e-3", b"7e-3"))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    return path


@pytest.mark.parametrize(("answer", "rate"), [("Cancel", "7e-3"), ("Overwrite", "1e-3")])
def test_a_file_changed_on_disk_is_asked_about(blank, changed_behind, when_asked, answer, rate):
    when_asked(click_text(answer))
    blank.press("Ctrl+S")
    assert native.load(changed_behind).parameters["λ"].value == rate
    assert blank.window.isWindowModified() == (answer == "Cancel")


def test_both_versions_of_a_changed_file_can_be_kept(blank, changed_behind, when_asked, tmp_path):
    when_asked(click_text("Save as…"), name_file(tmp_path / "mine.relgui"))
    blank.press("Ctrl+S")
    assert native.load(changed_behind).parameters["λ"].value == "7e-3"
    assert native.load(tmp_path / "mine.relgui") == blank.model


def test_saving_twice_or_after_a_touch_asks_nothing(blank, tmp_path):
    native.save(pumps(), path := tmp_path / "a.relgui")
    drop(blank, path)
    for _ in range(2):
        os.utime(path, (1e9, 1e9))
        modify(blank)
        blank.press("Ctrl+S")
        assert native.load(path) == blank.model


@pytest.mark.parametrize("cancel", [False, True])
def test_a_slow_save_shows_progress_and_can_be_cancelled(
    blank, tmp_path, monkeypatch, when_asked, cancel
):
    def answer(dialog):
        if cancel:
            QTest.keyClick(dialog, Qt.Key.Key_Escape)
        asked.set()

    asked, encoded = threading.Event(), native.encoded
    monkeypatch.setattr(native, "encoded", lambda *given: asked.wait() and encoded(*given))
    blank.document.reset(packed(pumps()), tmp_path / "a.relgui", unsaved=True)
    when_asked(answer)
    blank.press("Ctrl+S")
    assert (tmp_path / "a.relgui").exists() != cancel
    assert blank.window.isWindowModified() == cancel


def test_a_long_file_opens(blank, tmp_path):
    (tmp_path / "a.relgui").write_text(dumps(pumps()) + " " * 2_000_000, "utf-8")
    drop(blank, tmp_path / "a.relgui")
    assert blank.mttf == "51 500 h"


def test_a_new_model_is_unmodified_after_an_unsaved_one(blank):
    blank.document.reset(pumps(), unsaved=True)
    blank.document.reset(pumps())
    assert not blank.window.isWindowModified()
