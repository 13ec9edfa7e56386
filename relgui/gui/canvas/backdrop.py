"""Keeps the grid and the arrows as a picture, since they cost most to paint and seldom change."""

from __future__ import annotations

from typing import TYPE_CHECKING

from PySide6.QtCore import QRect, QRectF
from PySide6.QtGui import QColor, QPainter, QPixmap

from relgui.drawing.paint.diagram import DiagramPainter, Emphasis
from relgui.gui.canvas import overlays
from relgui.gui.theme import colours

if TYPE_CHECKING:
    from relgui.gui.canvas.view import Canvas


class Backdrop:
    def __init__(self, canvas: Canvas) -> None:
        self._canvas = canvas
        self._pixmap = QPixmap()
        self._made_for: object = None
        self._stale = QRect()

    def spoil(self, area: QRect) -> None:
        self._stale |= area

    def pixmap(self) -> QPixmap:
        canvas = self._canvas
        ratio, faulty = canvas.devicePixelRatioF(), canvas.marks.faulty
        conditions = (
            canvas.camera,
            canvas.size(),
            ratio,
            canvas.snaps,
            colours(),
            faulty,
            canvas.marks.weights,
            canvas.marks.switched_off,
        )
        if conditions != self._made_for:
            self._made_for, self._stale = conditions, canvas.rect()
            self._pixmap = QPixmap(canvas.size() * ratio)
            self._pixmap.setDevicePixelRatio(ratio)
        area, self._stale = self._stale & canvas.rect(), QRect()
        if not area.isEmpty():
            with QPainter(self._pixmap) as painter:
                painter.setClipRect(area)
                painter.fillRect(area, QColor(colours().paper))
                if canvas.snaps:
                    overlays.paint_grid(painter, canvas.camera, canvas.rect())
                painter.setTransform(canvas.camera.transform)
                lines = DiagramPainter(
                    painter,
                    colours(),
                    Emphasis(
                        faulty=faulty,
                        weights=canvas.marks.weights,
                        switched_off=canvas.marks.switched_off,
                    ),
                )
                lines.paint_lines(canvas.sketch, canvas.camera.region_of(QRectF(area)))
        return self._pixmap
