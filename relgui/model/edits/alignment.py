"""Lines states up, and spaces them evenly."""

import math
from collections.abc import Iterable

from relgui.model.edits.diagram import move, positions_of
from relgui.model.model import Model
from relgui.model.records import Point

X, Y = 0, 1
_TOO_NEAR = {X: 60, Y: 100}


def _with(point: Point, axis: int, value: float) -> Point:
    return (value, point[1]) if axis == X else (point[0], value)


def align(model: Model, keys: Iterable[int], axis: int) -> Model:
    """Lines the items up by giving all of them the median item's coordinate on `axis`. Using the
    median keeps the line on the grid."""
    places = positions_of(model, keys)
    if len(places) < 2:
        return model
    middle = sorted(point[axis] for point in places.values())[(len(places) - 1) // 2]
    lined_up, last = {}, -math.inf
    for key in sorted(places, key=lambda key: (places[key][1 - axis], places[key][axis])):
        # Items that would land on each other are moved along the line.
        along = places[key][1 - axis]
        last = along if along >= last + _TOO_NEAR[axis] else last + 2 * _TOO_NEAR[axis]
        lined_up[key] = _with((last, last), axis, middle)
    return move(model, lined_up)


def distribute(model: Model, keys: Iterable[int], axis: int) -> Model:
    """Spaces the items' centres evenly. The two outermost items stay where they are."""
    places = sorted(positions_of(model, keys).items(), key=lambda entry: (entry[1][axis], entry[0]))
    if len(places) < 3:
        return model
    low, high = places[0][1][axis], places[-1][1][axis]
    step = (high - low) / (len(places) - 1)
    spaced = {key: _with(at, axis, low + step * rank) for rank, (key, at) in enumerate(places)}
    return move(model, spaced)
