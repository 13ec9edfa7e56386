"""Takes part of a model out as a model of its own, and puts one in: copy, paste and duplicate."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from string import digits

from relgui.model.edits.diagram import check_size, shift, unused_name
from relgui.model.edits.parameters import rename_parameter, used_parameters, with_needed_parameters
from relgui.model.errors import ExpressionError, listed
from relgui.model.model import Model
from relgui.model.records import Item, Point, State, Transition


def extract(model: Model, keys: Collection[int]) -> Model:
    """The chosen items, the arrows between the chosen states, and the parameters they need."""
    chosen = set(keys)
    for key in chosen & model.transitions.keys():
        chosen |= {model.transitions[key].source, model.transitions[key].target}
    items = {
        key: item
        for key, item in model.items.items()
        if key in chosen or (isinstance(item, Transition) and {item.source, item.target} <= chosen)
    }
    moved_by = {item.inspection for item in items.values() if isinstance(item, Transition)}
    schedules = tuple(schedule for schedule in model.inspections if schedule.name in moved_by)
    fragment = Model(time_unit=model.time_unit, items=items, inspections=schedules)
    while True:
        # Naming every parameter keeps one called h or s from being taken for a unit.
        names = dict.fromkeys(model.parameters, "")
        blank = model.with_values(names).parameters
        used = used_parameters(replace(fragment, parameters={**blank, **fragment.parameters}))
        needed = {name: entry for name, entry in model.parameters.items() if name in used}
        if needed == fragment.parameters:
            return fragment
        fragment = replace(fragment, parameters=needed)


def _new_ids(model: Model, fragment: Model) -> dict[int, int]:
    return {key: new for new, key in enumerate(fragment.items, start=model.next_id)}


def insert(model: Model, fragment: Model, offset: Point) -> Model:
    """Adds a fragment under new ids and free names. A parameter of the same name is shared."""
    check_size(
        len(model.states) + len(fragment.states),
        len(model.transitions) + len(fragment.transitions),
        drawn=True,
    )
    ids = _new_ids(model, fragment)
    taken, last_given = set(model.state_ids), dict[str, str]()
    added: dict[int, Item] = {}
    for key, item in fragment.items.items():
        if isinstance(item, State):
            initial = "" if model.states else item.initial
            name = item.name
            if name in taken:
                # Counts on from the last of its series, and not past all of them again.
                series = name.rstrip(digits) if name[-1] in digits else name + " "
                name = last_given[series] = unused_name(last_given.get(series, name), taken)
            item = replace(item, name=name, initial=initial)
            taken.add(name)
        elif isinstance(item, Transition):
            item = replace(item, source=ids[item.source], target=ids[item.target])
        added[ids[key]] = item
    parameters = dict(model.parameters)
    for name, entry in fragment.parameters.items():
        if name not in parameters or not parameters[name].value:
            parameters[name] = entry
    unit = model.time_unit if model.items or model.parameters else fragment.time_unit
    known = {schedule.name for schedule in model.inspections}
    merged = replace(
        model.with_items(added),
        parameters=parameters,
        time_unit=unit,
        inspections=(*model.inspections, *(s for s in fragment.inspections if s.name not in known)),
        measures={**fragment.measures, **model.measures},
    )
    return with_needed_parameters(model, shift(merged, added, offset))


def join(model: Model, fragment: Model) -> Model:
    """Adds a fragment whose states are the model's own where they have the same name.

    An arrow between two such states takes the place of one that is there. New states have no place.
    """
    merged = insert(model, fragment, (0, 0))
    ids = _new_ids(model, fragment)
    changes: dict[int, Item | None] = {}
    for key, state in fragment.states.items():
        if (own := model.state_ids.get(state.name)) is None:
            changes[ids[key]] = replace(merged.states[ids[key]], name=state.name, position=None)
        else:
            changes |= {ids[key]: None, own: replace(model.states[own], kind=state.kind)}
            ids[key] = own
    there = defaultdict(list)
    for key, arrow in reversed(model.transitions.items()):
        there[arrow.source, arrow.target, arrow.inspection].append(key)
    for key, arrow in fragment.transitions.items():
        arrow = replace(arrow, source=ids[arrow.source], target=ids[arrow.target])
        changes[ids[key]] = arrow
        if twins := there[arrow.source, arrow.target, arrow.inspection]:
            old = model.transitions[twin := twins.pop()]
            kept = replace(
                arrow, bend=old.bend, label=old.label, rewards=arrow.rewards or old.rewards
            )
            changes |= {ids[key]: None, twin: kept}
    return with_needed_parameters(model, merged.with_items(changes))


def with_own_parameters(fragment: Model, model: Model) -> Model:
    """The fragment, with a new name for each parameter that has another value in the model."""
    for name, entry in list(fragment.parameters.items()):
        if name in model.parameters and model.parameters[name].value != entry.value:
            free = unused_name(f"{name}_2", {*model.parameters, *fragment.parameters})
            fragment = rename_parameter(fragment, name, free)
    return fragment


def change_of_meaning(merged: Model, fragment: Model) -> str:
    """A warning if the fragment's rates have other values in the model it was put into."""

    def value(model: Model, name: str) -> object:
        try:
            return model.scope.parameter(name)
        except ExpressionError:
            return None

    if fragment.transitions and merged.time_unit != fragment.time_unit:
        return (
            f"What you added counted time in {fragment.time_unit}, and this model counts in "
            f"{merged.time_unit}. Check its rates."
        )
    differing = [
        name
        for name in fragment.parameters
        if value(fragment, name) is not None and value(fragment, name) != value(merged, name)
    ]
    return f"What you added now uses this model’s {listed(differing)}." if differing else ""
