"""Edits to rewards, and to the model's own measures."""

from collections.abc import Container, Iterable, Mapping
from dataclasses import replace
from functools import partial

from relgui.model.edits.parameters import assignments, rekeyed, with_needed_parameters, without
from relgui.model.errors import ModelError
from relgui.model.expressions.names import checked_name, renamed
from relgui.model.model import Model
from relgui.model.settings import with_formulas


def rewards_as_text(rewards: Mapping[str, str]) -> str:
    return "; ".join(f"{name} = {amount}" for name, amount in rewards.items())


def rewards_from_text(model: Model, text: str, reserved: Container[str]) -> dict[str, str]:
    """Parses text such as `cost = 500; output = 60` into the amount of each reward, by name."""
    pairs = assignments(text, "a name and an amount, as in cost = 500")
    return {_free(name, model, reserved): amount for name, amount in pairs}


def _free(name: str, model: Model, reserved: Container[str]) -> str:
    if name in reserved or name in model.parameters or name in model.measures:
        what = "parameter" if name in model.parameters else "measure"
        raise ModelError(f"{name} is already a {what}.")
    return name


def set_rewards(model: Model, keys: Iterable[int], rewards: Mapping[str, str]) -> Model:
    items = {key: replace(model.earners[key], rewards=rewards) for key in keys}
    return with_needed_parameters(model, model.with_items(items))


def set_measure(model: Model, name: str, text: str) -> Model:
    return replace(model, measures={**model.measures, name: text.strip()})


def delete_measure(model: Model, name: str) -> Model:
    return replace(model, measures=without(model.measures, name))


def rename_measure(model: Model, old: str, text: str, reserved: Container[str]) -> Model:
    if (new := checked_name(text)) == old:
        return model
    _free(new, model, reserved)
    if new in model.reward_names:
        raise ModelError(f"{new} is already a reward.")
    follow = partial(renamed, old=old, new=new)
    measures = {name: follow(body) for name, body in rekeyed(model.measures, old, new).items()}
    studies = tuple(with_formulas(study, follow) for study in model.studies)
    return replace(model, measures=measures, studies=studies)
