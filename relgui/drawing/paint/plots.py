"""Paints a plot that has been recorded as outlines."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen

from relgui.drawing.pages.blocks import Outline

_STEPS: dict[str, Callable[..., None]] = {
    "move": QPainterPath.moveTo,
    "line": QPainterPath.lineTo,
    "quadratic": QPainterPath.quadTo,
    "cubic": QPainterPath.cubicTo,
}


def _path(outline: Outline) -> QPainterPath:
    path = QPainterPath()
    path.setFillRule(Qt.FillRule.WindingFill)
    for step, numbers in outline.steps:
        if step == "close":
            path.closeSubpath()
        else:
            _STEPS[step](path, *numbers)
    return path


def _pen(outline: Outline) -> QPen:
    if outline.stroke is None:
        return QPen(Qt.PenStyle.NoPen)
    pen = QPen(QColor.fromRgbF(*outline.stroke), outline.thickness)
    pen.setCapStyle(Qt.PenCapStyle.FlatCap)
    pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
    if outline.dashes:
        pen.setDashPattern([length / outline.thickness for length in outline.dashes])
    return pen


def paint_outlines(painter: QPainter, outlines: Sequence[Outline]) -> None:
    for outline in outlines:
        painter.save()
        if outline.clip:
            painter.setClipRect(QRectF(*outline.clip))
        painter.setPen(_pen(outline))
        painter.setBrush(QColor.fromRgbF(*outline.fill) if outline.fill else Qt.BrushStyle.NoBrush)
        painter.drawPath(_path(outline))
        painter.restore()
