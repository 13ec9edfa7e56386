"""A whole model, as one value that is never changed in place.

An edit makes a new Model that shares every untouched record with the old one. A model is
therefore its own snapshot, safe to solve on another thread.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

from relgui.model import distributions
from relgui.model.errors import ModelError, listed, quoted, suggestion
from relgui.model.expressions.names import names_in
from relgui.model.expressions.scope import Scope
from relgui.model.expressions.tokens import standard_name
from relgui.model.records import (
    Annotation,
    Correlation,
    Inspection,
    Item,
    Parameter,
    Phase,
    State,
    Transition,
)
from relgui.model.settings import Layout, Settings, formulas

if TYPE_CHECKING:
    import networkx as nx

    from relgui.model.compiled.packed_chain import PackedChain

DEFAULT_MISSION = "1 year"

_Item = TypeVar("_Item", State, Transition, Annotation)


@dataclass(frozen=True)
class Model:
    title: str = ""
    notes: str = ""
    time_unit: str = "h"
    mission_time: str = ""
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    scenarios: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    measures: Mapping[str, str] = field(default_factory=dict)
    studies: Sequence[Settings] = ()
    inspections: Sequence[Inspection] = ()
    phases: Sequence[Phase] = ()
    correlations: Sequence[Correlation] = ()
    # If this is False, every repair and every inspection is ignored.
    repairs: bool = True
    # A condition that overrides which states are down, for one command. It is never saved.
    down: str = ""
    # With template settings, `items` holds annotations. Any states there only show the template.
    template: Settings | None = None
    layout: Layout = field(default_factory=Layout)
    # The states and arrows, if they are too many to draw. Then `items` holds only annotations.
    packed: PackedChain | None = None
    # States, transitions and annotations by id, in rising order of id.
    items: Mapping[int, Item] = field(default_factory=dict)

    @cached_property
    def states(self) -> dict[int, State]:
        return self._of_type(State)

    @cached_property
    def transitions(self) -> dict[int, Transition]:
        return self._of_type(Transition)

    @cached_property
    def annotations(self) -> dict[int, Annotation]:
        return self._of_type(Annotation)

    def _of_type(self, wanted: type[_Item]) -> dict[int, _Item]:
        return {key: item for key, item in self.items.items() if isinstance(item, wanted)}

    @cached_property
    def earners(self) -> dict[int, State | Transition]:
        """The states and transitions, which are the items that can carry rewards."""
        return {key: item for key, item in self.items.items() if not isinstance(item, Annotation)}

    @property
    def reward_names(self) -> list[str]:
        if self.packed:
            rewards = self.packed.blueprint.rewards
            return list({**rewards.per_time, **rewards.per_jump})
        return list(dict.fromkeys(name for item in self.earners.values() for name in item.rewards))

    @cached_property
    def state_ids(self) -> dict[str, int]:
        return {state.name: key for key, state in self.states.items()}

    @cached_property
    def graph(self) -> nx.MultiDiGraph[int]:
        """The model as a networkx graph. The nodes are the states' ids, and each transition is an
        edge whose key is the transition's id."""
        import networkx as nx

        graph: nx.MultiDiGraph[int] = nx.MultiDiGraph()
        graph.add_nodes_from(self.states)
        for key, arrow in self.transitions.items():
            graph.add_edge(arrow.source, arrow.target, key)
        return graph

    @cached_property
    def start(self) -> dict[int, str]:
        """The start probabilities, by state id. If none is given, the model starts in its first
        state."""
        given = {key: state.initial for key, state in self.states.items() if state.initial.strip()}
        return given or dict.fromkeys(list(self.states)[:1], "1")

    @cached_property
    def scope(self) -> Scope:
        values = {name: parameter.value for name, parameter in self.parameters.items()}
        return Scope(values, self.time_unit, [phase.values for phase in self.phases])

    @cached_property
    def uncertain(self) -> list[str]:
        return [name for name, entry in self.parameters.items() if entry.distribution.strip()]

    @property
    def mission(self) -> str:
        return self.mission_time.strip() or DEFAULT_MISSION

    @property
    def is_generated(self) -> bool:
        """Whether a template makes the states. They are then changed through its settings."""
        return self.template is not None

    @property
    def is_packed(self) -> bool:
        """Whether the states and arrows are kept as arrays, because they are too many to draw."""
        return self.packed is not None

    @property
    def is_drawn(self) -> bool:
        """Whether the states and arrows are the model's own records, which can be edited freely."""
        return not (self.is_generated or self.is_packed)

    @property
    def has_components(self) -> bool:
        """Whether a template makes the states from a list of components."""
        return "components" in (self.template or {})

    @property
    def is_blank(self) -> bool:
        return self.is_drawn and not self.states

    @property
    def lacks_diagram(self) -> bool:
        """Whether the model is generated or packed, and has no states on the canvas."""
        return not (self.states or self.is_drawn)

    @property
    def next_id(self) -> int:
        return max(0, max(self.items, default=0)) + 1

    def with_items(self, changes: Mapping[int, Item | None]) -> Model:
        """The model with items added, replaced or, where None, removed."""
        items = dict(self.items)
        for key, item in changes.items():
            if item is None:
                del items[key]
            else:
                items[key] = item
        if any(key not in self.items for key in changes):
            return replace(self, items=dict(sorted(items.items())))
        edited = replace(self, items=items)
        if all(type(item) is type(self.items[key]) for key, item in changes.items()):
            # A drag makes a model for each frame, so the items sorted by type are carried over.
            for name in vars(self).keys() & {"states", "transitions", "annotations"}:
                cached = vars(self)[name]
                updates = {key: changes[key] for key in changes if key in cached}
                vars(edited)[name] = cached | updates
        return edited

    def with_values(self, values: Mapping[str, str]) -> Model:
        """The model with other values for some of its parameters."""
        parameters = dict(self.parameters)
        for typed, value in values.items():
            name = standard_name(typed)
            if name not in parameters:
                raise ModelError(_unknown("parameter", name, parameters))
            parameters[name] = replace(parameters[name], value=value)
        return replace(self, parameters=parameters) if values else self

    def in_scenario(self, name: str | None) -> Model:
        if name is None:
            return self
        if name not in self.scenarios:
            raise ModelError(_unknown("scenario", name, self.scenarios))
        return self.with_values(self.scenarios[name])

    def parameters_behind(self, texts: Iterable[str]) -> set[str]:
        """The parameters that some expressions use, directly or through other parameters."""
        names, pending = set[str](), list(texts)
        while pending:
            used = set(names_in(pending.pop(), self.parameters))
            for name in used & self.parameters.keys() - names:
                names.add(name)
                pending.append(self.parameters[name].value)
        return names

    def expressions(self) -> Iterator[str]:
        """Every expression in the model."""
        yield self.mission_time
        yield from self.measures.values()
        yield from formulas(self.template)
        yield from self.packed.expressions if self.packed else ()
        for parameter in self.parameters.values():
            yield parameter.value
            yield from distributions.split(parameter.distribution)[1]
        for schedule in self.inspections:
            yield from (schedule.every, schedule.first)
        for phase in self.phases:
            yield from (phase.duration, *phase.values.values())
        for overrides in self.scenarios.values():
            yield from overrides.values()
        for state in self.states.values():
            yield state.initial
            yield from state.rewards.values()
        for arrow in self.transitions.values():
            yield from arrow.trigger.expressions()
            yield from arrow.rewards.values()


def _unknown(what: str, name: str, choices: Mapping[str, object]) -> str:
    hint = suggestion(name, choices) or f" The model has {listed(map(quoted, choices)) or 'none'}."
    return f"There is no {what} {quoted(name)}.{hint}"
