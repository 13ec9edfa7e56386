"""The light and dark looks, which follow the system unless the user has chosen one."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QColor, QGuiApplication, QPalette
from PySide6.QtWidgets import QApplication

from relgui.bundled import resource
from relgui.drawing.colours import DARK, LIGHT, Colours
from relgui.drawing.paint.primitives import blend

CHOICES = ("System", "Light", "Dark")

_Role = QPalette.ColorRole


class Theme(QObject):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.choice = CHOICES[0]
        self.colours = LIGHT
        self._applied = self._is_building = False
        QGuiApplication.styleHints().colorSchemeChanged.connect(self._apply)

    def choose(self, choice: str) -> None:
        self.choice = choice if choice in CHOICES else CHOICES[0]
        self._apply()

    @contextmanager
    def building(self) -> Iterator[None]:
        """Delays the first style sheet until the window is built, which makes building faster.

        With a style sheet set, Qt restyles a widget each time that it gets a new parent.
        """
        self._is_building = not self._applied
        try:
            yield
        finally:
            if self._is_building:
                self._is_building = False
                _application().setStyleSheet(_style_sheet(self.colours))

    def _apply(self) -> None:
        system_is_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
        dark = system_is_dark if self.choice == "System" else self.choice == "Dark"
        colours = DARK if dark else LIGHT
        if self._applied and colours is self.colours:
            return
        application = _application()
        if not self._applied:
            application.setStyle("Fusion")
        self.colours, self._applied = colours, True
        application.setPalette(_palette(colours))
        if not self._is_building:
            application.setStyleSheet(_style_sheet(colours))
        self.changed.emit()


def _application() -> QApplication:
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    return application


@cache
def theme() -> Theme:
    return Theme()


def colours() -> Colours:
    return theme().colours


def _chrome(colours: Colours, depth: float = 0.045) -> QColor:
    return blend(colours.paper, colours.ink, depth)


def _palette(colours: Colours) -> QPalette:
    palette = QPalette(_chrome(colours, 0.07), _chrome(colours))
    texts = (_Role.WindowText, _Role.Text, _Role.ButtonText, _Role.HighlightedText)
    for role, colour in {
        **dict.fromkeys((*texts, _Role.ToolTipText), QColor(colours.ink)),
        _Role.Base: QColor(colours.paper),
        _Role.ToolTipBase: QColor(colours.paper),
        _Role.AlternateBase: _chrome(colours, 0.03),
        _Role.Highlight: blend(colours.paper, colours.accent, 0.28),
        _Role.Accent: QColor(colours.accent),
        _Role.Link: QColor(colours.accent),
        _Role.PlaceholderText: blend(colours.paper, colours.faint, 0.8),
    }.items():
        palette.setColor(role, colour)
    for role in texts:
        palette.setColor(QPalette.ColorGroup.Disabled, role, _chrome(colours, 0.42))
    return palette


def _style_sheet(colours: Colours) -> str:
    tones = {
        "chrome": _chrome(colours),
        "hover": _chrome(colours, 0.11),
        "edge": _chrome(colours, 0.26),
        "grey": _chrome(colours, 0.42),
        "lit": blend(colours.paper, colours.accent, 0.16),
        "errorwash": blend(colours.paper, colours.error, 0.12),
        "warningwash": blend(colours.paper, colours.warning, 0.14),
    }
    values = {name: tone.name() for name, tone in tones.items()}
    values |= {name: value for name, value in vars(colours).items() if isinstance(value, str)}
    values["tick"] = resource("icons", "tick.svg").as_posix()
    sheet = resource("style.qss").read_text("utf-8")
    for name in sorted(values, key=len, reverse=True):
        sheet = sheet.replace(f"@{name}", values[name])
    return sheet
