"""Judges text as it is typed into a field. A name that has no value yet is no fault here."""

from collections.abc import Callable
from contextlib import suppress

from relgui.model import laws
from relgui.model.binding import check_probability, check_rate
from relgui.model.edits.diagram import is_law, split_definition
from relgui.model.errors import CircularError, ParameterError
from relgui.model.expressions.scope import Scope
from relgui.model.expressions.syntax import TIME
from relgui.model.expressions.varying import function_of
from relgui.model.model import Model


def check_expression(
    scope: Scope, text: str, check: Callable[[float], None] | None = None, *, may_age: bool = False
) -> None:
    if not text.strip():
        return
    try:
        if may_age and scope.ages(text):
            function_of(text, scope, [TIME])
            return
        value = scope.number(text)
    except CircularError:
        raise
    except ParameterError:
        return  # it is reported at that parameter
    if check:
        check(value)


def check_arrow_text(model: Model, key: int, text: str) -> None:
    arrow, (rate, value) = model.transitions[key], split_definition(text)
    if is_law(model, arrow, rate):
        with suppress(ParameterError):  # it is reported at that parameter
            laws.law_of(rate, model.scope, laws.DURATIONS)
    elif arrow.inspection:
        check_probability_text(model, rate if value is None else value)
    else:
        check_expression(model.scope, rate if value is None else value, check_rate, may_age=True)


def check_time_text(model: Model, text: str) -> None:
    with suppress(ParameterError):
        model.scope.time(text.strip() or "0")


def check_probability_text(model: Model, text: str) -> None:
    check_expression(model.scope, text, check_probability)


def check_parameter_text(model: Model, name: str, text: str) -> None:
    check_expression(model.with_values({name: text}).scope, text, may_age=True)
