"""Text fields that apply what was typed, and show any error in a balloon beside the field."""

from collections.abc import Callable
from enum import Enum, auto

from PySide6.QtCore import QEvent, QMetaObject, QPoint, Qt, QTimer, Signal
from PySide6.QtGui import QFocusEvent, QHideEvent, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QLabel, QLineEdit, QPlainTextEdit, QWidget

from relgui.gui.widgets.basics import label, restyle, timer
from relgui.model.errors import ModelError

ENTER_KEYS = (Qt.Key.Key_Return, Qt.Key.Key_Enter)
# The name of any timer that waits for a pause in typing before it edits the model.
TYPING_TIMER = "typing"
_PAUSE_MS = 900
_PASSING_FOCUS = (Qt.FocusReason.PopupFocusReason, Qt.FocusReason.ActiveWindowFocusReason)


class Ending(Enum):
    ENTER = auto()
    TAB = auto()
    BACKTAB = auto()
    ESCAPE = auto()
    ELSEWHERE = auto()


class TextField(QLineEdit):
    """A field for one line of text. `apply` and `check` raise ModelError to refuse the text.

    On Enter, an error from either function keeps the focus in the field. The user can always leave
    the field. Text that only `check` refuses is then applied anyway, so that the text is not lost.
    """

    ended = Signal(Ending)

    def __init__(
        self,
        name: str,
        apply: Callable[[str], object],
        check: Callable[[str], object] | None = None,
        parent: QWidget | None = None,
    ) -> None:
        super().__init__(parent)
        self.setAccessibleName(name)
        self.setMaxLength(1_000_000)
        self.keeps_tab = False
        # True in a form that reads the text as it is typed. Enter and Escape then go to the form.
        self.is_read_by_form = False
        # True if undo and redo go to the form or the model, even in the middle of typing.
        self.shares_undo = False
        self._apply, self._check = apply, check
        self._shown = ""
        self._balloon: QLabel | None = None
        self._pause = timer(self, _PAUSE_MS, self._passes_check)
        self._fade = timer(self, 5000, self._clear_objection)
        self.textEdited.connect(self._typed)

    @property
    def objection(self) -> str:
        return self._balloon.text() if self._balloon else ""

    def show_value(self, text: str) -> None:
        """Shows the model's value, unless the user is in the middle of typing."""
        if self.text() == self._shown and text != self._shown:
            self.setText(text)
            self.setCursorPosition(len(text) if self.hasFocus() else 0)
        self._shown = text

    def commit(self, *, leaving: bool = False) -> bool:
        self._pause.stop()
        text, earlier = self.text(), self._shown
        if not leaving and not self._passes_check():
            return False
        self._clear_objection()
        if text == earlier:
            return True
        self._shown = text
        try:
            self._apply(text)
        except ModelError as error:
            self._shown = earlier
            if leaving:
                self.setText(earlier)
                self._fade.start()
            self.show_objection(str(error), marked=not leaving)
            return False
        return True

    def show_objection(self, reason: str, *, marked: bool = True) -> None:
        restyle(self, "invalid", marked)
        window = self.window()
        if self._balloon is None:
            self._balloon = label(role="balloon", wrap=True)
            self._balloon.setParent(window)
            self._balloon.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
            self.destroyed.connect(self._balloon.deleteLater)
        balloon = self._balloon
        balloon.setText(reason)
        balloon.ensurePolished()
        width = min(320, window.width(), balloon.fontMetrics().horizontalAdvance(reason) + 24)
        balloon.resize(width, balloon.heightForWidth(width))
        corner = self.mapTo(window, QPoint(0, self.height() + 3))
        if corner.y() + balloon.height() > window.height():
            corner -= QPoint(0, self.height() + balloon.height() + 6)
        balloon.move(max(0, min(corner.x(), window.width() - width - 4)), corner.y())
        balloon.show()
        balloon.raise_()

    def _clear_objection(self) -> None:
        self._fade.stop()
        restyle(self, "invalid", False)
        if self._balloon:
            self._balloon.hide()
            self._balloon.clear()

    def _typed(self) -> None:
        self._clear_objection()
        self._pause.start()

    def _passes_check(self) -> bool:
        try:
            if self._check:
                self._check(self.text())
        except ModelError as error:
            self.show_objection(str(error))
            return False
        return True

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent):
            if event.type() == QEvent.Type.ShortcutOverride and self._leaves_undo_alone(event):
                return False
            tab = {Qt.Key.Key_Tab: Ending.TAB, Qt.Key.Key_Backtab: Ending.BACKTAB}
            ending = tab.get(Qt.Key(event.key()))
            if event.type() == QEvent.Type.KeyPress and ending and self.keeps_tab:
                self._take_completion()
                if self.commit():
                    self.ended.emit(ending)
                return True
        return super().event(event)

    def _take_completion(self) -> None:
        completer = self.completer()
        if completer and (popup := completer.popup()) and popup.isVisible():
            popup.hide()
            offered = [popup.model().index(at, 0).data() for at in range(popup.model().rowCount())]
            if offered and self.text() not in offered:
                self.setText(offered[0])

    def _leaves_undo_alone(self, event: QKeyEvent) -> bool:
        """Whether this key is an undo or redo that the model or the form should handle."""
        keys = QKeySequence.StandardKey
        untouched = self.text() == self._shown and not self.is_read_by_form
        return (untouched or self.shares_undo) and any(map(event.matches, (keys.Undo, keys.Redo)))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if self.is_read_by_form:
            super().keyPressEvent(event)
        elif event.key() in ENTER_KEYS:
            if self.commit():
                self.selectAll()
                self.ended.emit(Ending.ENTER)
        elif event.key() == Qt.Key.Key_Escape:
            typed = self.text() != self._shown
            self._pause.stop()
            self.setText(self._shown)
            self._clear_objection()
            event.setAccepted(typed or self.keeps_tab)
            self.ended.emit(Ending.ESCAPE)
        else:
            super().keyPressEvent(event)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        if event.reason() not in _PASSING_FOCUS:
            self.commit(leaving=True)
            self.setCursorPosition(0)
            self.ended.emit(Ending.ELSEWHERE)

    def hideEvent(self, event: QHideEvent) -> None:
        self._pause.stop()
        if not self._fade.isActive():
            self._clear_objection()
        super().hideEvent(event)


