"""Prepares a diagram for export or print: complete, laid out, and small enough for a page."""

from relgui.drawing.diagram.generated import MOST_ARROWS, MOST_STATES, Generator
from relgui.drawing.diagram.layout import with_positions
from relgui.drawing.diagram.shapes import Sketch
from relgui.drawing.geometry import Box
from relgui.model.errors import ModelError
from relgui.model.model import Model
from relgui.templates.catalogue import generate
from relgui.templates.template import TooLargeError

MOST_DRAWN_STATES, MOST_DRAWN_ARROWS = 1_000, 5_000
# A PDF page is at most 200 inches long, and TeX's limit on lengths is only a little larger.
LONGEST_SIDE = 19_000
_MARGIN = 6


def _too_large(states: int, arrows: int) -> ModelError:
    return ModelError(
        f"The model is too large to draw: it has more than {states:,} states or {arrows:,} arrows."
    )


def drawable(model: Model) -> Model:
    """Returns the model with all its states generated and positioned. Raises ModelError if there is
    nothing to draw, or too much."""
    if model.is_generated and not model.states:
        try:
            if len(generate(model, MOST_STATES).transitions.sources) > MOST_ARROWS:
                raise _too_large(MOST_STATES, MOST_ARROWS)
        except TooLargeError:
            raise _too_large(MOST_STATES, MOST_ARROWS) from None
        model = Generator().shown(model)
    if len(model.states) > MOST_DRAWN_STATES or len(model.transitions) > MOST_DRAWN_ARROWS:
        raise _too_large(MOST_DRAWN_STATES, MOST_DRAWN_ARROWS)
    model = with_positions(model)
    if model.packed is not None:
        raise ModelError(
            f"The model is too large to draw: it has {model.packed.blueprint.size:,} states."
        )
    if not model.items:
        raise ModelError("There is nothing to draw yet: the model has no states.")
    return model


def cropped(sketch: Sketch) -> Box:
    """Returns the rectangle of the sketch to export, with whole numbers as its width and height.
    The rectangle is tighter than `Sketch.bounds`, which leaves room for highlights."""
    points = [corner for state in sketch.states.values() for corner in state.box.corners]
    points += [corner for note in sketch.notes.values() for corner in note.box.corners]
    for arrow in sketch.arrows.values():
        points += [*arrow.shaft.curve.points(4), *arrow.shaft.head, *arrow.label.corners]
    for start in sketch.starts.values():
        points += [*Box(start.shaft.curve.start, 7, 7).corners, *start.label.corners]
    box = Box.around(points).grown(_MARGIN)
    if max(box.width, box.height) > LONGEST_SIDE:
        raise ModelError(
            "The diagram is too large to draw: it would be over 5 metres across. "
            "Move its states closer together."
        )
    return Box(box.centre, round(box.width), round(box.height))
