"""Judges text as it is typed into a field. A name that has no value yet is no fault here."""

from collections.abc import Callable

from relgui.model.chain import check_probability, check_rate
from relgui.model.edits.diagram import split_definition
from relgui.model.errors import CircularError, ParameterError
from relgui.model.expressions.scope import Scope
from relgui.model.model import Model


def check_expression(scope: Scope, text: str, check: Callable[[float], None] | None = None) -> None:
    if not text.strip():
        return
    try:
        value = scope.number(text)
    except CircularError:
        raise
    except ParameterError:
        return  # it is reported at that parameter
    if check:
        check(value)


def check_rate_text(model: Model, text: str) -> None:
    rate, value = split_definition(text)
    check_expression(model.scope, rate if value is None else value, check_rate)


def check_probability_text(model: Model, text: str) -> None:
    check_expression(model.scope, text, check_probability)


def check_parameter_text(model: Model, name: str, text: str) -> None:
    check_expression(model.with_values({name: text}).scope, text)
