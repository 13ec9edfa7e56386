"""Horizontal strips, which are never split between pages, and the wrapping of text into lines."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from relgui.drawing.derivation.boxes import Face, PageMetrics
from relgui.drawing.pages.blocks import BlockDiagram, Chart, Drawing, Tone, Typeset, printable


@dataclass(frozen=True, slots=True)
class Text:
    x: float
    y: float  # of the baseline
    text: str
    face: Face
    tone: Tone = "ink"


@dataclass(frozen=True, slots=True)
class Rule:
    x: float
    y: float
    width: float
    thickness: float
    tone: Tone = "rule"


@dataclass(frozen=True, slots=True)
class Inset:
    x: float
    width: float
    height: float
    block: BlockDiagram | Chart | Drawing | Typeset
    turned: bool = False  # rotated by a quarter turn


Mark = Text | Rule | Inset


@dataclass(frozen=True)
class Strip:
    height: float
    marks: Sequence[Mark] = ()
    above: float = 0  # a gap, which is dropped at the top of a page
    with_next: bool = False
    ends_first_page: bool = False
    # The table headings to put above this strip if the strip begins a page.
    repeats: Sequence["Strip"] = ()


def line_pitch(face: Face) -> float:
    return round(1.32 * face.size)


def wrapped(text: str, face: Face, width: float, metrics: PageMetrics) -> list[str]:
    """Breaks text into lines that fit `width`. A word that is longer than a line is broken too."""
    lines, space = [], metrics.width_in(" ", face)
    for paragraph in printable(text).split("\n"):
        line, used = "", 0.0
        for word in re.findall("[^ ]+", paragraph):
            needed = metrics.width_in(word, face)
            if line and used + space + needed > width + 0.01:
                lines.append(line)
                line, used = "", 0.0
            if needed > width + 0.01:
                *full, word = _parts(word, face, width, metrics)
                lines += full
                needed = metrics.width_in(word, face)
            line, used = (f"{line} {word}", used + space + needed) if line else (word, needed)
        lines.append(line)
    return lines


def _parts(word: str, face: Face, width: float, metrics: PageMetrics) -> list[str]:
    parts, used = [""], 0.0
    for letter in word:
        needed = metrics.width_in(letter, face)
        if parts[-1] and used + needed > width:
            parts.append("")
            used = 0
        parts[-1] += letter
        used += needed
    return parts


def shortened(text: str, face: Face, width: float, metrics: PageMetrics) -> str:
    lines = wrapped(" ".join(text.split()), face, width - face.size, metrics)
    return lines[0] + "…" if len(lines) > 1 else lines[0]
