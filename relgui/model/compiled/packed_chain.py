"""A model with too many states to draw keeps them as arrays, and not as a record for each."""

from collections.abc import Callable, Iterator, Mapping, Sequence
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
    # By position among the states and then the transitions, so that saving loses nothing.
    looks: Mapping[int, Mapping[str, Any]] = field(default_factory=dict)

    @property
    def can_be_drawn(self) -> bool:
        blueprint = self.blueprint
        return (
            blueprint.size <= limits.DRAWN_STATES
            and len(blueprint.transitions.sources) <= limits.DRAWN_TRANSITIONS
        )

    def records(self) -> Iterator[State | Transition]:
        """The states and then the transitions, where the states are to have the ids 1, 2, …"""
        yield from map(self.state, range(self.blueprint.size))
        yield from map(self.transition, range(len(self.blueprint.transitions.sources)))

    def state(self, at: int) -> State:
        blueprint = self.blueprint
        return State(
            blueprint.states.names[at],
            blueprint.kind(at),
            blueprint.states.start[at] * (blueprint.states.start[at] != "0"),
            level=int(blueprint.states.levels[at]) or None,
            tags=tuple(tag for tag, members in blueprint.states.tags.items() if members[at]),
            rewards=earned_by(blueprint.rewards.per_time, at),
            **self.looks.get(at, {}),
        )

    def transition(self, at: int) -> Transition:
        blueprint = self.blueprint
        arrow = blueprint.transition(
            at,
            int(blueprint.transitions.sources[at]) + 1,
            int(blueprint.transitions.targets[at]) + 1,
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
        rewards = (*blueprint.rewards.per_time.values(), *blueprint.rewards.per_jump.values())
        texts = [
            text
            for column in (blueprint.states.start, blueprint.transitions.rates, *rewards)
            for text in column.texts
        ]
        texts += [chance for _, chance in blueprint.transitions.moves.values()]
        texts += [
            text
            for distribution in blueprint.transitions.durations.values()
            for text in distributions.split(distribution)[1]
        ]
        return list({as_multiple(t)[1]: None for t in texts if not PLAIN_NUMBER.fullmatch(t)})

    def with_expressions(self, change: Callable[[str], str]) -> "PackedChain":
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
        changed = (
            replace(
                blueprint,
                rewards=Rewards(
                    per_time={
                        name: column(found) for name, found in blueprint.rewards.per_time.items()
                    },
                    per_jump={
                        name: column(found) for name, found in blueprint.rewards.per_jump.items()
                    },
                ),
            )
            .with_states(start=column(blueprint.states.start))
            .with_transitions(
                rates=column(blueprint.transitions.rates),
                moves={
                    at: (name, change(chance))
                    for at, (name, chance) in blueprint.transitions.moves.items()
                },
                durations={
                    at: distributions.with_arguments(distribution, change)
                    for at, distribution in blueprint.transitions.durations.items()
                },
            )
        )
        return replace(self, blueprint=changed)
