"""How long each frame takes while a state is dragged, or the view zoomed, among 500 states.

A frame's clock runs from a mouse event, given to the window as the system gives it, until the
canvas has been painted and put on the screen. Any other work that is due in between counts too.
"""

import time
from collections.abc import Callable, Iterable, Iterator
from functools import partial

from PySide6.QtCore import QEvent, QObject, QPoint, QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from benchmarks.live_edit import lattice, wait_for
from relgui.gui.shell.window import MainWindow

FRAME_SECONDS = 0.016
_MOVES, _NOTCHES = 60, 8


class Hand(QObject):
    """Works the mouse, at one event for each frame."""

    def __init__(self, window: MainWindow, clock: Callable[[], float]) -> None:
        super().__init__()
        self._window, self._canvas, self._clock = window, window.canvas, clock
        self._painted = False
        self._canvas.installEventFilter(self)

    def eventFilter(self, _watched: QObject, event: QEvent) -> bool:
        self._painted |= event.type() == QEvent.Type.Paint
        return False

    def rest(self) -> None:
        QTest.qWait(100)
        wait_for(lambda: not self._window.live.is_busy and self._canvas.is_sharp)

    def _frames(self, events: Iterable[Callable[[], object]]) -> list[float]:
        times = []
        for send in events:
            self._painted, due = False, time.perf_counter() + FRAME_SECONDS
            start = self._clock()
            send()
            while not self._painted:
                QApplication.processEvents()
            times.append(self._clock() - start)
            while time.perf_counter() < due:
                QApplication.processEvents()
                time.sleep(0.0005)
        return times

    def drag(self) -> list[float]:
        """Takes the middle state to and fro, across half of the canvas."""
        canvas, handle = self._canvas, self._window.windowHandle()
        middle = canvas.camera.to_scene(canvas.extent / 2)
        centres = [state.box.centre for state in canvas.sketch.states.values()]
        centre = min(centres, key=lambda centre: abs(centre - middle))
        start = canvas.mapTo(self._window, canvas.on_screen(centre).toPoint())
        # Each move is at least a step of the grid, so that each changes the picture.
        stride = max(8, round(21 * canvas.camera.zoom))
        reach = canvas.height() // 2 // stride
        steps = [abs((move + reach) % (2 * reach) - reach) for move in range(1, _MOVES)]
        places = [start + QPoint(stride * step, stride * step // 2) for step in steps]
        before = canvas.document.model
        QTest.mouseMove(handle, start)
        QTest.mousePress(handle, Qt.MouseButton.LeftButton, pos=start)
        self.rest()
        times = self._frames(partial(QTest.mouseMove, handle, place) for place in places)
        QTest.mouseRelease(handle, Qt.MouseButton.LeftButton, pos=places[-1])
        assert canvas.document.model.states != before.states, "nothing was dragged"
        canvas.document.undo_stack.undo()
        canvas.document.select(())
        self.rest()
        return times

    def zoom(self, way: int) -> list[float]:
        """Turns the wheel one way and back, three times."""
        place = QPointF(self._canvas.mapTo(self._window, self._canvas.rect().center()))
        turns = ([120 * way] * _NOTCHES + [-120 * way] * _NOTCHES) * 3
        handle = self._window.windowHandle()
        times = self._frames(partial(QTest.wheelEvent, handle, place, QPoint(0, t)) for t in turns)
        self.rest()
        return times


def gestures(window: MainWindow, clock: Callable[[], float]) -> Iterator[tuple[str, list[float]]]:
    canvas, hand = window.canvas, Hand(window, clock)
    QTest.qWaitForWindowExposed(window)
    window.document.reset(lattice(20, 25))
    hand.rest()
    yield "Dragging a state, fitted", hand.drag()
    yield "Zooming in from fitted, and back", hand.zoom(1)
    canvas.zoom(1 / canvas.camera.zoom)
    hand.rest()
    yield "Dragging a state, at 100 %", hand.drag()
    yield "Zooming out from 100 %, and back", hand.zoom(-1)
