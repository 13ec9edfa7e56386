"""Paints states, arrows, labels and notes."""

from collections import defaultdict, deque
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen, QPolygonF

from relgui.drawing.colours import Colours
from relgui.drawing.geometry import Box, Curve
from relgui.drawing.labels import enlarged
from relgui.drawing.paint.fonts import draw_formula, text_font, text_width
from relgui.drawing.shapes import (
    LEGIBLE_ZOOM,
    LINE_HEIGHT,
    READABLE_ZOOM,
    ArrowShape,
    NoteShape,
    Shaft,
    Sketch,
    StateShape,
    touching,
)
from relgui.model.records import Kind

FADED, FADED_STATE = 0.13, 0.39
_NAME_ONLY_ZOOM = 0.48

_HEADLESS_ZOOM = 0.1  # where a head is down to one pixel
_THINNEST_PIXELS = 0.5  # or a diagram seen from afar would fade away

# Painting that pauses after each shape, so that it can be spread over several frames.
Steps = Iterator[None]


@dataclass(frozen=True)
class Emphasis:
    """What is shown on top of the plain diagram. Everything goes by id."""

    selected: Collection[int] = ()
    hovered: int | None = None
    faulty: Collection[int] = ()
    # If given, the other items fade.
    in_focus: Collection[int] | None = None
    probabilities: Mapping[int, tuple[float, str]] = field(default_factory=dict)
    out_of_date: bool = False
    weights: Mapping[int, float] = field(default_factory=dict)
    # Arrows that something outside the diagram is pointing at.
    glowing: Collection[int] = ()
    # What the equations call each state.
    badges: Mapping[int, str] = field(default_factory=dict)
    # For states that belong together, the number of their group's colour.
    groups: Mapping[int, int] = field(default_factory=dict)
    switched_off: Collection[int] = ()


def point(z: complex) -> QPointF:
    return QPointF(z.real, z.imag)


def rectangle(box: Box) -> QRectF:
    return QRectF(*map(point, box.corners))


@lru_cache(maxsize=4096)
def blend(base: str, tint: str, share: float) -> QColor:
    one, other = QColor(base), QColor(tint)
    pairs = ((one.red(), other.red()), (one.green(), other.green()), (one.blue(), other.blue()))
    red, green, blue = (round(a + (b - a) * share) for a, b in pairs)
    return QColor(red, green, blue)


def path_of(curve: Curve) -> QPainterPath:
    path, first, second, end = QPainterPath(), curve.first, curve.second, curve.end
    path.moveTo(curve.start.real, curve.start.imag)
    path.cubicTo(first.real, first.imag, second.real, second.imag, end.real, end.imag)
    return path


def draw_box(painter: QPainter, box: Box, pen: QPen | None, fill: QColor | None) -> None:
    painter.setPen(Qt.PenStyle.NoPen if pen is None else pen)
    painter.setBrush(Qt.BrushStyle.NoBrush if fill is None else fill)
    painter.drawRoundedRect(rectangle(box), box.radius, box.radius)


def draw_shaft(
    painter: QPainter, shaft: Shaft, colour: QColor, width: float, dashed: bool = False
) -> None:
    pen = QPen(colour, width)
    if dashed:
        pen.setDashPattern([4.5, 4])
    painter.strokePath(path_of(shaft.line), pen)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour)
    painter.drawPolygon(QPolygonF([point(corner) for corner in shaft.head]))


def finish(steps: Steps) -> None:
    deque(steps, maxlen=0)


def _clear_corner(box: Box, heads: Sequence[complex]) -> complex:
    """The first that no arrowhead is near, or else the clearest."""
    reach = complex(box.width, box.height) / 2 - complex(1, 1) * box.radius / 4
    corners = [box.centre + way for way in (-reach, reach.conjugate(), -reach.conjugate(), reach)]
    return max(corners, key=lambda corner: min([26, *(abs(corner - head) for head in heads)]))


