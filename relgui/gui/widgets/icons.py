"""Icons from resources/icons, in the colours of the theme at the moment they are painted."""

from functools import cache

from PySide6.QtCore import QByteArray, QRect, QRectF, QSize, Qt
from PySide6.QtGui import QIcon, QIconEngine, QPainter, QPixmap, QPixmapCache
from PySide6.QtSvg import QSvgRenderer

from relgui.bundled import resource
from relgui.gui.widgets.theme import colours


@cache
def _source(name: str) -> str:
    return resource("icons", f"{name}.svg").read_text("utf-8")


class _Engine(QIconEngine):
    def __init__(self, name: str) -> None:
        super().__init__()
        self._name = name

    def clone(self) -> QIconEngine:
        return _Engine(self._name)

    def paint(self, painter: QPainter, rect: QRect, mode: QIcon.Mode, _state: QIcon.State) -> None:
        svg = _source(self._name)
        for name, colour in (*vars(colours()).items(), *colours().kinds.items()):
            svg = svg.replace(f'"@{name}"', f'"{colour}"')
        painter.save()
        painter.setOpacity(0.32 if mode == QIcon.Mode.Disabled else 1)
        QSvgRenderer(QByteArray(svg.encode())).render(painter, QRectF(rect))
        painter.restore()

    def pixmap(self, size: QSize, mode: QIcon.Mode, state: QIcon.State) -> QPixmap:
        key = f"relgui {self._name} {size.toTuple()} {mode.name} {colours().paper}"
        if not (QPixmapCache.find(key, pixmap := QPixmap()) or size.isEmpty()):
            pixmap = QPixmap(size)
            pixmap.fill(Qt.GlobalColor.transparent)
            with QPainter(pixmap) as painter:
                self.paint(painter, pixmap.rect(), mode, state)
            QPixmapCache.insert(key, pixmap)
        return pixmap


@cache
def icon(name: str) -> QIcon:
    return QIcon(_Engine(name))
