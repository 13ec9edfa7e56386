"""Stores the user's choice of the down states and of the start in an imported model."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from relgui.analysis.compile import compile_blueprint
from relgui.formats.template_expansion import without_template
from relgui.model.arrays import Mask
from relgui.model.compiled.blueprint import Blueprint, Formulas
from relgui.model.errors import ModelError, quoted, suggestion
from relgui.model.model import Model
from relgui.model.packing import blueprint_of, with_blueprint
from relgui.model.records import tidy_name

# In another tool's file, a state with one of these names or labels is taken as down.
DOWN_LABELS = ("down", "failed")
TAKEN_AS_DOWN = "are taken as down."


def labelled_down(labels: Iterable[str]) -> str:
    return f"The states labelled {' or '.join(map(quoted, labels))} {TAKEN_AS_DOWN}"


def not_about_down(sentences: Sequence[str]) -> list[str]:
    """Returns the import messages without the sentences that say which states were taken as down.
    Those sentences no longer apply once the user has chosen the down states."""
    return [text for text in sentences if not text.endswith(TAKEN_AS_DOWN)]


def _with_kinds(model: Model, blueprint: Blueprint) -> Model:
    if model.packed:
        # Keep the start probabilities as they were typed. Compiling has rescaled them.
        blueprint = blueprint.with_states(start=model.packed.blueprint.states.start)
        return replace(model, down="", packed=replace(model.packed, blueprint=blueprint))
    states = enumerate(model.states.items())
    kinds = {key: replace(state, kind=blueprint.kind(at)) for at, (key, state) in states}
    return replace(model.with_items(kinds), down="")


def with_down_states(model: Model, condition: str) -> Model:
    """Marks as down exactly the states that meet the condition. A template is expanded first."""
    model = without_template(model)[0]
    return _with_kinds(model, compile_blueprint(replace(model, down=condition, repairs=True)))


def _named(blueprint: Blueprint, names: Iterable[object]) -> Mask:
    places = {name: at for at, name in enumerate(blueprint.states.names)}
    chosen = np.zeros(blueprint.size, bool)
    for name in map(tidy_name, names):
        if name not in places:
            hint = suggestion(name, blueprint.states.names[:1000])
            raise ModelError(f"There is no state {quoted(name)}.{hint}")
        chosen[places[name]] = True
    return chosen


def with_named_down(model: Model, names: Iterable[object]) -> Model:
    model = without_template(model)[0]
    blueprint = blueprint_of(model)
    return _with_kinds(model, blueprint.with_down(_named(blueprint, names)))


def with_start(model: Model, name: object) -> Model:
    """Starts the model in the named state.

    A template is expanded first, because a template always starts with every unit working.
    """
    model = without_template(model)[0]
    blueprint = blueprint_of(model)
    chosen = _named(blueprint, [name]).tolist()
    if model.is_packed:
        start = Formulas.of("1" if is_start else "0" for is_start in chosen)
        # These details are valid only for the template's original start.
        blueprint = blueprint.with_states(start=start).with_details(
            independent_parts=None, truncation=None, safety=None
        )
        return with_blueprint(model, blueprint)
    states = zip(model.states.items(), chosen, strict=True)
    return model.with_items(
        {key: replace(s, initial="1" if is_start else "") for (key, s), is_start in states}
    )
