"""What either view of a large model comes to: shapes, and what each of them says and does."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from relgui.drawing.diagram.shapes import Sketch
from relgui.drawing.geometry import Box


@dataclass(frozen=True)
class Pager:
    """Words that turn one side of a neighbourhood to its next page."""

    box: Box
    words: str
    side: int


@dataclass(frozen=True)
class Picture:
    """Everything goes by the keys of the sketch."""

    sketch: Sketch = field(default_factory=Sketch)
    caption: str = ""
    probabilities: Mapping[int, tuple[float, str]] = field(default_factory=dict)
    hints: Mapping[int, str] = field(default_factory=dict)
    leads_to: Mapping[int, int] = field(default_factory=dict)  # a state, by its position
    pagers: Mapping[int, Pager] = field(default_factory=dict)
    is_around_a_state: bool = False

    @property
    def bounds(self) -> Box | None:
        boxes = [shape.bounds for _, shape in self.sketch.shapes()]
        boxes += [pager.box for pager in self.pagers.values()]
        return Box.union(boxes) if boxes else None


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"
