"""A page of working, which the panel typesets and which is copied as LaTeX, text or Python."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from relgui.analysis.figure import Figure
from relgui.maths.spelling import Plain
from relgui.maths.tree import Math, Named, walk

WHERE = "where"  # the label of a definition
FAILED = -1  # in a diagram, all the down states as one


@dataclass(frozen=True, eq=False)
class Heading:
    text: str


@dataclass(frozen=True, eq=False)
class Prose:
    parts: Sequence[str | Math]
    is_aside: bool = False


@dataclass(frozen=True, eq=False)
class Equation:
    sides: Sequence[Math]
    label: str = ""
    state: int | None = None
    relation: str = "="
    # Its value at the present parameters.
    figure: Figure | None = None
    # How many digits its numbers need: for the value shown, and to keep a double's worth.
    digits: int = 12
    full_digits: int = 17
    # For a condition that the unknowns meet, as opposed to a definition: its name in a program.
    condition: str = ""


@dataclass(frozen=True, eq=False)
class Diagram:
    """Some of the model's states, with the rates between them."""

    names: Mapping[int, str]
    rates: Mapping[tuple[int, int], Math]
    changed: frozenset[tuple[int, int]] = frozenset()
    next_removed: int | None = None
    captions: Mapping[int, str] = field(default_factory=dict)  # below the names


Block = Heading | Prose | Equation | Diagram


@dataclass(frozen=True, eq=False)
class Derivation:
    blocks: Sequence[Block]
    values: Mapping[str, Fraction] = field(default_factory=dict)  # of the parameters
    # The subscript of each state, if the page uses them.
    subscripts: Sequence[str] = ()
    # Where something was too long: the parameters whose values might be put in.
    to_fix: Sequence[str] = ()
    blank: Sequence[str] = ()  # the parameters whose values are only stand-ins
    warnings: Sequence[str] = ()  # sentences on the page that a study repeats as warnings

    @property
    def equations(self) -> list[Equation]:
        return [block for block in self.blocks if isinstance(block, Equation)]

    def sentences(self, digits: int) -> list[str]:
        """Its prose, as plain text."""
        return [
            "".join(part if isinstance(part, str) else Plain(digits)(part) for part in block.parts)
            for block in self.blocks
            if isinstance(block, Prose)
        ]

    def with_definitions(self, equation: Equation) -> list[Equation]:
        """An equation, and those for the names in it."""
        found = [equation]
        for known in found:
            names = [node.symbol for node in walk(*known.sides) if isinstance(node, Named)]
            found += [e for e in self.equations if e.sides[0] in names and e not in found]
        return found
