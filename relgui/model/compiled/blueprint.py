"""A chain as arrays, with its rates still expressions. Every kind of model becomes one of these."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from relgui.model.arrays import Ints, Mask
from relgui.model.errors import listed, quoted
from relgui.model.model import Model
from relgui.model.records import Inspection, Kind, Phase, State, Transition
from relgui.model.triggers import Duration, InspectionMove, Rate, Trigger


@dataclass(frozen=True, eq=False)
class Formulas:
    """One expression for each state or transition, with each distinct text stored once."""

    texts: tuple[str, ...]
    index: Ints

    @classmethod
    def of(cls, texts: Iterable[str]) -> Formulas:
        seen: dict[str, int] = {}
        index = np.array([seen.setdefault(text, len(seen)) for text in texts], dtype=np.intp)
        return cls(tuple(seen), index)

    @cached_property
    def numbers(self) -> dict[str, int]:
        return {text: number for number, text in enumerate(self.texts)}

    def __getitem__(self, position: int) -> str:
        return self.texts[int(self.index[position])]


@dataclass(frozen=True, eq=False)
class Recovery:
    """What bounds the time for which a jump past the cut-off matters."""

    most_failures: int  # just after such a jump
    largest_jump: int  # the most units that fail at once
    repair_rates: Sequence[str]  # while anything has failed, one of these is at work
    loads: Sequence[str]  # their sum bounds the repair time that arises in a unit of time
    is_independent: bool  # no unit waits for another, and each fails in one stage
    holds_while_down: bool  # otherwise it bounds only the time until recovery or failure


@dataclass(frozen=True, eq=False)
class Truncation:
    """The jumps that a cut-off has left out."""

    sources: Ints
    rates: Formulas
    failure_rates: Sequence[str]  # their sum bounds how fast the system fails
    is_monotone: bool  # a further failure never lengthens the system's life
    recovery: Recovery | None  # None if some failure is never repaired


@dataclass(frozen=True, eq=False)
class Safety:
    """Marks a safety function."""

    trips: bool  # whether a detected failure that defeats it is safe
    for_pfh: Blueprint | None  # where the PFH needs a chain of its own, as when only it has trips
    # After a common cause, the mean time down as a share of one channel's repair time.
    common_cause_share: float = 1
    # What the repairs after common causes would add to PFDavg if that share were 1.
    common_cause_pfd: str = ""


@dataclass(frozen=True, eq=False)
class Product:
    """Says that the chain is independent parts side by side, each starting in its first state.

    Its transitions are then sorted by source.
    """

    # For each part, its states in order, with every other part in its first.
    lines: Sequence[Ints]
    # Where each state lies in the flattened grid that has an axis for each part.
    places: Ints


@dataclass(frozen=True, eq=False)
class Blueprint:
    names: Sequence[str]
    down: Mask
    degraded: Mask
    levels: Ints  # 0 where none is given
    start: Formulas
    sources: Ints
    targets: Ints
    rates: Formulas
    tags: Mapping[str, Mask] = field(default_factory=dict)
    state_rewards: Mapping[str, Formulas] = field(default_factory=dict)
    jump_rewards: Mapping[str, Formulas] = field(default_factory=dict)
    measures: Mapping[str, str] = field(default_factory=dict)
    # What only a template supplies: definitions and labels for its rewards and measures, and how
    # many units of each component have failed in each state.
    meanings: Mapping[str, str] = field(default_factory=dict)
    labels: Mapping[str, str] = field(default_factory=dict)
    failed_units: Mapping[str, Ints] = field(default_factory=dict)
    truncation: Truncation | None = None
    # The arrows that have no rate, and stand as 0 in `rates`: those of an inspection, with its name
    # and their probability, and those that have a duration, with its law.
    moves: Mapping[int, tuple[str, str]] = field(default_factory=dict)
    durations: Mapping[int, str] = field(default_factory=dict)
    inspections: Sequence[Inspection] = ()
    phases: Sequence[Phase] = ()
    # The arrows that stand as 0 because repairs are switched off.
    switched_off: Sequence[int] = ()
    safety: Safety | None = None
    product: Product | None = None

    @property
    def size(self) -> int:
        return len(self.down)

    def kind(self, state: int) -> Kind:
        return Kind.DOWN if self.down[state] else Kind.DEGRADED if self.degraded[state] else Kind.UP

    def trigger(self, arrow: int) -> Trigger:
        if arrow in self.moves:
            name, chance = self.moves[arrow]
            return InspectionMove(chance, inspection=name)
        return (
            Duration(self.durations[arrow]) if arrow in self.durations else Rate(self.rates[arrow])
        )

    def transition(self, arrow: int, source: int, target: int) -> Transition:
        """The record of one arrow, between the states with these ids."""
        return Transition(source, target, self.trigger(arrow), earned_by(self.jump_rewards, arrow))

    def state_name(self, state: int) -> str:
        return quoted(self.names[state])

    def named(self, states: Sequence[int]) -> str:
        """For a sentence. Only the first few are named."""
        first = [self.state_name(state) for state in states[:6]]
        return listed(first + [""] * (len(states) - len(first)))

    def arrow_name(self, arrow: int) -> str:
        return f"{self.state_name(self.sources[arrow])} → {self.state_name(self.targets[arrow])}"


def earned_by(rewards: Mapping[str, Formulas], at: int) -> dict[str, str]:
    return {name: amounts[at] for name, amounts in rewards.items() if amounts[at] != "0"}


def blueprint_of(model: Model) -> Blueprint:
    """The arrays of a drawn model, with states and transitions in the model's order."""
    if model.bulk:
        return replace(
            model.bulk.blueprint,
            measures=model.measures,
            inspections=model.inspections,
            phases=model.phases,
        )
    states, arrows = list(model.states.values()), list(model.transitions.values())
    position = {key: index for index, key in enumerate(model.states)}
    tags = dict.fromkeys(tag for state in states for tag in state.tags)
    return Blueprint(
        names=[state.name for state in states],
        down=np.array([state.kind is Kind.DOWN for state in states], dtype=bool),
        degraded=np.array([state.kind is Kind.DEGRADED for state in states], dtype=bool),
        levels=np.array([state.level or 0 for state in states], dtype=np.intp),
        start=Formulas.of(model.start.get(key, "0") for key in model.states),
        sources=np.array([position[arrow.source] for arrow in arrows], dtype=np.intp),
        targets=np.array([position[arrow.target] for arrow in arrows], dtype=np.intp),
        rates=Formulas.of(a.trigger.text if isinstance(a.trigger, Rate) else "0" for a in arrows),
        tags={tag: np.array([tag in state.tags for state in states]) for tag in tags},
        state_rewards=_rewards(states),
        jump_rewards=_rewards(arrows),
        measures=model.measures,
        moves={at: (a.inspection, a.trigger.text) for at, a in enumerate(arrows) if a.inspection},
        durations={
            at: arrow.trigger.text
            for at, arrow in enumerate(arrows)
            if isinstance(arrow.trigger, Duration)
        },
        inspections=model.inspections,
        phases=model.phases,
    )


def _rewards(items: Sequence[State] | Sequence[Transition]) -> dict[str, Formulas]:
    names = dict.fromkeys(name for item in items for name in item.rewards)
    return {name: Formulas.of(item.rewards.get(name, "0") for item in items) for name in names}
