"""Cuts a typeset derivation into bands that fit on pages."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from relgui.drawing.derivation.sheet import MARGIN, PlacedBlock
from relgui.drawing.pages.blocks import Paragraph, Typeset

SHEET_WIDTH = 790
_TALLEST, _LINE_GAP, _LEAST_SCALE = 300, 8, 0.55


def _cuts(item: PlacedBlock) -> list[float]:
    """The heights at which to cut a block: its top, its bottom, and between the lines of a very
    long formula.
    """
    cuts, reached = [item.top], item.top
    for top, bottom in sorted((y - box.ascent, y + box.descent) for _, y, box in item.marks):
        if top - reached >= _LINE_GAP and reached - cuts[-1] > _TALLEST / 3:
            cuts.append((top + reached) / 2)
        reached = max(reached, bottom)
    return [*(cuts if item.height > _TALLEST else cuts[:1]), item.top + item.height]


def bands(
    item: PlacedBlock, words: str, badges: list[tuple[int, str]], *, leads_in: bool
) -> Iterator[Typeset | Paragraph]:
    width = max([SHEET_WIDTH, *(x + box.width - MARGIN + 2 for x, _, box in item.marks)])
    if width > SHEET_WIDTH / _LEAST_SCALE:
        yield Paragraph("This is too wide to typeset on a page, so it is given as text.", "faint")
        yield Paragraph(words.replace("], [", "],\n["))
        return
    for top, bottom in pairwise(_cuts(item)):
        part = replace(item, marks=[mark for mark in item.marks if top <= mark[1] < bottom])
        text = words if top == item.top else ""
        yield Typeset(part, top - 2, bottom - top + 4, width, text, badges, leads_in)
