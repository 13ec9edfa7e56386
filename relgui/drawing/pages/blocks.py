"""The blocks of a document, such as headings, tables and figures. The same blocks are used for
HTML, PDF and printing."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from relgui.drawing.block_diagram import BlockLayout
from relgui.drawing.derivation.sheet import PlacedBlock
from relgui.drawing.diagram.shapes import Sketch

Tone = Literal["ink", "faint", "accent", "warning", "error", "rule"]
Rgba = tuple[float, float, float, float]

_CONTROLS = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Replaces control characters by spaces. Line breaks are kept."""
    return _CONTROLS.sub(" ", text)


@dataclass(frozen=True)
class Title:
    text: str
    level: int = 1  # from 1 to 3
    number: str = ""  # a title with a number is listed in the contents


@dataclass(frozen=True)
class Paragraph:
    text: str
    tone: Tone = "ink"
    is_item: bool = False


@dataclass(frozen=True)
class GridColumn:
    heading: str
    cells: Sequence[str]
    style: Literal["text", "number", "remark"] = "text"


@dataclass(frozen=True)
class Grid:
    """A table. A table with no headings is shown as a list of facts."""

    columns: Sequence[GridColumn]
    caption: str = ""
    footnotes: str = ""

    @property
    def has_headings(self) -> bool:
        return any(column.heading for column in self.columns)


@dataclass(frozen=True, eq=False)
class Drawing:
    sketch: Sketch
    caption: str


@dataclass(frozen=True, eq=False)
class BlockDiagram:
    blocks: BlockLayout
    caption: str

    @property
    def width(self) -> float:
        return self.blocks.width + 8

    @property
    def height(self) -> float:
        return self.blocks.height + 8


@dataclass(frozen=True, slots=True)
class Outline:
    """One path of a plot. Each step is a move, a line, a curve or a close, with its points."""

    steps: Sequence[tuple[str, Sequence[float]]]
    fill: Rgba | None
    stroke: Rgba | None
    thickness: float
    dashes: Sequence[float]
    clip: tuple[float, float, float, float] | None  # left, top, width, height


@dataclass(frozen=True, eq=False)
class Chart:
    image: bytes | Sequence[Outline]  # SVG for a web page, and outlines for paper
    width: int
    height: int
    caption: str


@dataclass(frozen=True, eq=False)
class Typeset:
    """A horizontal band of a typeset derivation. A band is never split between pages."""

    item: PlacedBlock
    top: float
    height: float
    width: float
    words: str  # the band as plain text
    badges: Sequence[tuple[int, str]] = ()
    leads_in: bool = False  # True if the band introduces the next block, and so must not end a page


@dataclass(frozen=True)
class Contents:
    pass


Block = Title | Paragraph | Grid | Drawing | BlockDiagram | Chart | Typeset | Contents


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    footer: str
    blocks: Sequence[Block]

    @property
    def listed(self) -> list[Title]:
        return [block for block in self.blocks if isinstance(block, Title) and block.number]
