"""The diagram alone, cropped and in print colours, as SVG, PDF or an image."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from PySide6.QtCore import QBuffer, QIODevice, QMarginsF, QRectF, QSizeF, Qt
from PySide6.QtGui import QColor, QImage, QPageSize, QPainter, QPainterPath, QPdfWriter

from relgui.bundled import VERSION
from relgui.drawing.colours import LIGHT
from relgui.drawing.diagram.publishing import cropped
from relgui.drawing.diagram.shapes import READABLE_ZOOM, Sketch
from relgui.drawing.paint.diagram import DiagramPainter
from relgui.drawing.paint.emphasis import Emphasis
from relgui.drawing.paint.fonts import text_font
from relgui.drawing.paint.primitives import point
from relgui.drawing.paint.svg import as_svg
from relgui.model.errors import ModelError

DPI = 96  # the diagram's unit of length is 1/96 inch
_IMAGE_DPI, _MOST_PIXELS = 300, 40e6
_INCHES_IN_METRE = 39.37


def paint_sketch(painter: QPainter, sketch: Sketch, area: QRectF) -> None:
    """Paints the sketch in the middle of `area`, as large as fits."""
    box = cropped(sketch)
    scale = min(area.width() / box.width, area.height() / box.height)
    painter.save()
    painter.translate(area.center())
    painter.scale(scale, scale)
    painter.translate(-point(box.centre))
    DiagramPainter(painter, LIGHT, Emphasis(), zoom=1).paint(sketch)
    painter.restore()


def svg(sketch: Sketch, title: str) -> str:
    box = cropped(sketch)
    area = QRectF(0, 0, box.width, box.height)

    def paint(painter: QPainter) -> None:
        painter.fillRect(area, QColor(LIGHT.paper))
        paint_sketch(painter, sketch, area)

    return as_svg(paint, box.width, box.height, title)


@contextmanager
def pdf_writer(buffer: QBuffer, size: QPageSize, title: str) -> Iterator[QPdfWriter]:
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setPageSize(size)
    writer.setPageMargins(QMarginsF())
    writer.setTitle(title)
    writer.setCreator(f"relgui {VERSION}")
    yield writer
    buffer.close()


def pdf(sketch: Sketch, title: str) -> bytes:
    box, buffer = cropped(sketch), QBuffer()
    # Qt rounds a page to whole points.
    points = QSizeF(math.ceil(box.width * 72 / DPI), math.ceil(box.height * 72 / DPI))
    size = QPageSize(points, QPageSize.Unit.Point, "", QPageSize.SizeMatchPolicy.ExactMatch)
    with pdf_writer(buffer, size, title) as writer, QPainter(writer) as painter:
        paint_sketch(painter, sketch, QRectF(0, 0, writer.width(), writer.height()))
    return bytes(buffer.data().data())


def image(sketch: Sketch) -> QImage:
    box = cropped(sketch)
    too_large = "The diagram is too large for a legible image. Use SVG or PDF."
    return painted(
        box.width, box.height, lambda painter, area: paint_sketch(painter, sketch, area), too_large
    )


def painted(
    width: float, height: float, paint: Callable[[QPainter, QRectF], None], too_large: str
) -> QImage:
    scale = min(_IMAGE_DPI / DPI, math.sqrt(_MOST_PIXELS / (width * height)))
    scale = min(scale, 32_000 / max(width, height))  # Qt cannot paint on a longer image
    if scale < READABLE_ZOOM:
        raise ModelError(too_large)
    # With an alpha channel, text is smoothed in grey and not for one screen's subpixels.
    with_alpha = QImage.Format.Format_ARGB32_Premultiplied
    picture = QImage(round(width * scale), round(height * scale), with_alpha)
    picture.fill(Qt.GlobalColor.white)
    with QPainter(picture) as painter:
        paint(painter, QRectF(picture.rect()))
    picture = picture.convertToFormat(QImage.Format.Format_RGB32)
    picture.setDotsPerMeterX(round(scale * DPI * _INCHES_IN_METRE))
    picture.setDotsPerMeterY(picture.dotsPerMeterX())
    return picture


def png(picture: QImage) -> bytes:
    buffer = QBuffer()
    picture.save(buffer, "PNG")  # type: ignore[call-overload]
    return bytes(buffer.data().data())


def outlines(text: str, pixels: int) -> list[list[complex]]:
    """The letters of `text` as polygons. The origin is the left end of the baseline."""
    path, fine = QPainterPath(), 8  # drawn large, so that curves get enough corners
    path.addText(0, 0, text_font(fine * pixels), text)
    return [
        [complex(corner.x(), corner.y()) / fine for corner in polygon.toList()]
        for polygon in path.toSubpathPolygons()
    ]