class TextBox(QPlainTextEdit):
    """A field for several lines of free text. The text is applied when the user leaves the
    field."""

    ended = Signal(Ending)

    def __init__(
        self, name: str, apply: Callable[[str], object], parent: QWidget | None = None
    ) -> None:
        super().__init__(parent, tabChangesFocus=True)
        self.setAccessibleName(name)
        self._apply, self._shown = apply, ""

    def show_value(self, text: str) -> None:
        if self.toPlainText() == self._shown and text != self._shown:
            self.setPlainText(text)
            text = self.toPlainText()  # Qt evens out line ends and spaces
        self._shown = text

    def commit(self, *, leaving: bool = False) -> bool:
        if (text := self.toPlainText()) != self._shown:
            self._shown = text
            self._apply(text)
        return True

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Applies the text on Ctrl+Enter or Escape. Enter alone starts a new line.

        Escape does not discard the text, because the text may be long and the edit can be undone.
        """
        with_ctrl = event.modifiers() & Qt.KeyboardModifier.ControlModifier
        if (event.key() in ENTER_KEYS and with_ctrl) or event.key() == Qt.Key.Key_Escape:
            self.commit()
            self.ended.emit(Ending.ENTER)
        else:
            super().keyPressEvent(event)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        if event.reason() not in _PASSING_FOCUS:
            self.commit()
            self.ended.emit(Ending.ELSEWHERE)


def commit_typing(window: QWidget) -> None:
    """Applies what is being typed, before something such as saving looks at the model."""
    focused = window.focusWidget() or QApplication.focusWidget()
    if isinstance(focused, TextField | TextBox):
        focused.commit(leaving=True)
    for pause in window.findChildren(QTimer, TYPING_TIMER):
        if pause.isActive():
            pause.stop()
            QMetaObject.invokeMethod(pause, "timeout")
