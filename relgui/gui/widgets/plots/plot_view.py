"""Shows a plot that matplotlib has drawn on another thread, with a read-out and a time cursor."""

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QImage,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QResizeEvent,
    QShowEvent,
)
from PySide6.QtWidgets import QSizePolicy, QWidget

from relgui.analysis.findings import Plot
from relgui.drawing.colours import Colours
from relgui.gui.session.background import Job
from relgui.gui.widgets.theme import colours, theme
from relgui.report.plots.axes import PlotImage
from relgui.report.plots.readout import Readout, readout

_MOST_READ_OUT = 8


def _render(plot: Plot, palette: Colours, size: QSize, ratio: float) -> PlotImage:
    from relgui.report.plots.rendering import picture  # matplotlib loads here, off the UI thread

    return picture(plot, palette, max(size.width(), 120), max(size.height(), 80), ratio)


class PlotView(QWidget):
    cursor_moved = Signal(float)
    cursor_dropped = Signal()
    cursor_drag_cancelled = Signal()
    cursor_sought = Signal()  # the user clicked the flag of a cursor that is beyond the plot

    def __init__(self, job: Job) -> None:
        super().__init__()
        self.setAccessibleName("Plot")
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setMinimumHeight(110)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.plot: Plot | None = None
        self.picture: PlotImage | None = None
        self.placeholder = ""
        self.time_cursor: tuple[float, str] | None = None
        self._image, self.flag_beyond = QImage(), QRectF()
        self.out_of_date = self._dragging = False
        self._pointer: QPointF | None = None
        self._pressed_at: float | None = None
        self._job = job
        job.done.connect(self._arrived)
        job.failed.connect(self.show_message)
        theme().changed.connect(self._redraw)

    def show_plot(self, plot: Plot) -> None:
        self.plot, self.placeholder = plot, "Drawing…"
        self._redraw()

    def show_message(self, text: str) -> None:
        self._job.cancel()
        self.plot, self.picture, self.placeholder = None, None, text
        self.update()

    def set_time_cursor(self, cursor: tuple[float, str] | None) -> None:
        self.time_cursor = cursor
        self.update()

    def set_out_of_date(self, out_of_date: bool) -> None:
        self.out_of_date = out_of_date
        self.update()

    @property
    def readout(self) -> Readout | None:
        if not (self.picture and self._pointer) or self._dragging:
            return None
        inside = self._frame().adjusted(-4, 0, 4, 0).contains(self._pointer)
        return readout(self.picture, self._pointer.x(), self._pointer.y()) if inside else None

    def _redraw(self) -> None:
        if (plot := self.plot) and self.isVisible():
            palette, size, ratio = colours(), self.size(), self.devicePixelRatioF()
            self._job.request(lambda: _render(plot, palette, size, ratio))

    def _arrived(self, picture: PlotImage) -> None:
        height, width, _ = picture.pixels.shape
        pixels = np.ascontiguousarray(picture.pixels).tobytes()
        self._image = QImage(pixels, width, height, QImage.Format.Format_RGBA8888).copy()
        self._image.setDevicePixelRatio(picture.pixel_ratio)
        self.picture = picture
        self.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._redraw()

    def showEvent(self, event: QShowEvent) -> None:
        self._redraw()

    def _frame(self) -> QRectF:
        assert self.picture is not None
        x, y = self.picture.x, self.picture.y
        return QRectF(QPointF(x.first, y.last), QPointF(x.last, y.first))

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(colours().paper))
            if self.picture is None:
                painter.setPen(QColor(colours().faint))
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(self.rect().adjusted(20, 0, -20, 0), flags, self.placeholder)
                return
            painter.setOpacity(0.35 if self.out_of_date else 1)
            painter.drawImage(0, 0, self._image)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self._paint_time_cursor(painter, self.picture)
            if reading := self.readout:
                self._paint_readout(painter, reading)

    def _paint_time_cursor(self, painter: QPainter, picture: PlotImage) -> None:
        if self.time_cursor is None:
            return
        (time, text), frame = self.time_cursor, self._frame()
        wanted = picture.x.pixel(time)
        x = min(frame.right(), max(frame.left(), wanted))
        text = f"{text} →" if wanted > x + 1 else f"← {text}" if wanted < x - 1 else text
        style = Qt.PenStyle.SolidLine if abs(wanted - x) <= 1 else Qt.PenStyle.DotLine
        painter.setPen(QPen(QColor(colours().accent), 1.2, style))
        painter.drawLine(QPointF(x, frame.top()), QPointF(x, frame.bottom()))
        width, height = self.fontMetrics().horizontalAdvance(text) + 12, self.fontMetrics().height()
        left = min(self.width() - width - 2, max(frame.left() - 4, x - width / 2))
        flag = QRectF(left, max(0, frame.top() - height - 1), width, height + 1)
        self.flag_beyond = flag if wanted > x + 1 else QRectF()
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(colours().accent))
        painter.drawRoundedRect(flag, 4, 4)
        painter.setPen(QColor(colours().paper))
        painter.drawText(flag, Qt.AlignmentFlag.AlignCenter, text)

    def _paint_readout(self, painter: QPainter, reading: Readout) -> None:
        frame, palette, metrics = self._frame(), colours(), self.fontMetrics()
        x, line_height = reading.x, metrics.height()
        painter.setPen(QPen(QColor(palette.faint), 1, Qt.PenStyle.DotLine))
        painter.drawLine(QPointF(x, frame.top()), QPointF(x, frame.bottom()))
        fitting = max(1, int(frame.height() / line_height) - 1)
        most = min(_MOST_READ_OUT + 1, fitting)
        values = reading.values
        if len(values) > most:
            values = values[: max(1, most - 1)]
        lines = [reading.heading, *(value.text for value in values)]
        if hidden := len(reading.values) - len(values):
            lines.append(f"and {hidden} more")
        width = max(map(metrics.horizontalAdvance, lines)) + 28
        left = x + 12 if x + 12 + width < self.width() else x - 12 - width
        box = QRectF(max(0, left), frame.top() + 4, width, len(lines) * line_height + 8)
        painter.setPen(QColor(palette.rule))
        painter.setBrush(QColor(palette.paper))
        painter.drawRoundedRect(box, 4, 4)
        painter.setPen(QColor(palette.ink))
        for number, line in enumerate(lines):
            y = box.top() + 4 + metrics.ascent() + number * line_height
            painter.drawText(QPointF(box.left() + (20 if number else 8), y), line)
        painter.setPen(Qt.PenStyle.NoPen)
        for number, value in enumerate(values, start=1):
            painter.setBrush(QColor(palette.series[value.curve % len(palette.series)]))
            y = box.top() + 4 + (number + 0.5) * line_height
            painter.drawEllipse(QPointF(box.left() + 11, y), 3.5, 3.5)
            if value.y is not None:
                painter.drawEllipse(QPointF(x, value.y), 3.5, 3.5)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and self.picture and self.time_cursor:
            inside = self._frame().adjusted(-8, -24, 8, 0).contains(event.position())
            self._pressed_at = event.position().x() if inside else None

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._pointer, x = event.position(), event.position().x()
        # A plain click must not change the model.
        self._dragging |= self._pressed_at is not None and abs(x - self._pressed_at) > 3
        if self._dragging and self.picture:
            self.cursor_moved.emit(self.picture.x.value(x))
        draggable = self.picture and self.time_cursor
        self.setCursor(Qt.CursorShape.SplitHCursor if draggable else Qt.CursorShape.ArrowCursor)
        self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._pressed_at = None
        if self._dragging:
            self._dragging = False
            self.cursor_dropped.emit()
        elif self.picture and self.flag_beyond.contains(event.position()):
            self.cursor_sought.emit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape and self._dragging:
            self._dragging, self._pressed_at = False, None
            self.cursor_drag_cancelled.emit()
        else:
            super().keyPressEvent(event)

    def leaveEvent(self, event: QEvent) -> None:
        self._pointer = None
        self.update()
