"""Settles for good which of an imported model's states are down, and which is its start."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from relgui.analysis.compile import compile_blueprint
from relgui.formats.template_expansion import without_template
from relgui.model.arrays import Mask
from relgui.model.compiled.blueprint import Blueprint, Formulas
from relgui.model.errors import ModelError, quoted, suggestion
from relgui.model.model import Model
from relgui.model.packing import blueprint_of
from relgui.model.records import tidy_name

# In another tool's file, these mark the down states unasked.
DOWN_LABELS = ("down", "failed")
TAKEN_AS_DOWN = "are taken as down."


def not_about_down(sentences: Sequence[str]) -> list[str]:
    """What a file marks as down is beside the point once the user has chosen."""
    return [text for text in sentences if not text.endswith(TAKEN_AS_DOWN)]


def _with_kinds(model: Model, blueprint: Blueprint) -> Model:
    if model.packed:
        blueprint = blueprint.with_states(
            start=model.packed.blueprint.states.start
        )  # as typed, and not rescaled
        return replace(model, down="", packed=replace(model.packed, blueprint=blueprint))
    states = enumerate(model.states.items())
    kinds = {key: replace(state, kind=blueprint.kind(at)) for at, (key, state) in states}
    return replace(model.with_items(kinds), down="")


def with_down_states(model: Model, condition: str) -> Model:
    """Exactly the states that meet it are down. A recipe gives way to its states."""
    model = without_template(model)[0]
    return _with_kinds(model, compile_blueprint(replace(model, down=condition, repairs=True)))


def _named(blueprint: Blueprint, names: Iterable[object]) -> Mask:
    places, chosen = (
        {name: at for at, name in enumerate(blueprint.states.names)},
        np.zeros(blueprint.size, bool),
    )
    for name in map(tidy_name, names):
        if name not in places:
            hint = suggestion(name, blueprint.states.names[:1000])
            raise ModelError(f"There is no state {quoted(name)}.{hint}")
        chosen[places[name]] = True
    return chosen


def with_named_down(model: Model, names: Iterable[object]) -> Model:
    model = without_template(model)[0]
    blueprint = blueprint_of(model)
    down = _named(blueprint, names)
    return _with_kinds(model, blueprint.with_down(down))


def with_start(model: Model, name: object) -> Model:
    """A recipe gives way to its states, since it always starts with every unit working."""
    model = without_template(model)[0]
    blueprint = blueprint_of(model)
    chosen = _named(blueprint, [name]).tolist()
    if model.packed:
        start = Formulas.of("1" if is_start else "0" for is_start in chosen)
        # These rest on a recipe's own start.
        blueprint = blueprint.with_states(start=start).with_details(
            independent_parts=None, truncation=None, safety=None
        )
        return replace(model, packed=replace(model.packed, blueprint=blueprint))
    states = zip(model.states.items(), chosen, strict=True)
    return model.with_items(
        {key: replace(s, initial="1" * is_start) for (key, s), is_start in states}
    )
