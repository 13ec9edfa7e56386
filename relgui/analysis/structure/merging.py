"""The smaller model in which each group of states is one state."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from relgui.analysis.structure.lumping import Groups
from relgui.model.compiled.blueprint import Blueprint
from relgui.model.edits.diagram import unused_name
from relgui.model.edits.parameters import delete_parameter, used_parameters
from relgui.model.model import Model
from relgui.model.records import Item, Kind, State, Transition
from relgui.model.settings import Layout
from relgui.model.triggers import Duration
from relgui.templates.algebra import product, total

# The weight of each state whose rates and rewards are used for its group's.
Shares = Mapping[int, str]


def _sum(terms: Sequence[tuple[str, str]]) -> str:
    """The text of the sum of share * expression, over the (share, expression) pairs in `terms`."""
    counts = Counter(term for term in terms if term[1] != "0")
    return total(*(product(count, share, text) for (share, text), count in counts.items()))


def _name(blueprint: Blueprint, members: Sequence[int]) -> str:
    names = [blueprint.states.names[state] for state in members]
    failed_units = blueprint.from_template.failed_units.values()
    failed = {int(sum(units[state] for units in failed_units)) for state in members}
    if len(members) > 1 and len(failed) == 1 and any(failed):
        return f"{failed.pop()} failed"
    joined = " or ".join(names)
    if len(joined) < 44 or len(names) == 1:
        return joined
    return f"{names[0]}, and {len(names) - 1} more"


def _state(model: Model, blueprint: Blueprint, members: Sequence[int], shares: Shares) -> State:
    kinds = {blueprint.kind(state) for state in members}
    rewards = {
        name: _sum([(shares[state], amounts[state]) for state in members if state in shares])
        for name, amounts in blueprint.rewards.per_time.items()
    }
    drawn = list(model.states.values())
    places = [drawn[state].position for state in members] if drawn else [None]
    centre = np.mean(places, axis=0).tolist() if all(places) else None  # type: ignore[arg-type]
    listing = "; ".join(blueprint.states.names[state] for state in members[:50])
    if len(members) > 50:
        listing += "; …"
    return State(
        _name(blueprint, members),
        kinds.pop() if len(kinds) == 1 else Kind.UP,
        _sum([("1", blueprint.states.start[state]) for state in members]),
        centre and (centre[0], centre[1]),
        int(blueprint.states.levels[members].min()) or None,
        tuple(tag for tag, marked in blueprint.states.tags.items() if marked[members].all()),
        {name: amount for name, amount in rewards.items() if amount},
        f"Stands for {listing}" if len(members) > 1 else drawn[members[0]].note if drawn else "",
    )


def merged(
    model: Model, blueprint: Blueprint, groups: Groups, shares: Shares, *, in_place: bool
) -> Model:
    """The model with one state for each group.

    `in_place` keeps the states where they were drawn.
    """
    number = {state: at + 1 for at, members in enumerate(groups) for state in members}
    items: dict[int, Item] = {}
    taken: set[str] = set()
    for members in groups:
        state = _state(model, blueprint, members, shares)
        name = unused_name(state.name, taken)
        position = state.position if in_place else None
        items[number[members[0]]] = replace(state, name=name, position=position)
        taken.add(name)
    arrows: dict[object, tuple[Transition, list[tuple[str, str]]]] = {}
    for at, (source, target) in enumerate(blueprint.transitions.ends()):
        arrow = blueprint.transition(at, number[source], number[target])
        has_duration = at in blueprint.transitions.durations
        is_idle = arrow.source == arrow.target and not (arrow.rewards or has_duration)
        if source in shares and not is_idle:
            kind = (arrow.source, arrow.target, arrow.inspection, *arrow.rewards.items())
            entry = arrows.setdefault(at if has_duration else kind, (arrow, []))
            entry[1].append((shares[source], arrow.trigger.text or "1"))
    for arrow, terms in arrows.values():
        if text := arrow.trigger.text if isinstance(arrow.trigger, Duration) else _sum(terms):
            items[len(items) + 1] = replace(arrow, trigger=replace(arrow.trigger, text=text))
    items |= dict(enumerate(model.annotations.values() if in_place else (), len(items) + 1))
    smaller = replace(
        model, template=None, layout=Layout(), items=items, down="", measures=blueprint.measures,
        inspections=blueprint.schedule.inspections,
        studies=tuple(study for study in model.studies if study["kind"] != "reduce"),
    )  # fmt: skip
    for name in (smaller.parameters.keys() - used_parameters(smaller)) & used_parameters(model):
        smaller = delete_parameter(smaller, name)
    return smaller
