"""Which parameters can stay symbolic in a formula."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from relgui.model.errors import ModelError, quoted, suggestion
from relgui.model.expressions.tokens import standard_name
from relgui.model.model import Model
from relgui.templates.catalogue import count_parameters


def parameters_behind(model: Model, texts: Iterable[str]) -> list[str]:
    """The parameters that some expressions depend on, even indirectly, in the model's order."""
    used = model.parameters_behind(texts)
    return [name for name in model.parameters if name in used]


def candidates(model: Model) -> list[str]:
    """The parameters that can stay symbolic.

    A template's counts decide the states, so counts are always numbers.
    """
    counts = count_parameters(model)
    return [name for name in model.parameters if name not in counts]


def checked_parameter(model: Model, typed: str) -> str:
    if (name := standard_name(typed)) not in model.parameters:
        raise ModelError(
            f"There is no parameter {quoted(name)}.{suggestion(name, model.parameters)}"
        )
    return name


def fewer_symbols(model: Model, fixed: Sequence[str], by: str) -> list[str]:
    """The parameters to replace by values so that a formula gets shorter.

    One symbol is kept if there are several.
    """
    used = parameters_behind(
        model, replace(model, parameters={}, studies=(), measures={}).expressions()
    )
    symbols = [name for name in candidates(model) if name in used and name not in (*fixed, by)]
    return symbols[1:] if len(symbols) > 1 and not by else symbols
