"""Edits to parameters and scenarios."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import TypeVar

from relgui.model import distributions
from relgui.model.errors import ModelError, quoted
from relgui.model.expressions.names import checked_name, names_in, renamed, uses_as_unit
from relgui.model.model import Model
from relgui.model.records import Item, Parameter, State, Transition
from relgui.model.settings import with_formulas

BASE_SCENARIO = "Base"

_Value = TypeVar("_Value")


def _names_used(texts: Iterable[str], model: Model) -> dict[str, None]:
    distinct = dict.fromkeys(texts)
    return {name: None for text in distinct for name in names_in(text, model.parameters)}


def used_parameters(model: Model) -> set[str]:
    return set(_names_used(model.expressions(), model))


def with_needed_parameters(old: Model, new: Model) -> Model:
    """Adds a blank parameter for each new name, and drops blank ones that are no longer used."""
    before = used_parameters(old)
    # Measures also name rewards and other measures, and a name in a time is usually a mistake.
    after = _names_used(replace(new, measures={}, mission_time="").expressions(), new)
    parameters = {
        name: parameter
        for name, parameter in new.parameters.items()
        if parameter != Parameter()
        or name in after
        or name not in before
        or is_overridden(new, name)
    }
    parameters |= {name: Parameter() for name in after if name not in parameters}
    return replace(new, parameters=parameters)


def is_overridden(model: Model, name: str) -> bool:
    """Whether a scenario or a phase gives the parameter another value."""
    return name in model.scope.phased or is_set_by_a_scenario(model, name)


def is_set_by_a_scenario(model: Model, name: str) -> bool:
    return any(name in values for values in model.scenarios.values())


def assignments(text: str, expected: str) -> Iterator[tuple[str, str]]:
    """Yields each name and expression in text such as `a = 1; b = 2`. `expected` describes a valid
    assignment, for the error message."""
    seen = set()
    for part in filter(None, map(str.strip, re.split(r";|,\s+(?=\w+\s*=)", text))):
        typed, _, value = part.partition("=")
        if not value.strip():
            raise ModelError(f"{quoted(part)} should be {expected}.")
        if (name := checked_name(typed)) in seen:
            raise ModelError(f"{name} is given twice.")
        seen.add(name)
        yield name, value.strip()


def _free_name(model: Model, text: str) -> str:
    name = checked_name(text)
    if name in model.parameters:
        raise ModelError(f"There is already a parameter {name}.")
    for expression in model.expressions():
        if uses_as_unit(expression, name, model.parameters):
            raise ModelError(f"{name} is used as a unit in {quoted(expression)}.")
    return name


def add_parameter(model: Model, name: str) -> Model:
    return replace(model, parameters={**model.parameters, _free_name(model, name): Parameter()})


def set_value(model: Model, name: str, text: str, scenario: str | None = None) -> Model:
    """Sets a parameter's base value, or its value in `scenario`. In a scenario, empty text restores
    the base value."""
    text = text.strip()
    base = model.parameters[name].value
    if scenario is None or not base:
        return with_needed_parameters(model, model.with_values({name: text}))
    overrides = {**model.scenarios[scenario], name: text}
    if text in ("", base):
        del overrides[name]
    edited = replace(model, scenarios={**model.scenarios, scenario: overrides})
    return with_needed_parameters(model, edited)


def set_note(model: Model, name: str, note: str) -> Model:
    noted = replace(model.parameters[name], note=note.strip())
    return replace(model, parameters={**model.parameters, name: noted})


def without(mapping: Mapping[str, _Value], name: str) -> dict[str, _Value]:
    return {key: value for key, value in mapping.items() if key != name}


def rekeyed(mapping: Mapping[str, _Value], old: str, new: str) -> dict[str, _Value]:
    return {new if key == old else key: value for key, value in mapping.items()}


def rename_parameter(model: Model, old: str, text: str) -> Model:
    """Renames a parameter wherever it is used."""
    if checked_name(text) == old:
        return model
    return with_name_replaced(model, old, _free_name(model, text))


def with_name_replaced(model: Model, old: str, new: str) -> Model:
    """Replaces a parameter's name in every expression, and in every mapping that it is a key of."""

    one = partial(renamed, old=old, new=new)

    def in_each(expressions: Mapping[str, str]) -> dict[str, str]:
        return {key: one(expression) for key, expression in expressions.items()}

    def in_item(item: Item) -> Item:
        if isinstance(item, State):
            return replace(item, initial=one(item.initial), rewards=in_each(item.rewards))
        if isinstance(item, Transition):
            trigger = item.trigger.with_expressions(one)
            return replace(item, trigger=trigger, rewards=in_each(item.rewards))
        return item

    return replace(
        model,
        mission_time=one(model.mission_time),
        parameters={
            name: replace(
                entry,
                value=one(entry.value),
                distribution=distributions.with_arguments(entry.distribution, one),
            )
            for name, entry in rekeyed(model.parameters, old, new).items()
        },
        scenarios={
            name: in_each(rekeyed(overrides, old, new))
            for name, overrides in model.scenarios.items()
        },
        measures=in_each(model.measures),
        inspections=tuple(
            replace(s, every=one(s.every), first=one(s.first)) for s in model.inspections
        ),
        phases=tuple(
            replace(
                phase, duration=one(phase.duration), values=in_each(rekeyed(phase.values, old, new))
            )
            for phase in model.phases
        ),
        correlations=tuple(
            replace(entry, between=(one(entry.between[0]), one(entry.between[1])))
            for entry in model.correlations
        ),
        template=with_formulas(model.template, one),
        packed=model.packed and model.packed.with_expressions(one),
        studies=tuple(with_formulas(study, one) for study in model.studies),
        items={key: in_item(item) for key, item in model.items.items()},
    )


def delete_parameter(model: Model, name: str) -> Model:
    if name in used_parameters(model):
        raise ModelError(f"{name} is still in use. Change the expressions that use it first.")
    return replace(
        model,
        parameters=without(model.parameters, name),
        scenarios={title: without(values, name) for title, values in model.scenarios.items()},
        phases=tuple(replace(phase, values=without(phase.values, name)) for phase in model.phases),
        correlations=tuple(entry for entry in model.correlations if name not in entry.between),
    )


def checked_scenario_name(model: Model, text: str) -> str:
    name = " ".join(text.split())
    if not name:
        raise ModelError("A scenario needs a name.")
    if name in model.scenarios or name == BASE_SCENARIO:
        raise ModelError(f"There is already a scenario {quoted(name)}.")
    return name


def add_scenario(model: Model, name: str, like: str | None = None) -> Model:
    overrides = dict(model.scenarios[like]) if like else {}
    name = checked_scenario_name(model, name)
    return replace(model, scenarios={**model.scenarios, name: overrides})


def rename_scenario(model: Model, old: str, text: str) -> Model:
    if text.strip() == old:
        return model
    new = checked_scenario_name(model, text)
    return replace(model, scenarios=rekeyed(model.scenarios, old, new))


def delete_scenario(model: Model, name: str) -> Model:
    return replace(model, scenarios=without(model.scenarios, name))
