"""A system's logic as a reliability block diagram: boxes, and the wires between them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from relgui.drawing.diagram.shapes import Metrics
from relgui.drawing.geometry import Box
from relgui.model import logic
from relgui.templates.components.system import ComponentSystem

_HEIGHT, _GAP = 26.0, 10.0
_MOST_UNITS_DRAWN = 3


@dataclass(frozen=True)
class BlockLayout:
    """Boxes and wires that run from (0, 0) to (width, 0), centred vertically on that line."""

    width: float
    height: float
    boxes: Sequence[tuple[Box, str]] = ()
    wires: Sequence[tuple[complex, complex]] = ()

    def moved(self, by: complex) -> BlockLayout:
        boxes = [(replace(box, centre=box.centre + by), text) for box, text in self.boxes]
        return replace(self, boxes=boxes, wires=[(a + by, b + by) for a, b in self.wires])


def _box(text: str, metrics: Metrics, radius: float = 3) -> BlockLayout:
    width = metrics.text_width(text) + 16
    box = Box(complex(width / 2 + _GAP), width, _HEIGHT, radius)
    return BlockLayout(width + 2 * _GAP, _HEIGHT, [(box, text)], [(0, complex(width + 2 * _GAP))])


def _joined(width: float, height: float, parts: Sequence[BlockLayout]) -> BlockLayout:
    boxes = [box for part in parts for box in part.boxes]
    return BlockLayout(width, height, boxes, [wire for part in parts for wire in part.wires])


def _series(parts: Sequence[BlockLayout]) -> BlockLayout:
    placed, x = [], 0.0
    for part in parts:
        placed.append(part.moved(x))
        x += part.width
    return _joined(x, max(part.height for part in parts), placed)


def _parallel(parts: Sequence[BlockLayout]) -> BlockLayout:
    width = max(part.width for part in parts) + 2 * _GAP
    height = sum(part.height + _GAP for part in parts) - _GAP
    placed, top = [], -height / 2
    wires: list[tuple[complex, complex]] = [(0, _GAP), (width - _GAP, width)]
    for part in parts:
        y, slack = 1j * (top + part.height / 2), (width - part.width) / 2
        placed.append(part.moved(slack + y))
        wires += [(_GAP, _GAP + y), (_GAP + y, slack + y)]
        wires += [(width - slack + y, width - _GAP + y), (width - _GAP + y, width - _GAP)]
        top += part.height + _GAP
    return _joined(width, height, [BlockLayout(width, height, wires=wires), *placed])


def _k_out_of_n(least: int, parts: Sequence[BlockLayout], metrics: Metrics) -> BlockLayout:
    if least == len(parts):
        return _series(parts)
    voter = [] if least == 1 else [_box(f"{least}/{len(parts)}", metrics, _HEIGHT / 2)]
    return _series([_parallel(parts), *voter])


def block_diagram(system: ComponentSystem, metrics: Metrics) -> BlockLayout:
    whole = system.numbers.__getitem__

    def blocks(condition: logic.Condition) -> BlockLayout:
        if isinstance(condition, logic.Gate):
            parts = [blocks(part) for part in condition.parts]
            if condition.word != "not":
                return _k_out_of_n(logic.needed(condition, whole), parts, metrics)
            inner = parts[0]
            frame = Box(complex(inner.width / 2), inner.width - 6, inner.height + 8, 6)
            framed = replace(inner, height=inner.height + 8, boxes=[(frame, ""), *inner.boxes])
            return _series([_box("not", metrics, _HEIGHT / 2), framed])
        name, number = condition.name.text, whole(condition.number.text)
        count = system.components[system.index[name]].count
        if condition.relation not in (">=", ">"):
            return _box(f"{name} {condition.relation} {number}", metrics)
        if condition.relation == ">":
            number += 1
        if count > _MOST_UNITS_DRAWN:
            return _box(f"{name}: {number} of {count}", metrics)
        return _k_out_of_n(number, [_box(name, metrics)] * count, metrics)

    return blocks(system.works)
