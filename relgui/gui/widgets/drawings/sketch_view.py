"""A read-only diagram that is scaled to fit, for previews and thumbnails."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPixmap
from PySide6.QtWidgets import QSizePolicy, QWidget

from relgui.drawing.diagram.shapes import Sketch
from relgui.drawing.diagram.sketching import sketch_of
from relgui.drawing.paint.diagram import DiagramPainter
from relgui.drawing.paint.emphasis import Emphasis
from relgui.drawing.paint.fonts import FontMetrics
from relgui.gui.widgets.drawings.camera import fitted
from relgui.gui.widgets.theme import colours
from relgui.model.model import Model


def _paint_fitted(painter: QPainter, sketch: Sketch, size: QSize, largest: float) -> None:
    painter.fillRect(0, 0, size.width(), size.height(), QColor(colours().paper))
    camera = fitted(sketch.bounds, complex(size.width(), size.height()), largest)
    painter.setTransform(camera.transform)
    DiagramPainter(painter, colours(), Emphasis()).paint(sketch)


def thumbnail(model: Model, size: QSize, ratio: float) -> QPixmap:
    pixmap = QPixmap(size * ratio)
    pixmap.setDevicePixelRatio(ratio)
    plain = model.with_items(dict.fromkeys(model.annotations))
    with QPainter(pixmap) as painter:
        _paint_fitted(painter, sketch_of(plain, FontMetrics()), size, 0.6)
    return pixmap


class SketchView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Preview of the diagram")
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setMinimumSize(300, 160)
        self.sketch, self._words = Sketch(), ""

    def show_model(self, model: Model, words: str = "") -> None:
        self.sketch, self._words = sketch_of(model, FontMetrics()), words
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            _paint_fitted(painter, self.sketch, self.size(), 1)
            painter.resetTransform()
            if not self.isEnabled():
                veil = QColor(colours().paper)
                veil.setAlphaF(0.65)
                painter.fillRect(self.rect(), veil)
            painter.setPen(QColor(colours().faint))
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, self._words)
