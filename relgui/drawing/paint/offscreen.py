"""Readies Qt for painting where there may be no window, no display and no system font."""

from functools import cache

from PySide6.QtGui import QFont, QFontMetricsF
from PySide6.QtWidgets import QApplication

from relgui.drawing.paint.fonts import sans_family, serif_font, text_font


@cache
def _own_application() -> QApplication:
    application = QApplication(["relgui", "-platform", "offscreen"])
    application.setFont(QFont(sans_family()))
    return application


def ready_to_paint() -> None:
    if QApplication.instance() is None:
        _own_application()


def without_glyphs(text: str) -> list[str]:
    """The characters that no font on this machine can draw."""
    fonts = [QFontMetricsF(font) for font in (text_font(), serif_font(13))]
    return [
        letter
        for letter in dict.fromkeys(text)
        if letter.isprintable() and not any(font.inFontUcs4(ord(letter)) for font in fonts)
    ]
