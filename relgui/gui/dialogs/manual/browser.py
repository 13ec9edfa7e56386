"""Shows one page of the manual. It follows links within the manual, and no others."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QImage, QResizeEvent, QTextCursor, QTextDocument
from PySide6.QtWidgets import QFrame, QTextBrowser, QTextEdit

from relgui.bundled import manual_folder
from relgui.drawing.paint.primitives import blend
from relgui.gui.dialogs.manual.pages import pages
from relgui.gui.widgets.basics import timer
from relgui.gui.widgets.theme import colours, theme

_MARGIN = 22
_STYLE = """
h1 {{ font-size: x-large; font-weight: 600; margin-bottom: 10px; }}
h2 {{ font-size: large; font-weight: 600; margin-top: 22px; margin-bottom: 6px; }}
h3 {{ font-size: medium; font-weight: 600; margin-top: 16px; margin-bottom: 4px; }}
p {{ margin-top: 8px; margin-bottom: 8px; }}
li {{ margin-bottom: 3px; }}
a {{ color: {link}; text-decoration: none; }}
code {{ background-color: {wash}; }}
pre {{ background-color: {wash}; white-space: pre-wrap; }}
blockquote {{ margin-left: 28px; font-size: large; }}
sub, sup {{ font-size: large; }}
table {{ border-collapse: collapse; margin-top: 6px; margin-bottom: 10px; }}
th {{ text-align: left; font-weight: 600; background-color: {wash}; padding: 5px 8px; }}
td {{ border-bottom: 1px solid {rule}; padding: 5px 8px; }}
"""


class Browser(QTextBrowser):
    def __init__(self) -> None:
        super().__init__(openLinks=False)
        self.setAccessibleName("Page of the manual")
        self.setFrameShape(QFrame.Shape.NoFrame)
        # A permanent scroll bar gives short and long pages the same width for their pictures.
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.document().setDocumentMargin(_MARGIN)
        self.document().setIndentWidth(22)
        font = self.font()
        font.setPointSizeF(font.pointSizeF() * 1.12)
        self.setFont(font)
        self._words: Sequence[str] = ()
        self._refit = timer(self, 120, self._show_again)
        self._fitted_to = 0
        self.horizontalScrollBar().rangeChanged.connect(self._show_bar_if_too_wide)
        self.anchorClicked.connect(self._follow)
        self.sourceChanged.connect(self._mark_words)
        theme().changed.connect(self._show_again)

    def _show_bar_if_too_wide(self, _: int, excess: int) -> None:
        """Shows the horizontal scroll bar only if the page is too wide by more than its margin.

        A letter can overhang its line by a pixel, and the margin has room for that pixel.
        """
        policy = Qt.ScrollBarPolicy
        self.setHorizontalScrollBarPolicy(
            policy.ScrollBarAsNeeded if excess > _MARGIN else policy.ScrollBarAlwaysOff
        )

    def _follow(self, link: QUrl) -> None:
        if link.isRelative() and link.path() in pages():
            self.go_to(link.toString())

    def go_to(self, address: str) -> None:
        self.setSource(QUrl(address), QTextDocument.ResourceType.HtmlResource)

    def loadResource(self, kind: int, name: QUrl | str) -> object:
        path = QUrl(name).path()
        if kind == QTextDocument.ResourceType.ImageResource:
            return self._picture(path)
        if path not in pages():
            return None
        tones = colours()
        wash = blend(tones.paper, tones.ink, 0.06).name()
        style = _STYLE.format(link=tones.accent, rule=tones.rule, wash=wash)
        self._fitted_to = self.viewport().width()
        return f"<html><head><style>{style}</style></head><body>{pages()[path].html}</body></html>"

    def _picture(self, path: str) -> QImage:
        """Scales a picture to the page's width, because the page itself would scale it coarsely."""
        image, density = QImage(manual_folder() / path), self.devicePixelRatioF()
        room = max(100, self.viewport().width() - 2 * _MARGIN - 2)
        if not image.isNull():
            width = int(min(image.width(), room) * density)
            image = image.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)
            image.setDevicePixelRatio(density)
        return image

    def _show_again(self) -> None:
        """Reloads the page for a new width or theme, and keeps the same text at the top."""
        top = self.cursorForPosition(self.viewport().rect().topLeft()).position()
        bar = self.verticalScrollBar()
        was_scrolled = bar.value() > 0
        self.document().clear()  # This drops the pictures that were scaled to the old width.
        self.reload()
        self._mark_words()
        cursor = QTextCursor(self.document())
        cursor.setPosition(top)
        bar.setValue(bar.value() + self.cursorRect(cursor).top() if was_scrolled else 0)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if self._fitted_to not in (0, self.viewport().width()):
            self._refit.start()

    def mark(self, words: Sequence[str]) -> None:
        self._words = words
        self._mark_words()

    def _mark_words(self) -> None:
        marks, tones = [], colours()
        # One Latin letter would mark half of the page.
        for word in [word for word in self._words if len(word) > 1 or not word.isascii()]:
            cursor = self.document().find(word)
            while not cursor.isNull():
                marks.append(mark := QTextEdit.ExtraSelection())
                mark.cursor = cursor
                mark.format.setBackground(blend(tones.paper, "#f5c400", 0.42))
                cursor = self.document().find(word, cursor)
        self.setExtraSelections(marks)

    def reveal_mark(self) -> None:
        """Scrolls down to the next marked word, if no marked word is visible."""
        tops = [self.cursorRect(mark.cursor).top() for mark in self.extraSelections()]
        first = min((top for top in tops if top >= 0), default=0)
        if first > self.viewport().height() - 40:
            bar = self.verticalScrollBar()
            bar.setValue(bar.value() + first - self.viewport().height() // 3)
