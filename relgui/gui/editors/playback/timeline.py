"""The strip that plots an animation over time. Dragging along it moves through time."""

from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from relgui.drawing.paint.fonts import text_font
from relgui.gui.editors.playback.animations import Animation
from relgui.gui.widgets.theme import colours

_Align = Qt.AlignmentFlag


class Timeline(QWidget):
    seek_wanted = Signal(float)
    stepped = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Timeline")
        self.setToolTip("Drag, or use the left and right keys, to move through time")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setFixedHeight(50)
        self._animation: Animation | None = None
        self._position = 0.0

    def follow(self, animation: Animation | None, position: float) -> None:
        self._animation, self._position = animation, position
        self.update()

    @property
    def track(self) -> QRectF:
        return QRectF(self.rect()).adjusted(52, 8, -10, -18)

    def paintEvent(self, event: QPaintEvent) -> None:
        animation, area, hues = self._animation, self.track, colours()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(hues.paper))
            if animation is None:
                return
            painter.setPen(QColor(hues.rule))
            painter.drawLine(area.bottomLeft(), area.bottomRight())
            painter.setFont(text_font(11))
            painter.setPen(QColor(hues.faint))
            for text, y in zip(animation.axis, (area.top(), area.bottom()), strict=True):
                painter.drawText(
                    QRectF(0, y - 8, 46, 16), _Align.AlignRight | _Align.AlignVCenter, text
                )
            below = QRectF(area.left(), area.bottom() + 3, area.width(), 15)
            begin, end = animation.ends(self._position)
            painter.drawText(below, _Align.AlignLeft, begin)
            painter.drawText(below, _Align.AlignRight, end)
            painter.drawText(below, _Align.AlignHCenter, animation.caption)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            animation.paint(painter, area, self._position)
            x = area.left() + area.width() * animation.share(self._position)
            painter.setPen(QPen(QColor(hues.accent), 3 if self.hasFocus() else 2))
            painter.drawLine(QPointF(x, area.top() - 5), QPointF(x, area.bottom() + 3))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self._animation:
            share = (event.position().x() - self.track.left()) / self.track.width()
            position = self._animation.position_at(min(1, max(0, share)), self._position)
            self.seek_wanted.emit(position)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if way := {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1}.get(Qt.Key(event.key())):
            self.stepped.emit(way)
        else:
            super().keyPressEvent(event)
