"""A model with too many states to draw keeps them as arrays, and not as a record for each."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from relgui.model import distributions, limits
from relgui.model.compiled.blueprint import Blueprint, Formulas, blueprint_of, earned_by
from relgui.model.expressions.names import as_multiple
from relgui.model.expressions.tokens import PLAIN_NUMBER
from relgui.model.model import Model
from relgui.model.records import Item, Kind, State, Transition

# What a record holds and a blueprint does not.
_LOOKS = {State: ("position", "note"), Transition: ("bend", "label")}


@dataclass(frozen=True, eq=False)
class Bulk:
    blueprint: Blueprint
    # By position among the states and then the transitions, so that saving loses nothing.
    looks: Mapping[int, Mapping[str, Any]] = field(default_factory=dict)

    @property
    def can_be_drawn(self) -> bool:
        blueprint = self.blueprint
        return (
            blueprint.size <= limits.DRAWN_STATES
            and len(blueprint.sources) <= limits.DRAWN_TRANSITIONS
        )

    def records(self) -> Iterator[State | Transition]:
        """The states and then the transitions, where the states are to have the ids 1, 2, …"""
        yield from map(self.state, range(self.blueprint.size))
        yield from map(self.transition, range(len(self.blueprint.sources)))

    def state(self, at: int) -> State:
        blueprint = self.blueprint
        return State(
            blueprint.names[at],
            blueprint.kind(at),
            blueprint.start[at] * (blueprint.start[at] != "0"),
            level=int(blueprint.levels[at]) or None,
            tags=tuple(tag for tag, members in blueprint.tags.items() if members[at]),
            rewards=earned_by(blueprint.state_rewards, at),
            **self.looks.get(at, {}),
        )

    def transition(self, at: int) -> Transition:
        blueprint = self.blueprint
        arrow = blueprint.transition(
            at, int(blueprint.sources[at]) + 1, int(blueprint.targets[at]) + 1
        )
        looks = self.looks.get(blueprint.size + at)
        return replace(arrow, **looks) if looks else arrow

    def expressions(self) -> Sequence[str]:
        """Those that may hold a name, with `250*λ` and `251*λ` as the one `λ`."""
        return self._stems

    @cached_property
    def _stems(self) -> list[str]:
        """Kept, since every edit of a parameter asks, and there may be millions of texts."""
        blueprint = self.blueprint
        rewards = (*blueprint.state_rewards.values(), *blueprint.jump_rewards.values())
        texts = [
            text for column in (blueprint.start, blueprint.rates, *rewards) for text in column.texts
        ]
        texts += [chance for _, chance in blueprint.moves.values()]
        texts += [
            text
            for distribution in blueprint.durations.values()
            for text in distributions.split(distribution)[1]
        ]
        return list({as_multiple(t)[1]: None for t in texts if not PLAIN_NUMBER.fullmatch(t)})

    def with_expressions(self, change: Callable[[str], str]) -> "Bulk":
        """`change` renames, and so leaves numbers and whole factors as they are."""
        changes = {stem: change(stem) for stem in self._stems}
        if all(old == new for old, new in changes.items()):
            return self

        def one(text: str) -> str:
            stem = as_multiple(text)[1]
            return text.removesuffix(stem) + changes.get(stem, stem)

        def column(formulas: Formulas) -> Formulas:
            return Formulas(tuple(map(one, formulas.texts)), formulas.index)

        blueprint = self.blueprint
        changed = replace(
            blueprint,
            start=column(blueprint.start),
            rates=column(blueprint.rates),
            state_rewards={name: column(found) for name, found in blueprint.state_rewards.items()},
            jump_rewards={name: column(found) for name, found in blueprint.jump_rewards.items()},
            moves={at: (name, change(chance)) for at, (name, chance) in blueprint.moves.items()},
            durations={
                at: distributions.with_arguments(distribution, change)
                for at, distribution in blueprint.durations.items()
            },
        )
        return replace(self, blueprint=changed)


def model_of(blueprint: Blueprint) -> Model:
    """With few enough states to lay out, they have the ids 1, 2, …, in order, and no positions."""
    model = Model(
        bulk=Bulk(blueprint), measures=blueprint.measures, inspections=blueprint.inspections
    )
    return model if blueprint.size > limits.LAID_OUT_STATES else unpacked(model)


def unpacked(model: Model) -> Model:
    """The same model with a record for each state and transition."""
    if model.bulk is None:
        return model
    records: list[Item] = [*model.bulk.records(), *model.items.values()]
    return replace(model, bulk=None, items=dict(enumerate(records, start=1)))


def packed(model: Model) -> Model:
    """The same model with its states and transitions as arrays."""
    records = [*model.states.values(), *model.transitions.values()]
    looks = {
        at: found
        for at, record in enumerate(records)
        if (
            found := {
                key: value
                for key in _LOOKS[type(record)]
                if (value := getattr(record, key)) not in (None, "")
            }
        )
    }
    return replace(model, bulk=Bulk(blueprint_of(model), looks), items=model.annotations)


def packed_if_large(model: Model) -> Model:
    too_many = (
        len(model.states) > limits.DRAWN_STATES or len(model.transitions) > limits.DRAWN_TRANSITIONS
    )
    return packed(model) if too_many else model


def with_kind(model: Model, states: Sequence[int], kind: Kind) -> Model:
    """`states` go by their positions."""
    assert model.bulk
    blueprint, chosen = model.bulk.blueprint, np.asarray(states)
    down, degraded = blueprint.down.copy(), blueprint.degraded.copy()
    down[chosen], degraded[chosen] = kind is Kind.DOWN, kind is Kind.DEGRADED
    if np.array_equal(down, blueprint.down) and np.array_equal(degraded, blueprint.degraded):
        return model
    return replace(
        model, bulk=replace(model.bulk, blueprint=replace(blueprint, down=down, degraded=degraded))
    )


def with_start(model: Model, states: Sequence[int]) -> Model:
    """It starts in these states, with equal chances."""
    assert model.bulk
    blueprint = model.bulk.blueprint
    index = np.zeros(blueprint.size, np.int8)
    index[np.asarray(states)] = 1
    start = Formulas(("0", f"1/{len(states)}" if len(states) > 1 else "1"), index)
    return replace(model, bulk=replace(model.bulk, blueprint=replace(blueprint, start=start)))
