"""Chooses the curve of each arrow.

Arrows between the same two states fan out, and arrows bend around other states.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache

import numpy as np

from relgui.drawing.geometry import Box, Curve
from relgui.model.arrays import Mask
from relgui.model.records import Transition

_CLEARANCE = 7.0
_FAN_GAP = 38.0
_ALONG = np.linspace(0, 1, 61)

_Bends = dict[int, float]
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
) -> _Bends:
    """The bend of each of the arrows between one pair of states."""
    first = next(iter(bundle.values()))
    if first.source == first.target:
        lowest = boxes[first.source].height / 2 + 34
        chosen = {key: lowest + rank * 30 for rank, key in enumerate(bundle)}
    else:
        chosen = _routed(bundle, first, boxes, obstacles)
    return {key: chosen[key] if arrow.bend is None else arrow.bend for key, arrow in bundle.items()}


def _routed(
    bundle: Mapping[int, Transition],
    first: Transition,
    boxes: Mapping[int, Box],
    obstacles: Obstacles | None,
) -> _Bends:
    """The gentlest bends that run into the fewest states."""
    ends = first.source, first.target
    start, end = (boxes[key].centre for key in ends)
    chords, length = {1: (start, end), -1: (end, start)}, abs(end - start)
    ways = {key: 1 if arrow.source == first.source else -1 for key, arrow in bundle.items()}
    best = fanned = _fanned(ways, length)
    if obstacles is None:
        return fanned

    def hits(option: _Bends) -> int:
        curves = (Curve.arc(*chords[ways[key]], bend) for key, bend in option.items())
        return sum(obstacles.hit_by(curve, ends) for curve in curves)

    if fewest := hits(fanned):
        passed = obstacles.hit_by(Curve.arc(start, end, 0), ends)
        for option in _detours(fanned, ways, length, passed):
            if (count := hits(option)) < fewest:
                best, fewest = option, count
            if not count:
                break
    return best


def _fanned(ways: Mapping[int, int], length: float) -> _Bends:
    """Returns bends that spread the arrows between two states evenly about the straight line. The
    arrows of each direction keep to their own left."""
    order = sorted(ways, key=lambda key: -ways[key])
    gap = _FAN_GAP if len(order) > 2 else min(36.0, max(26.0, length * 0.16))
    return {key: ((len(order) - 1) / 2 - rank) * gap * ways[key] for rank, key in enumerate(order)}


def _detours(
    fanned: _Bends, ways: Mapping[int, int], length: float, passed: int
) -> Iterator[_Bends]:
    """Ever wider bends, for arrows whose straight line runs into `passed` states."""
    # An arrow that passes more states leaves at a steeper angle, so that arcs over a row do not
    # cross.
    gentlest = 0.03 if passed < 2 else min(0.19 + 0.012 * passed, 0.36)
    for share in np.arange(gentlest, 0.55, 0.03).tolist():
        push = share * length
        yield {key: bend + (push if bend >= 0 else -push) for key, bend in fanned.items()}
        for side in (1, -1):
            yield {key: bend + side * ways[key] * push for key, bend in fanned.items()}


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
