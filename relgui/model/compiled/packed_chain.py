"""Stores the states and transitions of a model that is too large to draw as arrays, and not as
separate records."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from relgui.model import distributions, limits
from relgui.model.compiled.blueprint import Blueprint, Formulas, Rewards, earned_by
from relgui.model.expressions.names import as_multiple
from relgui.model.expressions.tokens import PLAIN_NUMBER
from relgui.model.records import State, Transition


@dataclass(frozen=True, eq=False)
class PackedChain:
    blueprint: Blueprint
    # Positions, notes and curves, which are kept so that saving loses nothing. The keys count the
    # states first, and then the transitions.
    looks: Mapping[int, Mapping[str, Any]] = field(default_factory=dict)

    @property
    def can_be_drawn(self) -> bool:
        states, arrows = self.blueprint.size, len(self.blueprint.transitions.sources)
        return states <= limits.DRAWN_STATES and arrows <= limits.DRAWN_TRANSITIONS

    def records(self) -> Iterator[State | Transition]:
        """The states and then the transitions.

        The transitions refer to the states by the ids 1, 2, …
        """
        yield from map(self.state, range(self.blueprint.size))
        yield from map(self.transition, range(len(self.blueprint.transitions.sources)))

    def state(self, at: int) -> State:
        blueprint, states = self.blueprint, self.blueprint.states
        return State(
            states.names[at],
            blueprint.kind(at),
            "" if states.start[at] == "0" else states.start[at],
            level=int(states.levels[at]) or None,
            tags=tuple(tag for tag, members in states.tags.items() if members[at]),
            rewards=earned_by(blueprint.rewards.per_time, at),
            **self.looks.get(at, {}),
        )

    def transition(self, at: int) -> Transition:
        blueprint, arrows = self.blueprint, self.blueprint.transitions
        arrow = blueprint.transition(at, int(arrows.sources[at]) + 1, int(arrows.targets[at]) + 1)
        looks = self.looks.get(blueprint.size + at)
        return replace(arrow, **looks) if looks else arrow

    @cached_property
    def expressions(self) -> list[str]:
        """The expressions that may hold a name, with `250*λ` and `251*λ` reduced to the one `λ`.

        The list is cached, because every edit of a parameter needs it and there may be millions.
        """
        blueprint, arrows = self.blueprint, self.blueprint.transitions
        rewards = (*blueprint.rewards.per_time.values(), *blueprint.rewards.per_jump.values())
        columns = (blueprint.states.start, arrows.rates, *rewards)
        texts = [text for column in columns for text in column.texts]
        for at in (*arrows.moves, *arrows.durations):
            texts += blueprint.trigger(at).expressions()
        return list({as_multiple(t)[1]: None for t in texts if not PLAIN_NUMBER.fullmatch(t)})

    def with_expressions(self, change: Callable[[str], str]) -> "PackedChain":
        """Returns a copy with the renaming function `change` applied to the expressions. Plain
        numbers and whole factors are not passed to `change`."""
        changes = {stem: change(stem) for stem in self.expressions}
        if all(old == new for old, new in changes.items()):
            return self

        def one(text: str) -> str:
            stem = as_multiple(text)[1]
            return text.removesuffix(stem) + changes.get(stem, stem)

        def column(formulas: Formulas) -> Formulas:
            return Formulas(tuple(map(one, formulas.texts)), formulas.index)

        def columns(rewards: Mapping[str, Formulas]) -> dict[str, Formulas]:
            return {name: column(amounts) for name, amounts in rewards.items()}

        old, arrows = self.blueprint, self.blueprint.transitions
        new = old.with_states(start=column(old.states.start)).with_transitions(
            rates=column(arrows.rates),
            moves={at: (name, change(chance)) for at, (name, chance) in arrows.moves.items()},
            durations={
                at: distributions.with_arguments(text, change)
                for at, text in arrows.durations.items()
            },
        )
        rewards = Rewards(columns(old.rewards.per_time), columns(old.rewards.per_jump))
        return replace(self, blueprint=replace(new, rewards=rewards))
