"""A field for expressions and names, with completion and easy ways to type Greek."""

import re
from collections.abc import Callable, Iterable
from functools import partial

from PySide6.QtCore import QEvent, QStringListModel, Qt
from PySide6.QtGui import QContextMenuEvent, QKeyEvent
from PySide6.QtWidgets import QAbstractItemView, QCompleter, QLineEdit, QListView, QWidget

from relgui.gui.widgets.fields.field import ENTER_KEYS, TextField
from relgui.gui.widgets.icons import icon
from relgui.model.expressions.names import GREEK

_SPELT = str.maketrans({letter: word for word, letter in GREEK.items()})
_WITH_ALT = {Qt.Key.Key_L: "λ", Qt.Key.Key_M: "μ"}
_WORD_AT_END = re.compile(r"\\[a-z]*$|[^\W\d]\w*$")


def spelt_out(text: str) -> str:
    return text.translate(_SPELT)


def completions(word: str, names: Iterable[str]) -> list[str]:
    """Returns the names that start with `word`.

    Greek letters match by their spelling, so `la` also finds λ and λ_PI. A word that starts with a
    backslash finds only Greek letters.
    """
    if word.startswith("\\"):
        return [letter for spelt, letter in GREEK.items() if spelt.startswith(word[1:])]
    offered = [*names, *(GREEK.values() if len(word) > 1 else "λμ")]
    start = spelt_out(word)
    matches = [name for name in dict.fromkeys(offered) if spelt_out(name).startswith(start)]
    return [name for name in matches if name != word]


class ExpressionField(TextField):
    def __init__(
        self,
        name: str,
        names: Callable[[], Iterable[str]],
        apply: Callable[[str], object],
        check: Callable[[str], object] | None = None,
        parent: QWidget | None = None,
    ) -> None:
        super().__init__(name, apply, check, parent)
        self._names = names
        self._completer: QCompleter | None = None
        self.textEdited.connect(self._complete)

    def add_greek_buttons(self) -> None:
        for word, key in (("mu", "Alt+M"), ("lambda", "Alt+L")):
            action = self.addAction(icon(word), QLineEdit.ActionPosition.TrailingPosition)
            action.setToolTip(f"Type {GREEK[word]}. So does {key}, or \\{word}")
            action.triggered.connect(lambda _=False, word=word: self._type(GREEK[word]))

    @property
    def popup(self) -> QAbstractItemView | None:
        """The list of completions, if it is showing."""
        popup = self._completer.popup() if self._completer else None
        return popup if popup is not None and popup.isVisible() else None

    def _type(self, letter: str) -> None:
        self.setFocus()
        self.insert(letter)

    def _word(self) -> str:
        match = _WORD_AT_END.search(self.text()[: self.cursorPosition()][-100:])
        return match[0] if match else ""

    def _replace_word(self, name: str) -> None:
        self.cursorBackward(True, len(self._word()))
        self.insert(name)
        self._hide_popup()

    def _hide_popup(self) -> None:
        if popup := self.popup:
            popup.hide()

    def _complete(self) -> None:
        word = self._word()
        if word.startswith("\\") and word[1:] in GREEK:
            self._replace_word(GREEK[word[1:]])
            return
        matches = completions(word, self._names()) if word else []
        if not matches:
            self._hide_popup()
            return
        if self._completer is None:
            self._completer = QCompleter(self)
            self._completer.setWidget(self)
            popup = QListView()
            popup.setEditTriggers(QListView.EditTrigger.NoEditTriggers)
            popup.setProperty("role", "completions")
            self._completer.setPopup(popup)
            self._completer.activated.connect(self._replace_word)
        self._completer.setModel(QStringListModel(matches, self._completer))
        self._completer.complete(self.rect().adjusted(0, 0, 0, 3))

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress:
            alt = event.modifiers() == Qt.KeyboardModifier.AltModifier
            if alt and (letter := _WITH_ALT.get(Qt.Key(event.key()))):
                self.insert(letter)
                return True
            if (popup := self.popup) and self._used_by_popup(event, popup):
                event.accept()
                return True
        return super().event(event)

    def _used_by_popup(self, event: QKeyEvent, popup: QAbstractItemView) -> bool:
        """Handles a key while the list of completions is open, and returns True if the key was
        used.

        Enter accepts a completion only if the user has selected it, so that a short name can still
        be typed.
        """
        key, chosen = event.key(), popup.selectionModel().selectedIndexes()
        if key == Qt.Key.Key_Escape:
            popup.hide()
        elif key == Qt.Key.Key_Tab and (chosen or self._word() not in self._names()):
            self._replace_word((chosen[0] if chosen else popup.model().index(0, 0)).data())
        elif key in ENTER_KEYS and chosen:
            self._replace_word(chosen[0].data())
        else:
            if key in (*ENTER_KEYS, Qt.Key.Key_Tab):
                popup.hide()
            return False
        return True

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        menu = self.createStandardContextMenu()
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addSeparator()
        greek = menu.addMenu("Greek letter")
        for word, letter in GREEK.items():
            greek.addAction(f"{letter}\t\\{word}", partial(self._type, letter))
        menu.popup(event.globalPos())
