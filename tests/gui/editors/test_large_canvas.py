"""A large diagram is shown from kept pictures. At rest, they must equal a fresh painting."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QColor, QImage, QPainter
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from benchmarks.live_edit import lattice
from relgui.drawing.paint.diagram import DiagramPainter
from relgui.drawing.paint.emphasis import Emphasis
from relgui.gui.editors.state_diagram import scene
from relgui.gui.editors.state_diagram.painting import overlays
from relgui.gui.widgets.theme import colours
from tests.gui.driver import LEFT, PLAIN


@pytest.fixture
def large(blank):
    blank.open(lattice(11, 11))
    rest(blank)
    return blank


def rest(user):
    for _ in range(2):
        user.wait_until(lambda: not user.window.live.is_busy and user.canvas.is_sharp)
        QApplication.processEvents()


def pixels(image):
    image = image.convertToFormat(QImage.Format.Format_RGB32)
    found = np.array(image.constBits()).reshape(image.height(), -1, 4)
    return found[:-40].astype(int)  # the caption floats at the foot


def assert_fresh(user):
    rest(user)
    canvas = user.canvas
    fresh = QImage(canvas.size(), QImage.Format.Format_ARGB32_Premultiplied)
    fresh.fill(QColor(colours().paper))
    with QPainter(fresh) as painter:
        overlays.paint_grid(painter, canvas.camera, canvas.rect())
        painter.setTransform(canvas.camera.transform)
        emphasis = Emphasis(user.document.selection, probabilities=canvas.marks.probabilities)
        DiagramPainter(painter, colours(), emphasis).paint(canvas.sketch)
    screen = user.window.screen().grabWindow(user.window.winId(), *canvas.geometry().getRect())
    wrong = np.abs(pixels(screen.toImage()) - pixels(fresh)).max(axis=2) > 48
    assert wrong.sum() < 20


def leave(user):
    user.canvas.leaveEvent(None)


@pytest.mark.parametrize("notches", [0, 6])
def test_a_drag_leaves_nothing_behind(large, notches):
    large.wheel(large.state("5, 5"), notches)
    start, end = (
        large.canvas.on_screen(large.state("5, 5") + by).toPoint() for by in (0, 440 + 60j)
    )
    QTest.mousePress(large.canvas, LEFT, PLAIN, start)
    for step in range(1, 5):
        QTest.mouseMove(large.canvas, start + (end - start) * step / 4)
        QApplication.processEvents()
    QTest.mouseRelease(large.canvas, LEFT, PLAIN, end)
    assert large.steps == 1
    leave(large)
    assert_fresh(large)
    large.press("Ctrl+Z")
    assert_fresh(large)


def test_zooming_and_panning_end_sharp(large):
    for notches in (1, 1, 3, 4, -2, -5):
        large.wheel(QPoint(200, 100), notches)
        QApplication.processEvents()
    assert_fresh(large)
    before = large.canvas.camera
    for by in (QPoint(9, -7), QPoint(-6, 8), QPoint(200, 90)):
        large.drag(QPoint(99, 99), QPoint(99, 99) + by, button=Qt.MouseButton.MiddleButton)
        leave(large)
        assert_fresh(large)
    assert large.canvas.camera.origin - before.origin == pytest.approx(203 + 91j)


def test_selecting_and_deleting_everything(large):
    large.press("Ctrl+A")
    assert_fresh(large)
    large.press("Del", "Ctrl+Z")
    assert_fresh(large)


def test_many_arrows_follow_their_states(large, monkeypatch):
    monkeypatch.setattr(scene, "_MOST_DRAWN_AT_ONCE", 100)
    whole = large.canvas.sketch
    large.document.reset(large.model)
    assert (len(large.canvas.sketch.states), len(large.canvas.sketch.arrows)) == (121, 0)
    large.canvas.editing.edit(next(iter(large.model.transitions)))
    large.canvas.repaint()
    large.press("Esc")
    large.drag(large.state("5, 5"), large.state("5, 5") + 60)
    large.press("Ctrl+Z")
    leave(large)
    assert_fresh(large)
    assert large.canvas.sketch == whole


def test_from_afar_the_whole_of_a_state_moves_it(large):
    large.wheel(large.state("5, 5"), -4)
    assert large.canvas.camera.zoom < 0.2
    large.drag(large.rim("5, 5"), large.rim("5, 5") + 100)
    assert large.document.undo_stack.undoText() == "Move"
