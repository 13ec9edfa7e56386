"""Paints the diagram on the canvas: two kept pictures, and the few shapes that are changing."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

from PySide6.QtCore import QRect
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QWidget

from relgui.drawing.diagram.shapes import Sketch, touching
from relgui.drawing.paint.diagram import DiagramPainter
from relgui.drawing.paint.emphasis import FADED, FADED_STATE, Emphasis
from relgui.drawing.paint.primitives import finish
from relgui.gui.editors.state_diagram.painting.backdrop import Backdrop
from relgui.gui.editors.state_diagram.painting.cached_image import FEW, Look, View
from relgui.gui.editors.state_diagram.scene import MOST_LOOSE, Scene
from relgui.gui.widgets.theme import colours

_Shape = TypeVar("_Shape")


def _lacking(held: Mapping[int, _Shape], wanted: Mapping[int, _Shape]) -> dict[int, _Shape]:
    keys = () if held is wanted else wanted.keys() - held.keys()
    return {key: wanted[key] for key in sorted(keys)} if len(keys) <= MOST_LOOSE else {}


class Layers:
    def __init__(self, widget: QWidget, scene: Scene) -> None:
        self._scene = scene
        self._lines = Backdrop(widget, DiagramPainter.lines)
        self._states = Backdrop(widget, DiagramPainter.selection_and_states)

    @property
    def is_sharp(self) -> bool:
        return self._lines.is_sharp and self._states.is_sharp

    def clear(self) -> None:
        self._lines.clear()
        self._states.clear()

    def paint(self, painter: QPainter, view: View, area: QRect, emphasis: Emphasis) -> None:
        """Leaves the painter in the diagram's coordinates."""
        sketch, still, region = self._scene.sketch, self._scene.still, view.region_of(area)
        # A large selection goes into the picture of the states. A small one is painted over it.
        kept = emphasis.selected if len(emphasis.selected) > FEW else ()
        is_faded = emphasis.in_focus is not None

        def backdrop(layer: Backdrop, shapes: Sketch, marks: Emphasis, opacity: float) -> Sketch:
            painter.resetTransform()
            painter.setOpacity(opacity if is_faded else 1)
            held = layer.paint(painter, shapes, view, Look(colours(), marks))
            painter.setOpacity(1)
            painter.setTransform(view.camera.transform)
            return held

        plain = Emphasis(
            faulty=emphasis.faulty, weights=emphasis.weights, switched_off=emphasis.switched_off
        )
        held = backdrop(self._lines, Sketch({}, still.arrows, still.starts), plain, FADED)
        loose = Sketch(
            {}, _lacking(held.arrows, sketch.arrows), _lacking(held.starts, sketch.starts)
        )
        finish(DiagramPainter(painter, colours(), plain).lines(loose.within(region)))

        lit = loose.arrows.keys() & kept if kept else emphasis.selected
        DiagramPainter(painter, colours(), replace(emphasis, selected=lit)).paint_between(
            sketch, region
        )

        marks = replace(emphasis, selected=kept, hovered=None, in_focus=None, glowing=())
        shapes = Sketch(still.states, still.arrows if kept or emphasis.badges else {})
        held = backdrop(self._states, shapes, marks, FADED_STATE)
        picked = {*(() if kept else emphasis.selected), *(emphasis.in_focus or ())}
        states = _lacking(held.states, sketch.states)
        states |= {key: sketch.states[key] for key in sorted(picked & sketch.states.keys())}
        front = Sketch(touching(states, region), sketch.arrows)
        finish(DiagramPainter(painter, colours(), emphasis).states(front))
