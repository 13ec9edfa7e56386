"""Equations as an image in print colours, for a word processor or a slide."""

import math
from collections.abc import Mapping

from PySide6.QtCore import QRectF
from PySide6.QtGui import QImage, QPainter

from relgui.drawing.colours import LIGHT
from relgui.drawing.derivation.sheet import DerivationSheet
from relgui.drawing.paint import stills
from relgui.drawing.paint.derivation import area_of, paint_item

TEXT_WIDTH = 640  # about the width of the text on A4 paper
_BORDER = 4


def image_of(sheet: DerivationSheet, badges: Mapping[int, str]) -> QImage:
    area = QRectF()
    for item in sheet.items:
        for x, y, box in item.marks:
            area |= area_of(x, y, box)
        if item.picture:
            area |= QRectF(0, item.top, math.ceil(sheet.width), item.height)
    area.adjust(-_BORDER, -_BORDER, _BORDER, _BORDER)

    def paint(painter: QPainter, target: QRectF) -> None:
        scale = target.width() / area.width()
        painter.scale(scale, scale)
        painter.translate(-area.topLeft())
        for item in sheet.items:
            paint_item(painter, item, LIGHT, badges, zoom=1)

    return stills.painted(
        area.width(), area.height(), paint, "The page is too long for one picture. Use LaTeX."
    )
