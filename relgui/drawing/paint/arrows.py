"""Paints arrows: the line, the head and the label of each.

The curve comes from `diagram.arrow_routing`, and the label's place from `diagram.label_placement`.
"""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen, QPolygonF

from relgui.drawing.colours import Colours
from relgui.drawing.diagram.label_placement import enlarged
from relgui.drawing.diagram.shapes import (
    LEGIBLE_ZOOM,
    READABLE_ZOOM,
    ArrowShape,
    Shaft,
    Sketch,
    touching,
)
from relgui.drawing.geometry import Box, Curve
from relgui.drawing.paint.emphasis import FADED, Emphasis
from relgui.drawing.paint.fonts import draw_formula
from relgui.drawing.paint.primitives import Steps, blend, draw_box, finish, point

_HEADLESS_ZOOM = 0.1  # below this zoom, an arrowhead would be about one pixel long
_THINNEST_PIXELS = 0.5  # thinner lines would fade away when zoomed out


def path_of(curve: Curve) -> QPainterPath:
    path, first, second, end = QPainterPath(), curve.first, curve.second, curve.end
    path.moveTo(curve.start.real, curve.start.imag)
    path.cubicTo(first.real, first.imag, second.real, second.imag, end.real, end.imag)
    return path


def draw_shaft(
    painter: QPainter, shaft: Shaft, colour: QColor, width: float, dashed: bool = False
) -> None:
    """Paints one arrow's line and head."""
    pen = QPen(colour, width)
    if dashed:
        pen.setDashPattern([4.5, 4])
    painter.strokePath(path_of(shaft.line), pen)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour)
    painter.drawPolygon(QPolygonF([point(corner) for corner in shaft.head]))


class ArrowPainter:
    """Paints the arrows of a sketch. `DiagramPainter` adds the states and the notes."""

    def __init__(
        self, painter: QPainter, colours: Colours, emphasis: Emphasis, zoom: float | None = None
    ) -> None:
        """Prepares to paint with `painter`. `zoom` decides how much detail is drawn, and defaults
        to the scale of the QPainter."""
        self._painter, self._colours, self._emphasis = painter, colours, emphasis
        self._zoom = zoom or painter.transform().m11()
        self._legible = self._zoom >= LEGIBLE_ZOOM
        self._thinnest = _THINNEST_PIXELS / self._zoom
        self._line = blend(colours.paper, colours.ink, 0.82)
        hints = QPainter.RenderHint
        painter.setRenderHints(hints.Antialiasing | hints.TextAntialiasing)

    def lines(self, sketch: Sketch) -> Steps:
        """Paints every arrow and label without highlights, and yields after each shape."""
        painter, colours, emphasis = self._painter, self._colours, self._emphasis
        arrows = sketch.arrows.items()
        minor = [arrow for key, arrow in arrows if arrow.minor and key not in emphasis.faulty]
        pale = blend(colours.paper, colours.ink, 0.2)
        for arrow in minor:
            draw_shaft(painter, arrow.shaft, pale, 1, arrow.dashed)
            yield
        painter.setPen(blend(colours.paper, colours.ink, 0.55))
        for arrow in minor if self._zoom > READABLE_ZOOM else ():
            draw_formula(painter, arrow.runs, arrow.label.centre)
            yield
        for key, arrow in arrows if emphasis.weights else ():
            if abs(weight := emphasis.weights.get(key, 0)) > 0.004:
                hue = blend(colours.paper, colours.series[0 if weight > 0 else 1], 0.55)
                self._underlay(arrow, hue, 2 + 10 * abs(weight) ** 0.7)
                yield
        major = [entry for entry in arrows if not entry[1].minor or entry[0] in emphasis.faulty]
        yield from self._arrows(major, lit=False, magnify=False)
        for start in sketch.starts.values():
            draw_shaft(painter, start.shaft, self._line, 1.4)
            painter.drawEllipse(point(start.shaft.curve.start), 3.2, 3.2)
            painter.setPen(QColor(colours.ink))
            draw_formula(painter, start.runs, start.label.centre)
            yield

    def _underlay(self, arrow: ArrowShape, colour: QColor, width: float) -> None:
        pen = QPen(colour, width)
        pen.setCapStyle(Qt.PenCapStyle.FlatCap)
        self._painter.strokePath(path_of(arrow.shaft.line), pen)

    def _highlighted_arrows(self, sketch: Sketch, region: Box | None) -> None:
        emphasis = self._emphasis
        lit = {*emphasis.selected, *emphasis.glowing, emphasis.hovered}
        for key in sketch.arrows.keys() & set(emphasis.glowing):
            glow = blend(self._colours.paper, self._colours.accent, 0.3)
            self._underlay(sketch.arrows[key], glow, max(9, 7 / self._zoom))
        for keys, is_lit in ((set(emphasis.in_focus or ()) - lit, False), (lit, True)):
            chosen = {key: sketch.arrows[key] for key in sketch.arrows.keys() & keys}
            arrows = list(touching(chosen, region).items())
            finish(self._arrows(arrows, lit=is_lit, magnify=emphasis.in_focus is not None))

    def _arrows(
        self, arrows: Sequence[tuple[int, ArrowShape]], *, lit: bool, magnify: bool
    ) -> Steps:
        painter, emphasis = self._painter, self._emphasis
        colour = QColor(self._colours.accent) if lit else self._line
        for key, arrow in arrows:
            width = (2.3 if key in emphasis.selected else 1.8) if lit else 1.3
            width *= max(1, self._thinnest / 1.3)
            painter.setOpacity(2 * FADED if key in emphasis.switched_off else 1)
            if self._zoom < _HEADLESS_ZOOM:
                painter.strokePath(path_of(arrow.shaft.curve), QPen(colour, width))
            else:
                draw_shaft(painter, arrow.shaft, colour, width, arrow.dashed)
            yield
        painter.setOpacity(1)
        # The labels of the arrows in focus are magnified, so that they can be read at any zoom.
        scale = max(1, READABLE_ZOOM / self._zoom) if magnify else 1
        taken: list[Box] = []
        for key, arrow in arrows if self._legible or magnify else ():
            painter.save()
            painter.setOpacity(2.5 * FADED if key in emphasis.switched_off else 1)
            if scale > 1:
                taken.append(enlarged(arrow.shaft.curve, arrow.label, scale, taken))
                painter.translate(point(taken[-1].centre - arrow.label.centre * scale))
                painter.scale(scale, scale)
            self._label(arrow, lit=lit, faulty=key in emphasis.faulty)
            painter.restore()
            yield

    def _label(self, arrow: ArrowShape, *, lit: bool, faulty: bool) -> None:
        colours, box = self._colours, arrow.label
        plate = blend(colours.paper, colours.error, 0.12 if faulty else 0)
        draw_box(self._painter, Box(box.centre, box.width - 2, box.height - 4, 5), None, plate)
        ink = colours.error if faulty else colours.accent if lit else colours.ink
        self._painter.setPen(QColor(ink))
        draw_formula(self._painter, arrow.runs, box.centre)
