import re
import threading
from dataclasses import replace

import openpyxl
import pytest
from PySide6.QtGui import QColor, QDesktopServices, QGuiApplication
from PySide6.QtPrintSupport import QPrinter, QPrintPreviewDialog, QPrintPreviewWidget
from PySide6.QtWidgets import QMessageBox

from relgui.drawing.colours import LIGHT
from relgui.gui.widgets.theme import theme
from relgui.report.document import report_data
from relgui.report.document.request import Part
from relgui.runtime import progress
from tests.gui.file_dialogs import name_file
from tests.samples import pumps


@pytest.fixture(autouse=True)
def opened(monkeypatch, tmp_path):
    """The files that would have been opened. No viewer starts, and no real printer is found."""
    monkeypatch.setenv("CUPS_SERVER", str(tmp_path / "no-printers"))
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", f"unix:path={tmp_path / 'no-bus'}")
    urls = []
    monkeypatch.setattr(QDesktopServices, "openUrl", urls.append)
    return urls


@pytest.fixture
def dark():
    theme().choose("Dark")
    yield
    theme().choose("System")


def save(user, when_asked, path):
    """Goes on from the report's dialog, which is not the one that is to be answered."""
    user.dialog.setProperty("met", True)
    when_asked(name_file(path))
    user.press_button(user.dialog.ok)


def test_with_no_model_there_is_nothing_to_send_out(blank):
    names = ("export.svg", "copy_picture", "print", "report", "print_report")
    assert not any(blank.window.commands[name].isEnabled() for name in names)
    blank.open(pumps())
    assert all(blank.window.commands[name].isEnabled() for name in names)


@pytest.mark.parametrize(
    ("entry", "typed", "name", "start"),
    [
        ("SVG drawing…", "a", "a.svg", b"<?xml"),
        ("PDF…", "Pump v1.2", "Pump v1.2.pdf", b"%PDF"),
        ("SVG drawing…", "a.png", "a.png", b"\x89PNG"),
        ("TikZ for LaTeX…", "a", "a.tex", b"% Compile"),
    ],
)
def test_exporting_the_diagram(user, when_asked, tmp_path, entry, typed, name, start):
    when_asked(name_file(tmp_path / typed))
    user.menu("File", "Export diagram", entry)
    user.settle()
    assert (tmp_path / name).read_bytes().startswith(start)
    assert name in user.window.status.words.text()


def test_the_copied_picture_has_print_colours_in_the_dark_theme(user, dark):
    user.press("Ctrl+Shift+C")
    user.settle()
    clipboard = QGuiApplication.clipboard()
    assert clipboard.image().pixelColor(0, 0) == QColor("white")
    drawing = bytes(clipboard.mimeData().data("image/svg+xml").data()).decode()
    assert "Both up" in drawing
    assert LIGHT.ink in drawing
    clipboard.clear()


def test_a_report_holds_what_was_ticked_and_the_dialog_remembers(
    user, when_asked, tmp_path, opened
):
    user.menu("File", "Report…")
    dialog = user.dialog
    user.choose(dialog.format, "Web page (.html)")
    for part in (Part.PLOTS, Part.CHECKS):
        user.press_button(dialog.boxes[part])
    save(user, when_asked, tmp_path / "r")
    user.settle()
    text = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "51\u202f500 h" in text
    assert "Figure 1. The state diagram" in text
    assert "Critical states" not in text
    assert [url.fileName() for url in opened] == ["r.html"]
    user.press("Ctrl+Shift+R")
    assert user.dialog.suffix == ".html"
    assert not user.dialog.boxes[Part.CHECKS].isChecked()
    user.press("Escape")


def test_a_report_is_of_the_chosen_scenario(blank, when_asked, tmp_path):
    blank.open(replace(pumps(), scenarios={"Quick": {"μ": "0.2"}}))
    blank.choose(blank.window.scenarios, "Quick")
    blank.menu("File", "Report…")
    blank.choose(blank.dialog.format, "Excel workbook (.xlsx)")
    assert not blank.dialog.boxes[Part.DIAGRAM].isEnabled()
    save(blank, when_asked, tmp_path / "r")
    blank.settle()
    mttf = openpyxl.load_workbook(tmp_path / "r.xlsx")["Results"]["C2"].value
    assert mttf == pytest.approx(0.203 / 2e-6, rel=1e-11)


def test_the_window_works_on_during_a_report_which_can_be_cancelled(
    user, when_asked, tmp_path, monkeypatch, opened
):
    def endless(*_):
        while not threading.Event().wait(0.005):
            progress.report("", 0)

    monkeypatch.setattr(report_data, "checks", endless)
    user.menu("File", "Report…")
    save(user, when_asked, tmp_path / "r")
    status = user.window.status
    user.wait_until(lambda: status.cancel.isVisible() and "checking" in status.stage.text())
    assert not user.window.commands["report"].isEnabled()
    user.click(user.state("One up"))
    user.press("D")
    user.wait_until(lambda: user.window.results.mttf.value.text() == "500 h")
    user.press_button(status.cancel)
    user.settle()
    assert status.words.text() == "Cancelled. The report was not saved."
    assert not (tmp_path / "r.pdf").exists()
    assert not opened
    assert user.window.commands["report"].isEnabled()


def test_a_diagram_that_cannot_be_drawn_says_why(user):
    user.open(pumps().with_items({1: replace(pumps().states[1], position=(-1e6, 0.0))}))
    user.press("Ctrl+P")
    user.settle()
    assert isinstance(user.dialog, QMessageBox)
    assert "too large to draw" in user.dialog.text()
    user.press("Escape")


def printed(user, path, first=0, last=0):
    """How many pages the open preview shows, and how many it prints."""
    user.wait_until(lambda: isinstance(user.dialog, QPrintPreviewDialog))
    dialog = user.dialog
    view, printer = dialog.findChild(QPrintPreviewWidget), dialog.printer()
    user.wait_until(view.pageCount)
    printer.setOutputFileName(str(path))
    if first:
        printer.setPrintRange(QPrinter.PrintRange.PageRange)
        printer.setFromTo(first, last)
    view.print_()
    shown = view.pageCount()
    user.press("Escape")
    return shown, len(re.findall(rb"/Type /Page\b", path.read_bytes()))


def test_printing_the_diagram(user, tmp_path):
    user.press("Ctrl+P")
    assert printed(user, tmp_path / "p.pdf") == (1, 1)


def test_printing_some_pages_of_a_report(user, tmp_path):
    user.menu("File", "Print report…")
    user.press_button(user.dialog.ok)
    shown, made = printed(user, tmp_path / "p.pdf", 2, 3)
    assert shown > 3
    assert made == 2


def test_the_choice_of_a_derivation_is_read_from_its_released_setting(user):
    user.window.settings.setValue("report/working", True)
    user.window.commands["report"].trigger()
    (box,) = [box for box in user.dialog.boxes.values() if box.text() == "De&rivation"]
    assert box.isChecked()
    user.dialog.reject()
