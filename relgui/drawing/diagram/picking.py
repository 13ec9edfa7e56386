"""Finds the state, arrow, label or note that lies under the pointer."""

from collections.abc import Container
from dataclasses import dataclass
from enum import Enum, auto

from relgui.drawing.diagram.shapes import LEGIBLE_ZOOM, READABLE_ZOOM, Sketch
from relgui.drawing.geometry import Box

# When a pixel is larger than this, labels are not drawn, and states are too small to have a rim.
_FAR = 1 / LEGIBLE_ZOOM


class Part(Enum):
    STATE = auto()
    RIM = auto()  # the band along a state's outline, where an arrow starts
    ARROW = auto()
    LABEL = auto()
    TAIL = auto()
    HEAD = auto()
    NOTE = auto()


@dataclass(frozen=True)
class Hit:
    key: int
    part: Part


def pick(sketch: Sketch, point: complex, pixel: float, selected: Container[int] = ()) -> Hit | None:
    """The shape at `point`.

    `pixel` is the size of a screen pixel in diagram units, which sets how near counts as a hit.
    """
    spot = Box(point, 20 * pixel, 20 * pixel)
    arrows = {key: shape for key, shape in sketch.arrows.items() if shape.bounds.overlaps(spot)}
    for key, arrow in arrows.items():
        for part, end in ((Part.HEAD, arrow.shaft.curve.end), (Part.TAIL, arrow.shaft.curve.start)):
            if key in selected and abs(end - point) < 7 * pixel:
                return Hit(key, part)
    state, depth = _nearest_state(sketch, point, spot)
    if state is not None and pixel > _FAR and depth <= 2 * pixel:
        return Hit(state, Part.STATE)
    if state is not None and depth <= 0:
        return Hit(state, Part.STATE if depth < -min(8 * pixel, 9) else Part.RIM)
    for key, arrow in reversed(arrows.items()) if pixel <= _FAR else ():
        if arrow.label.distance(point) < 0 and (not arrow.minor or pixel * READABLE_ZOOM < 1):
            return Hit(key, Part.LABEL)
    if state is not None and depth < 8 * pixel:
        return Hit(state, Part.RIM)
    gaps = [(arrow.shaft.curve.distance(point), key) for key, arrow in arrows.items()]
    if gaps and min(gaps)[0] < 7 * pixel:
        return Hit(min(gaps)[1], Part.ARROW)
    for key, note in reversed(sketch.notes.items()):
        if note.box.distance(point) < 0:
            return Hit(key, Part.NOTE)
    return None


def _nearest_state(sketch: Sketch, point: complex, spot: Box) -> tuple[int | None, float]:
    """Returns the id of the topmost state that contains the point, or else of the nearest state,
    with the signed distance to that state's outline."""
    best: tuple[int | None, float] = (None, float("inf"))
    for key, shape in reversed(sketch.states.items()):
        if shape.box.overlaps(spot) and (gap := shape.box.distance(point)) < best[1]:
            best = (key, gap)
            if gap <= 0:
                break
    return best


def state_near(sketch: Sketch, point: complex, reach: float) -> int | None:
    key, gap = _nearest_state(sketch, point, Box(point, 2 * reach, 2 * reach))
    return key if gap < reach else None


def within(sketch: Sketch, band: Box) -> set[int]:
    """The states and notes that a selection rectangle touches, and the arrows whose middle or label
    it contains.
    """
    keys = {key for key, shape in sketch.states.items() if shape.box.overlaps(band)}
    keys |= {key for key, shape in sketch.notes.items() if shape.box.overlaps(band)}
    for key, arrow in sketch.arrows.items():
        if min(band.distance(arrow.shaft.curve.at(0.5)), band.distance(arrow.label.centre)) < 0:
            keys.add(key)
    return keys


def free_spot(sketch: Sketch, wanted: complex) -> complex:
    """Returns the first position with room for a new state, searching from `wanted` to the
    right."""
    taken = [state.box for state in sketch.states.values()] + [n.box for n in sketch.notes.values()]
    while any(Box(wanted, 200, 90).overlaps(box) for box in taken):
        wanted += 100
    return wanted
