"""Drives a window as a person would: by mouse and key events alone."""

import time

from PySide6.QtCore import QEvent, QPoint, QPointF, Qt
from PySide6.QtGui import QContextMenuEvent, QKeyEvent, QKeySequence, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

LEFT = Qt.MouseButton.LeftButton
PLAIN = Qt.KeyboardModifier.NoModifier
SHIFT = Qt.KeyboardModifier.ShiftModifier


def spaced(text):
    return text.replace("\u202f", " ").replace("\u00a0", " ")


class Driver:
    def __init__(self, window):
        self.window, self.canvas, self.document = window, window.canvas, window.document
        window.resize(1366, 768)
        window.docks.reset()
        window.show()
        self.activate()

    def activate(self):
        self.window.activateWindow()
        assert QTest.qWaitForWindowActive(self.window)

    @property
    def model(self):
        return self.document.model

    @property
    def mttf(self):
        self.settle()
        return spaced(self.window.results.mttf.value.text())

    @property
    def notice(self):
        self.settle()
        return self.window.results.notice.text()

    @property
    def steps(self):
        return self.document.undo_stack.index()

    @property
    def dialog(self):
        return QApplication.activeModalWidget()

    def open(self, model):
        self.window.files.start_with(model)
        self.settle()

    def wait_until(self, condition):
        for _ in range(10_000):
            QApplication.processEvents()
            if condition():
                return
            time.sleep(0.002)  # QTest's waits can keep the interpreter from the other threads
        raise TimeoutError

    def settle(self):
        self.wait_until(lambda: not self.window.live.is_busy)

    def _point(self, place):
        return place if isinstance(place, QPoint) else self.canvas.on_screen(place).toPoint()

    def state(self, name):
        return self.canvas.sketch.states[self.model.state_ids[name]].box.centre

    def rim(self, name, towards=1j):
        return self.canvas.sketch.states[self.model.state_ids[name]].box.rim(towards)

    def curve(self, key):
        return self.canvas.sketch.arrows[key].shaft.curve

    def click(self, place, modifiers=PLAIN, widget=None):
        self._focus()
        QTest.mouseClick(widget or self.canvas, LEFT, modifiers, self._point(place))

    def press_button(self, widget):
        self._focus()
        assert widget.isVisible()
        QTest.mouseClick(widget, LEFT, PLAIN, QPoint(8, widget.height() // 2))
        QApplication.processEvents()

    def double_click(self, place, widget=None):
        self.click(place, widget=widget)
        QTest.mouseDClick(widget or self.canvas, LEFT, PLAIN, self._point(place))
        QTest.mouseRelease(widget or self.canvas, LEFT, PLAIN, self._point(place))

    def hover(self, place, widget=None):
        for step in (QPoint(1, 0), QPoint()):  # a pointer that is already there would not move
            QTest.mouseMove(widget or self.canvas, self._point(place) + step)
        QApplication.processEvents()

    def drag(self, start, end, widget=None, button=LEFT, before_release=None):
        widget, start, end = widget or self.canvas, self._point(start), self._point(end)
        QTest.mousePress(widget, button, PLAIN, start)
        for step in range(1, 5):
            QTest.mouseMove(widget, start + (end - start) * step / 4)
        if before_release:
            before_release()
        QTest.mouseRelease(widget, button, PLAIN, end)

    def wheel(self, place, notches):
        at = QPointF(self._point(place))
        turn = QWheelEvent(
            at, at, QPoint(), QPoint(0, 120 * notches), Qt.MouseButton.NoButton, PLAIN,
            Qt.ScrollPhase.NoScrollPhase, False,
        )  # fmt: skip
        QApplication.sendEvent(self.canvas, turn)

    def _focus(self):
        QApplication.processEvents()
        if popup := QApplication.activePopupWidget():
            return popup.focusWidget() or popup
        window = self.dialog or self.window
        if not window.isActiveWindow() or not QApplication.focusWidget():
            # Off screen, no window manager hands the focus back after a popup.
            window.activateWindow()
            QApplication.processEvents()
        return QApplication.focusWidget() or window

    def press(self, *names):
        for name in names:
            keys = QKeySequence(name)[0]
            QTest.keyClick(self._focus(), keys.key(), keys.keyboardModifiers())
        QApplication.processEvents()

    def type(self, text):
        """A newline is Enter, and a tab is Tab. QTest itself can only type Latin letters."""
        for letter in text:
            if letter in "\n\t":
                self.press("Return" if letter == "\n" else "Tab")
            else:
                event = QKeyEvent(QEvent.Type.KeyPress, Qt.Key.Key_unknown, PLAIN, letter)
                QApplication.sendEvent(self._focus(), event)

    def fill(self, field, text):
        self.press_button(field)
        self.press("Ctrl+A", "Backspace")
        self.type(text)

    def choose(self, combo, text):
        self.press_button(combo)
        view, wanted = combo.view(), combo.findText(text)
        assert wanted >= 0, text
        QTest.keyClick(view, Qt.Key.Key_Home)
        for _ in range(combo.count()):
            if view.currentIndex().row() < wanted:
                QTest.keyClick(view, Qt.Key.Key_Down)
        QTest.keyClick(view, Qt.Key.Key_Return)
        self.wait_until(lambda: not view.isVisible())
        self._focus()

    def pick(self, menu, text):
        (action,) = [a for a in menu.actions() if a.text().replace("&", "") == text]
        assert action.isEnabled()
        submenu = action.menu()
        QTest.mouseClick(menu, LEFT, PLAIN, menu.actionGeometry(action).center())
        QApplication.processEvents()
        if submenu:
            self.wait_until(submenu.isVisible)
        return submenu

    def menu(self, *path):
        self._focus()
        menu = self.window.menuBar()
        for text in path:
            menu = self.pick(menu, text)

    def context_menu(self, place, text):
        at = self._point(place)
        event = QContextMenuEvent(QContextMenuEvent.Reason.Mouse, at, self.canvas.mapToGlobal(at))
        QApplication.sendEvent(self.canvas, event)
        self.pick(QApplication.activePopupWidget(), text)

    def show_panel(self, name):
        self.window.docks.bring_forward(name)
        self.settle()

    def cell(self, grid, row, column):
        """The arguments that `click` needs for a cell."""
        index = grid.model().index(row, column)
        grid.scrollTo(index)
        return {"place": grid.visualRect(index).center(), "widget": grid.viewport()}

    def close(self):
        self.document.undo_stack.setClean()
        self.window.files.may_discard = lambda: True
        self.window.close()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
