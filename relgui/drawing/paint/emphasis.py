"""The highlights that are painted on top of the plain diagram."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

FADED, FADED_STATE = 0.13, 0.39


@dataclass(frozen=True)
class Emphasis:
    """The highlights to show. States and arrows are given by their ids."""

    selected: Collection[int] = ()
    hovered: int | None = None
    faulty: Collection[int] = ()
    # If given, the other items fade.
    in_focus: Collection[int] | None = None
    probabilities: Mapping[int, tuple[float, str]] = field(default_factory=dict)
    out_of_date: bool = False
    weights: Mapping[int, float] = field(default_factory=dict)
    # Arrows that something outside the diagram is pointing at.
    glowing: Collection[int] = ()
    # The subscript that the equations use for each state.
    badges: Mapping[int, str] = field(default_factory=dict)
    # For states that belong together, the number of their group's colour.
    groups: Mapping[int, int] = field(default_factory=dict)
    switched_off: Collection[int] = ()
