"""Some of the diagram's shapes, painted on a transparent image that is reused between frames."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

from PySide6.QtCore import QPoint, QRect, QRectF, QSize, Qt
from PySide6.QtGui import QImage, QPainter

from relgui.drawing.colours import Colours
from relgui.drawing.diagram.shapes import LEGIBLE_ZOOM, Sketch
from relgui.drawing.geometry import Box
from relgui.drawing.paint.diagram import DiagramPainter
from relgui.drawing.paint.emphasis import Emphasis
from relgui.drawing.paint.primitives import Steps, finish, rectangle
from relgui.gui.widgets.drawings.camera import Camera

# This many shapes can be painted well within one frame. Shapes without text cost a third as much.
FEW = 60
# In pixels: how far a badge or a thick line may reach past a shape's bounds.
_OVERHANG = 9

Painting = Callable[[DiagramPainter, Sketch], Steps]


@dataclass(frozen=True)
class Viewport:
    camera: Camera
    size: QSize
    ratio: float  # of the screen's pixels to the widget's

    @property
    def whole(self) -> QRect:
        return QRect(QPoint(), self.size)

    def area_of(self, box: Box) -> QRect:
        area = self.camera.transform.mapRect(rectangle(box))
        area.adjust(-_OVERHANG, -_OVERHANG, _OVERHANG, _OVERHANG)
        return (area & QRectF(self.whole)).toAlignedRect()

    def region_of(self, area: QRect) -> Box:
        """The region of the diagram whose shapes may be visible in an area of the widget."""
        return self.camera.region_of(QRectF(area)).grown(_OVERHANG / self.camera.zoom)

    def is_quick(self, shapes: int) -> bool:
        return shapes <= (FEW if self.camera.zoom >= LEGIBLE_ZOOM else 3 * FEW)


@dataclass(frozen=True)
class Style:
    colours: Colours
    emphasis: Emphasis


class CachedImage:
    """An image of some of the diagram's shapes, which is painted in steps.

    The image starts blank, and each call of `advance` paints more shapes.
    """

    def __init__(self, painting: Painting, sketch: Sketch, view: Viewport, style: Style) -> None:
        self._painting, self.sketch, self.view, self.style = painting, sketch, view, style
        self._image = QImage(view.size * view.ratio, QImage.Format.Format_ARGB32_Premultiplied)
        self._image.setDevicePixelRatio(view.ratio)
        self._image.fill(Qt.GlobalColor.transparent)
        visible = sketch.within(view.region_of(view.whole))
        # A small diagram is never shown stretched.
        self.is_quick = view.is_quick(min(sketch.size, 3 * visible.size))
        self.is_done = False
        self._steps = _painted(self._image, painting, visible, view, style, None)

    def advance(self, seconds: float) -> None:
        end = time.perf_counter() + seconds
        self.is_done = all(time.perf_counter() < end for _ in self._steps)

    def follow(self, sketch: Sketch, view: Viewport) -> bool:
        """Updates the image by repainting only what a small edit or a pan has changed.

        Returns False if the image cannot be updated in this way.
        """
        if view == self.view and sketch.layers == self.sketch.layers:
            return self.is_done
        shift = (view.camera.origin - self.view.camera.origin) * view.ratio
        by = QPoint(round(shift.real), round(shift.imag))
        if (
            not self.is_done
            or view != replace(self.view, camera=Camera(self.view.camera.zoom, view.camera.origin))
            or abs(shift - complex(by.x(), by.y())) > 1e-3
        ):
            return False
        stale = _uncovered(view.whole, shift / view.ratio) if view != self.view else []
        if changed := sketch.differences(self.sketch):
            stale.append(view.area_of(Box.union(shape.bounds for _, shape in changed)))
        parts = [(area, sketch.within(view.region_of(area))) for area in stale if area.isValid()]
        if not view.is_quick(sum(part.size for _, part in parts)):
            return False
        if not by.isNull():
            self._image = self._image.copy(self._image.rect().translated(-by))
        for area, part in parts:
            finish(_painted(self._image, self._painting, part, view, self.style, area))
        self.sketch, self.view = sketch, view
        return True

    @property
    def region(self) -> Box:
        return self.view.camera.region_of(QRectF(self.view.whole))

    def show(self, painter: QPainter, camera: Camera) -> None:
        """Draws the image, scaled if the camera has changed since the image was painted."""
        if camera == self.view.camera:
            painter.drawImage(0, 0, self._image)
        else:
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.drawImage(camera.transform.mapRect(rectangle(self.region)), self._image)


def _uncovered(whole: QRect, shift: complex) -> list[QRect]:
    """The strips at the edges that a pan brings into view."""
    width, height = math.ceil(abs(shift.real)), math.ceil(abs(shift.imag))
    return [
        QRect(0 if shift.real > 0 else whole.width() - width, 0, width, whole.height()),
        QRect(0, 0 if shift.imag > 0 else whole.height() - height, whole.width(), height),
    ]


def _painted(
    image: QImage,
    painting: Painting,
    sketch: Sketch,
    view: Viewport,
    style: Style,
    area: QRect | None,
) -> Steps:
    with QPainter(image) as painter:
        if area is not None:
            painter.setClipRect(area)
            painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_Clear)
            painter.fillRect(area, Qt.GlobalColor.transparent)
            painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_SourceOver)
        painter.setTransform(view.camera.transform)
        yield from painting(DiagramPainter(painter, style.colours, style.emphasis), sketch)
