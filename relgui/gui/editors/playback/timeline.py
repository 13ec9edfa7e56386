"""The strip on which a show draws its course. Dragging along it moves through time."""

from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from relgui.drawing.paint.fonts import text_font
from relgui.gui.editors.playback.shows import Show
from relgui.gui.widgets.theme import colours

_Align = Qt.AlignmentFlag


class Timeline(QWidget):
    sought = Signal(float)
    stepped = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Timeline")
        self.setToolTip("Drag, or use the left and right keys, to move through time")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setFixedHeight(50)
        self._show: Show | None = None
        self._position = 0.0

    def follow(self, show: Show | None, position: float) -> None:
        self._show, self._position = show, position
        self.update()

    @property
    def track(self) -> QRectF:
        return QRectF(self.rect()).adjusted(52, 8, -10, -18)

    def paintEvent(self, event: QPaintEvent) -> None:
        show, area = self._show, self.track
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(colours().paper))
            if show is None:
                return
            painter.setPen(QColor(colours().rule))
            painter.drawLine(area.bottomLeft(), area.bottomRight())
            painter.setFont(text_font(11))
            painter.setPen(QColor(colours().faint))
            for text, y in zip(show.axis, (area.top(), area.bottom()), strict=True):
                painter.drawText(
                    QRectF(0, y - 8, 46, 16), _Align.AlignRight | _Align.AlignVCenter, text
                )
            below = QRectF(area.left(), area.bottom() + 3, area.width(), 15)
            for text, side in zip(
                show.ends(self._position), (_Align.AlignLeft, _Align.AlignRight), strict=True
            ):
                painter.drawText(below, side, text)
            painter.drawText(below, _Align.AlignHCenter, show.caption)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            show.paint(painter, area, self._position)
            x = area.left() + area.width() * show.share(self._position)
            painter.setPen(QPen(QColor(colours().accent), 3 if self.hasFocus() else 2))
            painter.drawLine(QPointF(x, area.top() - 5), QPointF(x, area.bottom() + 3))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self._show:
            share = (event.position().x() - self.track.left()) / self.track.width()
            self.sought.emit(self._show.position_at(min(1, max(0, share)), self._position))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if way := {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1}.get(Qt.Key(event.key())):
            self.stepped.emit(way)
        else:
            super().keyPressEvent(event)
