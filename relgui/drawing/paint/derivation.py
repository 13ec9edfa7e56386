"""Paints a typeset derivation.

Everything is text or a path, so the result is sharp at any scale.
"""

from collections.abc import Mapping

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen

from relgui.drawing.colours import Colours
from relgui.drawing.derivation.boxes import Glyphs, Stroke, TextBox
from relgui.drawing.derivation.sheet import MARGIN, PlacedBlock
from relgui.drawing.paint.diagram import DiagramPainter
from relgui.drawing.paint.emphasis import Emphasis
from relgui.drawing.paint.fonts import font_of
from relgui.drawing.paint.primitives import point


def area_of(x: float, y: float, box: TextBox) -> QRectF:
    return QRectF(x, y - box.ascent, box.width, box.height)


def _bracket(area: QRectF, *, opens: bool) -> QPainterPath:
    """A tall round bracket, drawn as a crescent that is thickest in the middle."""
    tip, back = (
        (area.right() - 1, area.left() + 1) if opens else (area.left() + 1, area.right() - 1)
    )
    way, turn = 1 if opens else -1, min(area.height() / 2, 30)
    path = QPainterPath(QPointF(tip, area.top()))
    for x, ends in (
        (back, (area.top(), area.bottom())),
        (back + 1.7 * way, (area.bottom(), area.top())),
    ):
        down = turn if ends[0] < ends[1] else -turn
        path.quadTo(QPointF(x, ends[0] + down * 0.35), QPointF(x, ends[0] + down))
        path.lineTo(QPointF(x, ends[1] - down))
        path.quadTo(QPointF(x, ends[1] - down * 0.35), QPointF(tip + 0.4 * way, ends[1]))
    return path


def _stroke(painter: QPainter, stroke: Stroke, area: QRectF, ink: QColor) -> None:
    if stroke.shape == "rule":
        painter.fillRect(area, ink)
    elif stroke.shape == "radical":
        left, bottom = area.left(), area.bottom()
        path = QPainterPath(QPointF(left + 1, bottom - 7))
        for x, y in (
            (3, bottom - 9),
            (6.5, bottom),
            (10.5, area.top()),
            (area.width(), area.top()),
        ):
            path.lineTo(QPointF(left + x, y))
        pen = QPen(ink, 1)
        pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
        painter.strokePath(path, pen)
    else:
        painter.fillPath(_bracket(area, opens=stroke.shape == "("), ink)


def paint_item(
    painter: QPainter,
    item: PlacedBlock,
    colours: Colours,
    badges: Mapping[int, str],
    zoom: float | None = None,
) -> None:
    painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.TextAntialiasing)
    for x, y, box in item.marks:
        if isinstance(box.mark, Glyphs):
            painter.setFont(font_of(box.mark.face))
            painter.setPen(QColor(getattr(colours, box.mark.tone)))
            painter.drawText(QPointF(x, y), box.mark.text)
        elif isinstance(box.mark, Stroke):
            _stroke(painter, box.mark, area_of(x, y, box), QColor(colours.ink))
    if picture := item.picture:
        painter.save()
        painter.translate(MARGIN, item.top)
        painter.scale(item.scale, item.scale)
        painter.translate(-point(picture.bounds.corners[0]))
        captions = {key: (0.0, text) for key, text in picture.captions.items()}
        emphasis = Emphasis(picture.picked, probabilities=captions, badges=badges)
        DiagramPainter(painter, colours, emphasis, zoom).paint(picture.sketch)
        painter.restore()
