"""The window takes up the settings and the unsaved work that a release left behind."""

import shutil

from PySide6.QtCore import QSettings

from relgui.formats import native
from relgui.gui.shell.window import MainWindow
from relgui.gui.widgets.theme import theme
from relgui.report.document.request import Part
from tests.samples import VERSION_1


def test_released_settings_are_taken_up(new_user, tmp_path):
    shutil.copy(VERSION_1 / "settings.ini", tmp_path)
    usual = theme().choice
    # Without the driver, which would put the panels back in their usual places.
    window = MainWindow(QSettings(str(tmp_path / "settings.ini"), QSettings.Format.IniFormat))
    window.show()
    is_shown = {name: dock.isVisible() for name, dock in window.docks.by_name.items()}
    window.close()
    assert (is_shown["Parameters"], is_shown["Results"]) == (False, True)

    user = new_user()
    chosen = theme().choice
    theme().choose(usual)
    assert (chosen, user.window.live.solver.digits, user.canvas.snaps) == ("Dark", 9, False)
    assert [path.name for path in user.window.files.recent] == [
        "pumpé, spare.relgui",
        "oven.relgui",
    ]
    user.open(native.load(VERSION_1 / "oven.relgui"))
    user.menu("File", "Report…")
    report = user.dialog
    assert report.parts == set(Part) - {Part.LISTING}
    assert (report.suffix, report.paper.currentText()) == (".html", "Letter")
    assert not report.opens.isChecked()
    user.press("Escape")


def test_released_unsaved_work_is_recovered(blank, tmp_path):
    shutil.copytree(VERSION_1 / "recovery" / "drawn", tmp_path / "recovery" / "drawn")
    blank.menu("File", "Recover unsaved work…")
    blank.press("Return")
    assert blank.document.stored == native.load(VERSION_1 / "version1-plant.relgui")
