"""Whole jobs of an engineer and of a safety engineer, from an empty window."""

import html
import re

import numpy as np
import pytest
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QApplication, QMessageBox, QToolButton
from scipy.linalg import expm
from scipy.optimize import brentq

from relgui.gui.editors.state_diagram.bars.template_bar import TemplateBar
from tests.gui.dialogs.test_importing import paste
from tests.gui.dialogs.test_publishing import (
    opened,  # noqa: F401
    printed,
)
from tests.gui.dialogs.test_templates import finish, judged, open_form
from tests.gui.driver import spaced
from tests.gui.file_dialogs import click_text, name_file
from tests.gui.panels.test_studies import cells, done, headline, start

SHEET = """Cooling water\t\t\t\t
\t\t\t\t
Tag\tDescription\tQty\tMTBF (h)\tMTTR (h)
Pump\tCirculating pump\t3\t8,000\t24
Cooler\tPlate exchanger\t1\t120,000\t72
PLC\tController\t1\t250,000\t4
"""


def unavailability(coolers):
    """Of independent units: two pumps out of three, a cooler and the PLC."""
    pump, cooler, plc = (down / (up + down) for up, down in ((8e3, 24), (12e4, 72), (25e4, 4)))
    return 1 - (1 - 3 * pump**2 + 2 * pump**3) * (1 - cooler**coolers) * (1 - plc)


def number(text):
    return float(spaced(text).replace(" ", ""))


def answer(user, text):
    user.wait_until(lambda: isinstance(user.dialog, QMessageBox))
    click_text(text)(user.dialog)


def settings_form(user):
    user.wait_until(lambda: user.dialog and not isinstance(user.dialog, QMessageBox))
    return judged(user).form


def test_an_engineer_goes_from_a_spreadsheet_to_a_printed_report(blank, when_asked, tmp_path):
    user = blank
    paste(user, SHEET)
    answer(user, "8000 (thousands)")
    user.fill(settings_form(user).editors["works"], "Pump >= 2 and Cooler and PLC")
    finish(user)
    assert user.model.title == "Cooling water"

    user.fill(start(user, "sensitivity")["measure"], "Unavailability")
    assert cells(user, "Components")[0][0] == "Cooler"
    assert user.window.analyses.studies.chooser.currentText() == "Sensitivity: Unavailability"

    user.menu("Analyse", "New study", "Compare")
    user.press_button(done(user).offer)
    user.press_button(user.window.findChild(TemplateBar).button)
    user.fill(settings_form(user).editors["components"].rows[1]["count"], "2")
    finish(user)
    (row,) = [row for row in cells(user, "Table") if row[0].startswith("Unavailability")]
    assert [*map(number, row[1:3])] == pytest.approx([*map(unavailability, (1, 2))], rel=1e-5)
    assert done(user).notes.text() == "Changed since pinning: Cooler count from 1 to 2."

    user.menu("File", "Print report…")
    user.press_button(user.dialog.ok)
    shown, made = printed(user, tmp_path / "paper.pdf")
    assert shown == made > 3

    user.press("Ctrl+Shift+R")
    user.choose(user.dialog.format, "Web page (.html)")
    when_asked(name_file(tmp_path / "report.html"))
    user.press_button(user.dialog.ok)
    user.wait_until((tmp_path / "report.html").exists)
    text = html.unescape((tmp_path / "report.html").read_text("utf-8"))
    for words in ("Cooling water", "as a block diagram", "Pump >= 2", "Cooler count from 1 to 2"):
        assert words in text
    assert re.search(r"Transitions: the first 15 of \d+", text)


@pytest.mark.parametrize(
    ("choice", "mttf"), [("8000 (thousands)", "8000 h"), ("8 (decimal)", "8 h")]
)
def test_a_number_in_doubt_is_read_as_the_user_says(blank, choice, mttf):
    blank.press("Ctrl+T")
    page = open_form(blank, "Components")
    QGuiApplication.clipboard().setText("Part\tMTTF\nFan\t8,000")
    blank.press_button(page.pasting.button)
    answer(blank, choice)
    settings_form(blank)
    finish(blank)
    assert blank.mttf == mttf


def one_out_of_two(interval):
    """PFDavg and PFH of two channels whose failures all stay hidden until the test."""
    rate, beta = 1e-6, 0.1
    flows = np.zeros((4, 4))  # none, one and two failed, and the time spent with two
    flows[0, 1:3], flows[1, 2] = (2 * (1 - beta) * rate, beta * rate), rate
    flows -= np.diag(flows.sum(axis=1))
    flows[2, 3] = 1
    failed, time_failed = expm(flows * interval)[0, 2:]
    return time_failed / interval, failed / interval


def test_a_safety_engineer_finds_the_longest_test_interval(blank):
    user = blank
    user.press("Ctrl+T")
    form = open_form(user, "Safety function").form.editors
    user.fill(form["failure"], "1e-6")
    user.fill(form["diagnostic_coverage"], "0")
    finish(user)

    study = start(user, "optimize")
    longest = brentq(lambda time: one_out_of_two(time)[0] - 1e-3, 1e3, 1e6)
    assert headline(user).startswith(f"Best:  T1 = {longest:,.0f} h".replace(",", " "))
    assert "the greatest T1 in the range that keeps PFDavg ≤ 1e-3" in done(user).notes.text()
    assert user.window.analyses.studies.chooser.currentText() == "Optimise: PFDavg"
    user.press_button(done(user).offer)
    applied = user.model.scope.number("T1")
    assert longest * (1 - 1e-5) < applied <= longest

    user.press_button(study["measure"].findChildren(QToolButton)[-1])
    user.pick(QApplication.activePopupWidget(), "PFH")
    user.fill(study["target"], "1.1e-7")
    longest = brentq(lambda time: one_out_of_two(time)[1] - 1.1e-7, 1e3, 1e5)
    assert done(user).findings.data["best"]["T1"] == pytest.approx(longest, rel=1e-6)
    assert headline(user).endswith("PFH over T1 = 1.1e-7 /h")
