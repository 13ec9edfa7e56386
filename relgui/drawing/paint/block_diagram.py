"""Paints a reliability block diagram."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPainter, QPen

from relgui.drawing.block_diagram import BlockLayout
from relgui.drawing.colours import Colours
from relgui.drawing.paint.fonts import text_font
from relgui.drawing.paint.primitives import blend, draw_box, point, rectangle


def paint_blocks(painter: QPainter, blocks: BlockLayout, colours: Colours) -> None:
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    line = QPen(blend(colours.paper, colours.ink, 0.75), 1.2)
    painter.setPen(line)
    painter.setBrush(line.color())
    for start, end in blocks.wires:
        painter.drawLine(point(complex(start)), point(complex(end)))
    for x in (0.0, blocks.width):
        painter.drawEllipse(point(complex(x)), 2.5, 2.5)
    painter.setFont(text_font())
    for box, text in blocks.boxes:
        draw_box(painter, box, line, blend(colours.paper, colours.accent, 0.1) if text else None)
        painter.setPen(QColor(colours.ink))
        painter.drawText(rectangle(box), Qt.AlignmentFlag.AlignCenter, text)
