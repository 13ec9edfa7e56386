"""From a model of any kind to its chain."""

from relgui.model.blueprint import Blueprint, blueprint_of
from relgui.model.chain import Chain, bind
from relgui.model.errors import ExpressionError, ModelError, quoted
from relgui.model.model import Model


def blueprint(model: Model) -> Blueprint:
    return blueprint_of(model)


def compiled(model: Model) -> Chain:
    return bind(blueprint(model), model.scope)


def time_of(model: Model, text: str, what: str = "The time") -> float:
    """A time typed as an expression, in the model's unit."""
    try:
        return model.scope.time(text)
    except ExpressionError as error:
        raise ModelError(f"{what} is {quoted(text)}. {error}") from None
