"""Shows one page of the manual. It follows links within the manual, and no others."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, QTimer, QUrl
from PySide6.QtGui import QImage, QResizeEvent, QTextCursor, QTextDocument
from PySide6.QtWidgets import QFrame, QTextBrowser, QTextEdit

from relgui.bundled import manual_folder
from relgui.drawing.paint.primitives import blend
from relgui.gui.dialogs.manual.pages import pages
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
table {{ border-collapse: collapse; margin-top: 6px; margin-bottom: 10px; }}
th {{ text-align: left; font-weight: 600; background-color: {wash}; padding: 5px 8px; }}
td {{ border-bottom: 1px solid {rule}; padding: 5px 8px; }}
"""


class Browser(QTextBrowser):
    def __init__(self) -> None:
        super().__init__(openLinks=False)
        self.setAccessibleName("Page of the manual")
        self.setFrameShape(QFrame.Shape.NoFrame)
        # Or the width, and so the pictures' size, would depend on the length of the page.
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.document().setDocumentMargin(_MARGIN)
        self.document().setIndentWidth(22)
        font = self.font()
        font.setPointSizeF(font.pointSizeF() * 1.12)
        self.setFont(font)
        self._words: Sequence[str] = ()
        self._refit = QTimer(self, singleShot=True, interval=120)
        self._refit.timeout.connect(self._show_again)
        self._fitted_to = 0
        self.anchorClicked.connect(self._follow)
        self.sourceChanged.connect(self._mark_words)
        theme().changed.connect(self._show_again)

    def _follow(self, link: QUrl) -> None:
        if link.isRelative() and (link.path() in pages() or not link.path()):
            self.go_to(link.path() or self.source().path(), link.fragment())

    def go_to(self, page: str, anchor: str = "") -> None:
        url = QUrl(page)
        if anchor and anchor != pages()[page].sections[0].anchor:
            url.setFragment(anchor)
        self.setSource(url, QTextDocument.ResourceType.HtmlResource)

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
        """Scaled here, since the page would do that coarsely."""
        image, density = QImage(manual_folder() / path), self.devicePixelRatioF()
        room = max(100, self.viewport().width() - 2 * _MARGIN - 2)
        if not image.isNull():
            width = int(min(image.width(), room) * density)
            image = image.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)
            image.setDevicePixelRatio(density)
        return image

    def _show_again(self) -> None:
        top = self.cursorForPosition(self.viewport().rect().topLeft()).position()
        was_scrolled = self.verticalScrollBar().value() > 0
        self.document().clear()  # which forgets the pictures at their old size
        self.reload()
        self._mark_words()
        cursor = QTextCursor(self.document())
        cursor.setPosition(top)
        bar = self.verticalScrollBar()
        bar.setValue((bar.value() + self.cursorRect(cursor).top()) * was_scrolled)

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
        """Scrolls on to the first marked word below the top, if none is in sight."""
        tops = [self.cursorRect(mark.cursor).top() for mark in self.extraSelections()]
        first = min((top for top in tops if top >= 0), default=0)
        if first > self.viewport().height() - 40:
            bar = self.verticalScrollBar()
            bar.setValue(bar.value() + first - self.viewport().height() // 3)
