"""Chooses the curve of each arrow.

Arrows between the same two states fan out, and arrows bend around other states.
"""

from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np

from relgui.drawing.geometry import Box, Curve
from relgui.model.arrays import Mask
from relgui.model.records import Transition

_CLEARANCE = 7.0
_FAN_GAP = 38.0
_ALONG = np.linspace(0, 1, 61)

_Size = tuple[float, float, float]


class Obstacles:
    """The states' boxes as arrays, to test a curve against all of them at once."""

    def __init__(self, boxes: Mapping[int, Box]) -> None:
        self._keys = np.array(list(boxes))
        self._centres = np.array([box.centre for box in boxes.values()])
        sizes = np.array([(box.width, box.height, box.radius) for box in boxes.values()])
        width, height, self._radius = sizes.reshape(-1, 3).T
        self._core_x, self._core_y = width / 2 - self._radius, height / 2 - self._radius

    def hit_by(self, curve: Curve, ends: Sequence[int]) -> int:
        """The number of states that a curve runs into, not counting the states in `ends`."""
        gaps = curve.at(_ALONG[:, None]) - self._centres  # type: ignore[arg-type]
        x = np.maximum(np.abs(gaps.real) - self._core_x, 0)
        y = np.maximum(np.abs(gaps.imag) - self._core_y, 0)
        touched: Mask = (x * x + y * y < (self._radius + _CLEARANCE) ** 2).any(axis=0)
        return int((touched & (self._keys != ends[0]) & (self._keys != ends[1])).sum())


def bends(
    bundle: Mapping[int, Transition], boxes: Mapping[int, Box], obstacles: Obstacles | None
) -> dict[int, float]:
    """The bend of each of the arrows between one pair of states."""
    first = next(iter(bundle.values()))
    if first.source == first.target:
        lowest = boxes[first.source].height / 2 + 34
        chosen = {key: lowest + rank * 30 for rank, key in enumerate(bundle)}
    else:
        chosen = _fanned(bundle, boxes)
        if obstacles and any(
            _hits(bundle[key], bend, boxes, obstacles) for key, bend in chosen.items()
        ):
            chosen = _detoured(bundle, chosen, boxes, obstacles)
    return {key: chosen[key] if arrow.bend is None else arrow.bend for key, arrow in bundle.items()}


def _chord(arrow: Transition, boxes: Mapping[int, Box]) -> tuple[complex, complex]:
    return boxes[arrow.source].centre, boxes[arrow.target].centre


def _hits(arrow: Transition, bend: float, boxes: Mapping[int, Box], obstacles: Obstacles) -> int:
    return obstacles.hit_by(Curve.arc(*_chord(arrow, boxes), bend), (arrow.source, arrow.target))


def _fanned(bundle: Mapping[int, Transition], boxes: Mapping[int, Box]) -> dict[int, float]:
    """Bends that spread the arrows evenly about the straight line.

    Each direction keeps to its left.
    """
    first = next(iter(bundle.values()))
    order = sorted(bundle, key=lambda key: bundle[key].source != first.source)
    start, end = _chord(first, boxes)
    gap = _FAN_GAP if len(order) > 2 else min(36.0, max(26.0, abs(end - start) * 0.16))
    offsets = {key: ((len(order) - 1) / 2 - rank) * gap for rank, key in enumerate(order)}
    return {
        key: offset if bundle[key].source == first.source else -offset
        for key, offset in offsets.items()
    }


def _detoured(
    bundle: Mapping[int, Transition],
    fanned: Mapping[int, float],
    boxes: Mapping[int, Box],
    obstacles: Obstacles,
) -> dict[int, float]:
    """The gentlest bends that run into the fewest states."""
    first = next(iter(bundle.values()))
    start, end = _chord(first, boxes)
    passed = _hits(first, 0, boxes, obstacles)
    # An arrow that passes more states leaves at a steeper angle, so that arcs over a row do not
    # cross.
    gentlest = 0.03 if passed < 2 else min(0.19 + 0.012 * passed, 0.36)
    options = [dict(fanned)]
    for share in np.arange(gentlest, 0.55, 0.03).tolist():
        push = share * abs(end - start)
        sides = {key: 1 if arrow.source == first.source else -1 for key, arrow in bundle.items()}
        spread = {key: bend + (push if bend >= 0 else -push) for key, bend in fanned.items()}
        options.append(spread)
        options += [
            {key: bend + way * sides[key] * push for key, bend in fanned.items()} for way in (1, -1)
        ]
    best, fewest = options[0], np.inf
    for option in options:
        hits = sum(_hits(bundle[key], bend, boxes, obstacles) for key, bend in option.items())
        if hits < fewest:
            best, fewest = option, hits
        if not hits:
            break
    return best


def between(source: Box, target: Box, bend: float, *, loop: bool) -> Curve:
    """The part of an arrow's curve that lies outside both of its states."""
    sizes = ((box.width, box.height, box.radius) for box in (source, target))
    curve, by = _from_origin(*sizes, target.centre - source.centre, bend, loop), source.centre
    return Curve(curve.start + by, curve.first + by, curve.second + by, curve.end + by)


@lru_cache(maxsize=8192)
def _from_origin(source: _Size, target: _Size, chord: complex, bend: float, loop: bool) -> Curve:
    """The curve of an arrow whose source is at the origin.

    It is cached, because arrows on a grid often have the same shape, and dragging both ends keeps
    the shape.
    """
    whole = Curve.loop(0j, bend) if loop else Curve.arc(0j, chord, bend)
    low = whole.leaving(Box(0j, *source), 0, 0.5 if loop else 1)
    high = whole.leaving(Box(chord, *target).grown(1), 1, 0.5 if loop else 0)
    return whole.part(low, high) if low < high else whole.part(0.45, 0.55)
