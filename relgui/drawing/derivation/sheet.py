"""Typesets a whole derivation: headings, prose, equations aligned at their signs, and small
diagrams.
"""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby

from relgui.analysis.derivation import Block, Derivation, Diagram, Equation, Heading, Prose
from relgui.analysis.figure import Figure
from relgui.drawing.derivation.boxes import (
    Face,
    Glyphs,
    PageMetrics,
    Piece,
    Source,
    TextBox,
    Tone,
    broken,
    group,
    stacked,
)
from relgui.drawing.derivation.diagrams import StepDiagram
from relgui.drawing.derivation.formulas import FormulaSetter
from relgui.maths.tree import Symbol
from relgui.runtime import progress

MARGIN = 14
_LONGEST_PROSE = 760
_LABEL = Face(12, plain=True)
_WIDEST_LABEL = 0.2


@dataclass(frozen=True)
class PlacedBlock:
    block: Block
    top: float
    height: float
    marks: Sequence[tuple[float, float, TextBox]] = ()
    picture: StepDiagram | None = None
    scale: float = 1


@dataclass(frozen=True)
class DerivationSheet:
    items: Sequence[PlacedBlock] = ()
    width: float = 0
    height: float = 0

    def at(self, y: float) -> PlacedBlock | None:
        return next((item for item in self.items if 0 <= y - item.top <= item.height), None)

    def sources(self) -> Iterator[tuple[float, float, TextBox, Source]]:
        for item in self.items:
            yield from ((x, y, b, b.mark) for x, y, b in item.marks if isinstance(b.mark, Source))


class _BlockSetter:
    def __init__(self, metrics: PageMetrics, width: float, value: Callable[[Figure], str]) -> None:
        self._metrics, self._width, self._value = metrics, width, value

    def _words(self, text: str, face: Face, tone: Tone, *, joined: bool = False) -> list[Piece]:
        """Typesets text as one piece for each word. `joined` marks text that directly follows a
        formula, so that no line starts with the comma after the formula."""
        space, pieces = self._metrics.width_in(" ", face), list[Piece]()
        for gap, word in re.findall(r"([ \n\t]*)([^ \n\t]{0,40})", text):
            if gap or word:
                width = self._metrics.width_in(word, face)
                box = TextBox(width, 0.76 * face.size, 0.24 * face.size, Glyphs(word, face, tone))
                cost = 1 if gap else None if joined and not pieces else 2
                pieces.append(Piece(box, cost, space * len(gap)))
        return pieces

    def heading(self, block: Heading, size: int) -> TextBox:
        words = self._words(block.text, Face(size, bold=True), "ink")
        return stacked(broken(words, self._width), 3)

    def prose(self, block: Prose) -> TextBox:
        size, width = 15 if block.is_aside else 17, min(self._width, _LONGEST_PROSE)
        tone: Tone = "faint" if block.is_aside else "ink"
        pieces: list[Piece] = []
        for part in block.parts:
            if isinstance(part, str):
                pieces += self._words(part, Face(size), tone, joined=True)
            else:
                pieces += FormulaSetter(self._metrics, 6, width, size, tone).pieces(part, 3)
        return stacked(broken(pieces, width), 4)

    def equations(self, run: Sequence[Equation], indent: float) -> Iterator[TextBox]:
        room, setter_for = self._width - indent, partial(FormulaSetter, self._metrics)
        lefts = [setter_for(e.digits, room).pieces(e.left) for e in run]
        widths = [sum(piece.gap + piece.box.width for piece in left) for left in lefts]
        column = max((width for width in widths if width < 0.4 * room), default=0)
        for equation, pieces, width in zip(run, lefts, widths, strict=True):
            progress.report("", 0)
            # A fraction that is too wide for the column gets the whole width of the page.
            unfolded = setter_for(equation.digits, math.inf)
            widest = max(p.box.width for side in equation.sides[1:] for p in unfolded.pieces(side))
            is_wide = widest > room - column - 32
            left, line_width = (0, self._width) if is_wide else (indent, room)
            sign_column = width if is_wide else column
            setter = setter_for(equation.digits, line_width - min(sign_column, 90) - 24)
            for side in equation.sides[1:]:
                sign, *rest = setter.sign(equation.relation, setter.pieces(side), 0)
                # A line never breaks before the first sign.
                pieces += [replace(sign, cost=None) if side is equation.sides[1] else sign, *rest]
            if figure := equation.figure:
                shown = setter_for(6, room, tone="accent").number(self._value(figure))
                pieces += setter.sign("=", [Piece(shown)], 0)
                remark = self._words(" " + figure.group, Face(15), "faint") if figure.group else []
                pieces += [replace(piece, cost=piece.cost and 2) for piece in remark]
            start, hang = max(0, sign_column - width), min(sign_column, 0.4 * room) + 5
            lines = broken(pieces, line_width - start, line_width - hang)
            label = "" if equation.left == Symbol(equation.label) else equation.label
            body = stacked(lines, 9, indent=hang - start)
            words = self._words(label[:120], _LABEL, "faint")
            tag = stacked(broken(words, self._width if is_wide else indent - 12)[:3], 2)
            rise = body.ascent + tag.descent + 4 if is_wide and label else 0
            yield group([(0, -rise, tag), (left + start, 0, body)])

    def indent_for(self, page: Derivation) -> float:
        widths = (self._metrics.width_in(equation.label, _LABEL) for equation in page.equations)
        return min(max(widths, default=0) + 18, _WIDEST_LABEL * self._width)


def sheet_of(
    page: Derivation,
    pictures: dict[Diagram, StepDiagram],
    metrics: PageMetrics,
    width: float,
    value: Callable[[Figure], str],
) -> DerivationSheet:
    inner = max(200, width - 2 * MARGIN)
    block_setter, items = _BlockSetter(metrics, inner, value), list[PlacedBlock]()
    indent, y, widest = block_setter.indent_for(page), 0.0, 0.0
    # All diagrams share one scale, so that the reader sees the diagram shrink.
    scale = min((picture.scale_for(inner) for picture in pictures.values()), default=1)

    def place(block: Block, box: TextBox, above: float, padding: float = 0) -> None:
        nonlocal y, widest
        marks = list(box.marked(MARGIN, y + above + padding + box.ascent))
        items.append(PlacedBlock(block, y + above, box.height + 2 * padding, marks))
        y, widest = y + above + items[-1].height, max(widest, box.width)

    for _, blocks in groupby(page.blocks, lambda block: isinstance(block, Equation)):
        run = list(blocks)
        equations = [block for block in run if isinstance(block, Equation)]
        for at, box in enumerate(block_setter.equations(equations, indent)):
            place(run[at], box, 0 if at else 5, 5)
        for block in run:
            if isinstance(block, Heading):
                place(block, block_setter.heading(block, 17 if items else 20), 16 if items else 9)
            elif isinstance(block, Prose):
                place(block, block_setter.prose(block), 7)
            elif isinstance(block, Diagram):
                picture = pictures[block]
                bounds = picture.bounds
                place(block, TextBox(bounds.width * scale, bounds.height * scale), 4)
                items[-1] = replace(items[-1], picture=picture, scale=scale)
    return DerivationSheet(items, widest + 2 * MARGIN, y + MARGIN)
