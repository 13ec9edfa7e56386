"""Qt reads markup in labels and tooltips unless it is told not to, and matplotlib reads $…$."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QAbstractButton, QAbstractItemView, QLabel, QTabBar, QWidget

from relgui.analysis.findings import Band, Curve, Plot, Spread, Surface
from relgui.model.records import Inspection, Phase, Transition
from relgui.model.triggers import InspectionMove, Rate
from relgui.report.plots import rendering
from tests.samples import AWKWARD, awkward

MARKUP, WITH_AMPERSAND = AWKWARD[1], "$ & "


def tips_and_captions(window):
    """The text that Qt may read as markup, and the text in which & marks a shortcut."""
    tips, captions = [], []
    for thing in [*window.findChildren(QWidget), *window.findChildren(QAction)]:
        tips.append(thing.toolTip())
        if isinstance(thing, QLabel) and thing.textFormat() is not Qt.TextFormat.PlainText:
            tips.append(thing.text())
        elif isinstance(thing, QAbstractButton | QAction):
            captions.append(thing.text())
        elif isinstance(thing, QTabBar):
            captions += [thing.tabText(at) for at in range(thing.count())]
        elif isinstance(thing, QAbstractItemView) and (model := thing.model()):
            role = Qt.ItemDataRole.ToolTipRole
            for column in range(8):
                cells = [model.index(row, column) for row in range(40)]
                tips += [cell.data(role) for cell in cells if cell.isValid()]
                if cells[0].isValid():
                    tips.append(model.headerData(column, Qt.Orientation.Horizontal, role))
    return [tip for tip in tips if tip], captions


def timed():
    model = awkward()
    return replace(
        model.with_items({20: Transition(4, 1, InspectionMove(inspection=MARKUP))}),
        inspections=[Inspection(MARKUP, "100")],
        phases=[Phase(MARKUP, "50"), Phase(AWKWARD[4], "50", {"λ": "2λ"})],
    )


def faulty():
    return awkward().with_items({7: Transition(2, 3, Rate(MARKUP))})


@pytest.mark.parametrize("make", [awkward, timed, faulty])
def test_no_widget_reads_a_name_as_markup(blank, make):
    blank.open(make())
    tips, captions = [], []

    def look():
        blank.settle()
        found = tips_and_captions(blank.window)
        tips.extend(found[0])
        captions.extend(found[1])

    for name in blank.window.docks.by_name:
        blank.show_panel(name)
        blank.wait_until(lambda: not blank.window.analyses.derivation.is_pending)
        look()
    blank.choose(blank.window.scenarios, MARKUP)
    for key in blank.model.items:
        blank.document.select([key])
        look()
    assert any("&lt;b&gt;x" in tip for tip in tips)
    assert {tip for tip in tips if MARKUP in tip} == set()
    assert {caption for caption in captions if WITH_AMPERSAND in caption} == set()


@pytest.mark.parametrize("name", AWKWARD)
def test_no_plot_reads_a_name_as_mathematics(name):
    x = np.array([1.0, 2.0])
    curves = [Curve(name, x, x), Curve(name, x, 2 * x)]
    bands, spreads = [Band(1, 2, name)], [Spread(name, x, x, 2 * x)]
    for plot, least in (
        (Plot(name, "y", curves, bands=bands, phases=bands, spreads=spreads), 5),
        (Plot(name, "", [], bars=[(name, 1.0)]), 2),
        (Plot(name, name, [], surface=Surface(name, x, x, np.outer(x, x))), 3),
    ):
        # matplotlib puts each text in a comment, and sets mathematics in oblique letters.
        drawn = rendering.exported(plot, ".svg").decode()
        assert (
            drawn.replace("&lt;", "<").replace("&gt;", ">").replace("&amp;", "&").count(name)
            >= least
        )
        assert "Oblique" not in drawn