class DiagramPainter:
    def __init__(
        self, painter: QPainter, colours: Colours, emphasis: Emphasis, zoom: float | None = None
    ) -> None:
        """`zoom` decides how much detail is drawn. By default it is the painter's own."""
        self._painter, self._colours, self._emphasis = painter, colours, emphasis
        self._zoom = zoom or painter.transform().m11()
        self._legible = self._zoom >= LEGIBLE_ZOOM
        self._thinnest = _THINNEST_PIXELS / self._zoom
        self._line = blend(colours.paper, colours.ink, 0.82)
        hints = QPainter.RenderHint
        painter.setRenderHints(hints.Antialiasing | hints.TextAntialiasing)

    def paint(self, sketch: Sketch) -> None:
        finish(self.lines(sketch))
        self.paint_between(sketch)
        finish(self.states(sketch))

    def lines(self, sketch: Sketch) -> Steps:
        """The arrows and their labels, as they look when none is picked out."""
        painter, colours, emphasis = self._painter, self._colours, self._emphasis
        arrows = sketch.arrows.items()
        minor = [arrow for key, arrow in arrows if arrow.minor and key not in emphasis.faulty]
        for arrow in minor:
            draw_shaft(
                painter, arrow.shaft, blend(colours.paper, colours.ink, 0.2), 1, arrow.dashed
            )
            yield
        painter.setPen(blend(colours.paper, colours.ink, 0.55))
        for arrow in minor if self._zoom > READABLE_ZOOM else ():
            draw_formula(painter, arrow.runs, arrow.label.centre)
            yield
        for key, arrow in arrows if emphasis.weights else ():
            if abs(weight := emphasis.weights.get(key, 0)) > 0.004:
                hue = blend(colours.paper, colours.series[0 if weight > 0 else 1], 0.55)
                pen = QPen(hue, 2 + 10 * abs(weight) ** 0.7)
                pen.setCapStyle(Qt.PenCapStyle.FlatCap)
                painter.strokePath(path_of(arrow.shaft.line), pen)
                yield
        major = [entry for entry in arrows if not entry[1].minor or entry[0] in emphasis.faulty]
        yield from self._arrows(major, lit=False, magnify=False)
        for start in sketch.starts.values():
            draw_shaft(painter, start.shaft, self._line, 1.4)
            painter.drawEllipse(point(start.shaft.curve.start), 3.2, 3.2)
            painter.setPen(QColor(colours.ink))
            draw_formula(painter, start.runs, start.label.centre)
            yield

    def paint_between(self, sketch: Sketch, region: Box | None = None) -> None:
        """What goes over the lines and under the states: arrows that are picked out, and notes."""
        emphasis = self._emphasis
        lit = {*emphasis.selected, *emphasis.glowing, emphasis.hovered}
        for key in sketch.arrows.keys() & set(emphasis.glowing):
            glow = QPen(
                blend(self._colours.paper, self._colours.accent, 0.3), max(9, 7 / self._zoom)
            )
            glow.setCapStyle(Qt.PenCapStyle.FlatCap)
            self._painter.strokePath(path_of(sketch.arrows[key].shaft.line), glow)
        for keys, is_lit in ((set(emphasis.in_focus or ()) - lit, False), (lit, True)):
            chosen = {key: sketch.arrows[key] for key in sketch.arrows.keys() & keys}
            arrows = list(touching(chosen, region).items())
            finish(self._arrows(arrows, lit=is_lit, magnify=emphasis.in_focus is not None))
        for key, note in touching(sketch.notes, region).items():
            self._note(key, note)

    def selection_and_states(self, sketch: Sketch) -> Steps:
        lit = [entry for entry in sketch.arrows.items() if entry[0] in self._emphasis.selected]
        yield from self._arrows(lit, lit=True, magnify=False)
        yield from self.states(sketch)

    def states(self, sketch: Sketch) -> Steps:
        emphasis, ends = self._emphasis, defaultdict(list)
        for arrow in sketch.arrows.values() if emphasis.badges else ():
            ends[arrow.target].append(arrow.shaft.curve.end)
        for key, state in sketch.states.items():
            self._painter.setOpacity(FADED_STATE if self._is_faded(key) else 1)
            if key in emphasis.groups:
                series = self._colours.series
                tint = blend(self._colours.paper, series[emphasis.groups[key] % len(series)], 0.5)
                draw_box(self._painter, state.box.grown(8), None, tint)
            self._state(key, state)
            if key in emphasis.badges:
                self._badge(emphasis.badges[key], _clear_corner(state.box, ends.get(key, ())))
            yield
        self._painter.setOpacity(1)

    def _is_faded(self, key: int) -> bool:
        return self._emphasis.in_focus is not None and key not in self._emphasis.in_focus

    def _arrows(
        self, arrows: Sequence[tuple[int, ArrowShape]], *, lit: bool, magnify: bool
    ) -> Steps:
        colour = QColor(self._colours.accent) if lit else self._line
        for key, arrow in arrows:
            width = (2.3 if key in self._emphasis.selected else 1.8) if lit else 1.3
            width *= max(1, self._thinnest / 1.3)
            self._painter.setOpacity(2 * FADED if key in self._emphasis.switched_off else 1)
            if self._zoom < _HEADLESS_ZOOM:
                self._painter.strokePath(path_of(arrow.shaft.curve), QPen(colour, width))
            else:
                draw_shaft(self._painter, arrow.shaft, colour, width, arrow.dashed)
            yield
        self._painter.setOpacity(1)
        # The few labels that are brought forward stay readable, however far out the view is.
        scale = max(1, READABLE_ZOOM / self._zoom) if magnify else 1
        taken: list[Box] = []
        for key, arrow in arrows if self._legible or magnify else ():
            self._painter.save()
            self._painter.setOpacity(2.5 * FADED if key in self._emphasis.switched_off else 1)
            if scale > 1:
                taken.append(enlarged(arrow.shaft.curve, arrow.label, scale, taken))
                self._painter.translate(point(taken[-1].centre - arrow.label.centre * scale))
                self._painter.scale(scale, scale)
            self._label(arrow, lit=lit, faulty=key in self._emphasis.faulty)
            self._painter.restore()
            yield

    def _label(self, arrow: ArrowShape, *, lit: bool, faulty: bool) -> None:
        colours, box = self._colours, arrow.label
        plate = blend(colours.paper, colours.error, 0.12 * faulty)
        draw_box(self._painter, Box(box.centre, box.width - 2, box.height - 4, 5), None, plate)
        self._painter.setPen(
            QColor(colours.error if faulty else colours.accent if lit else colours.ink)
        )
        draw_formula(self._painter, arrow.runs, box.centre)

    def _halo(self, key: int, box: Box) -> None:
        if key in self._emphasis.selected:
            colours = self._colours
            pen = QPen(QColor(colours.accent), max(1.6, 2 * self._thinnest))
            draw_box(self._painter, box.grown(4.5), pen, blend(colours.paper, colours.accent, 0.14))

    def _state(self, key: int, state: StateShape) -> None:
        painter, colours, emphasis, box = self._painter, self._colours, self._emphasis, state.box
        hue = colours.kinds[state.kind]
        probability, figure = emphasis.probabilities.get(key, (0.0, ""))
        # A root, so that 1 % is still told from nothing.
        tint = 0.04 + (0.12 if emphasis.out_of_date else 0.34) * probability**0.35
        pen = QPen(QColor(hue), max(1.7, 1.6 * self._thinnest))
        if state.kind is Kind.DEGRADED and self._legible:
            pen.setDashPattern([3.4, 2.6])
        self._halo(key, box)
        draw_box(painter, box, pen, blend(colours.paper, hue, round(tint, 2)))
        if state.kind is Kind.DOWN:
            draw_box(painter, box.grown(-3.5), QPen(QColor(hue), 1), None)
        if not self._legible:
            return
        painter.setPen(QColor(colours.error if key in emphasis.faulty else colours.ink))
        size, pitch = 13, LINE_HEIGHT
        if self._zoom < _NAME_ONLY_ZOOM:
            # Too small for both, so the name takes all the room that there is.
            room = min(
                (box.width - 12) / max(map(text_width, state.lines)),
                box.height / (len(state.lines) * 24),
                1.3,
            )
            size, pitch, figure = int(size * max(1, room)), pitch * max(1, room), ""
        y = box.centre.imag - (len(state.lines) + bool(figure) - 1) * pitch / 2 + 0.35 * size
        painter.setFont(text_font(size))
        for line in state.lines:
            painter.drawText(QPointF(box.centre.real - text_width(line, size) / 2, y), line)
            y += pitch
        if figure:
            painter.setFont(text_font(12))
            painter.setPen(blend(colours.paper, colours.ink, 0.35 if emphasis.out_of_date else 0.8))
            painter.drawText(QPointF(box.centre.real - text_width(figure, 12) / 2, y), figure)

    def _badge(self, text: str, corner: complex) -> None:
        painter, size = self._painter, round(min(22, 11 / min(1, self._zoom)))
        plate = Box(corner, max(1.5 * size, text_width(text, size) + 8), 1.5 * size, 0.75 * size)
        draw_box(painter, plate, None, self._line)
        painter.setFont(text_font(size))
        painter.setPen(QColor(self._colours.paper))
        painter.drawText(rectangle(plate), Qt.AlignmentFlag.AlignCenter, text)

    def _note(self, key: int, note: NoteShape) -> None:
        painter, colours = self._painter, self._colours
        self._halo(key, note.box)
        draw_box(painter, note.box, None, QColor(colours.note))
        painter.setFont(text_font())
        painter.setPen(QColor(colours.ink))
        corner = note.box.corners[0] + complex(8, 19)
        for number, line in enumerate(note.lines):
            painter.drawText(point(corner + 1j * number * LINE_HEIGHT), line)
