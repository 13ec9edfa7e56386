"""A model with too many states to draw keeps them as arrays, and not as a record for each."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from relgui.model import laws, limits
from relgui.model.blueprint import Blueprint, Formulas, blueprint_of, earned_by
from relgui.model.expressions.names import as_multiple
from relgui.model.expressions.tokens import PLAIN_NUMBER
from relgui.model.model import Model
from relgui.model.records import Item, Kind, State, Transition

# What a record holds and a blueprint does not.
_LOOKS = {State: ("position", "note"), Transition: ("bend", "label")}


@dataclass(frozen=True, eq=False)
class Bulk:
    plan: Blueprint
    # By position among the states and then the transitions, so that saving loses nothing.
    looks: Mapping[int, Mapping[str, Any]] = field(default_factory=dict)

    @property
    def can_be_drawn(self) -> bool:
        plan = self.plan
        return plan.size <= limits.DRAWN_STATES and len(plan.sources) <= limits.DRAWN_TRANSITIONS

    def records(self) -> Iterator[State | Transition]:
        """The states and then the transitions, where the states are to have the ids 1, 2, …"""
        yield from map(self.state, range(self.plan.size))
        yield from map(self.transition, range(len(self.plan.sources)))

    def state(self, at: int) -> State:
        plan = self.plan
        return State(
            plan.names[at],
            plan.kind(at),
            plan.start[at] * (plan.start[at] != "0"),
            level=int(plan.levels[at]) or None,
            tags=tuple(tag for tag, members in plan.tags.items() if members[at]),
            rewards=earned_by(plan.state_rewards, at),
            **self.looks.get(at, {}),
        )

    def transition(self, at: int) -> Transition:
        plan = self.plan
        arrow = plan.transition(at, int(plan.sources[at]) + 1, int(plan.targets[at]) + 1)
        looks = self.looks.get(plan.size + at)
        return replace(arrow, **looks) if looks else arrow

    def expressions(self) -> Sequence[str]:
        """Those that may hold a name, with `250*λ` and `251*λ` as the one `λ`."""
        return self._stems

    @cached_property
    def _stems(self) -> list[str]:
        """Kept, since every edit of a parameter asks, and there may be millions of texts."""
        plan = self.plan
        rewards = (*plan.state_rewards.values(), *plan.jump_rewards.values())
        texts = [text for column in (plan.start, plan.rates, *rewards) for text in column.texts]
        texts += [chance for _, chance in plan.moves.values()]
        texts += [text for law in plan.durations.values() for text in laws.split(law)[1]]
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

        plan = self.plan
        changed = replace(
            plan,
            start=column(plan.start),
            rates=column(plan.rates),
            state_rewards={name: column(found) for name, found in plan.state_rewards.items()},
            jump_rewards={name: column(found) for name, found in plan.jump_rewards.items()},
            moves={at: (name, change(chance)) for at, (name, chance) in plan.moves.items()},
            durations={at: laws.with_arguments(law, change) for at, law in plan.durations.items()},
        )
        return replace(self, plan=changed)


def model_of(plan: Blueprint) -> Model:
    """With few enough states to lay out, they have the ids 1, 2, …, in order, and no positions."""
    model = Model(bulk=Bulk(plan), measures=plan.measures, inspections=plan.inspections)
    return model if plan.size > limits.LAID_OUT_STATES else unpacked(model)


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
    plan, chosen = model.bulk.plan, np.asarray(states)
    down, degraded = plan.down.copy(), plan.degraded.copy()
    down[chosen], degraded[chosen] = kind is Kind.DOWN, kind is Kind.DEGRADED
    if np.array_equal(down, plan.down) and np.array_equal(degraded, plan.degraded):
        return model
    return replace(
        model, bulk=replace(model.bulk, plan=replace(plan, down=down, degraded=degraded))
    )


def with_start(model: Model, states: Sequence[int]) -> Model:
    """It starts in these states, with equal chances."""
    assert model.bulk
    plan = model.bulk.plan
    index = np.zeros(plan.size, np.int8)
    index[np.asarray(states)] = 1
    start = Formulas(("0", f"1/{len(states)}" if len(states) > 1 else "1"), index)
    return replace(model, bulk=replace(model.bulk, plan=replace(plan, start=start)))
