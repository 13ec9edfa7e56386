"""From a model of any kind to its chain."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from relgui.model import logic
from relgui.model.arrays import Ints
from relgui.model.blueprint import Blueprint, Safety, blueprint_of
from relgui.model.errors import ExpressionError, ModelError, quoted, suggestion
from relgui.model.expressions.scope import Scope
from relgui.model.model import Model
from relgui.model.records import Kind
from relgui.model.rounded_start import rescaled
from relgui.templates.catalogue import generate
from relgui.templates.values import whole_number

if TYPE_CHECKING:
    from relgui.model.chain import Chain


def blueprint(model: Model) -> Blueprint:
    return adjusted(blueprint_of(model) if model.template is None else generate(model), model)


def adjusted(plan: Blueprint, model: Model) -> Blueprint:
    """With what the model adds to its states and arrows, wherever those come from."""
    plan = replace(plan, measures={**plan.measures, **model.measures}, phases=model.phases)
    if (start := rescaled(plan.start)) is not plan.start:
        plan = replace(plan, start=start)
    if model.down:
        plan = _with_down_states(plan, model.down, model.scope)
    if not model.repairs:
        from relgui.analysis.unattended import without_repairs  # which loads the solver

        plan = without_repairs(plan, model.scope)
        if plan.safety and plan.safety.for_pfh:
            plan = replace(
                plan, safety=Safety(False, without_repairs(plan.safety.for_pfh, model.scope))
            )
    return plan


def _with_down_states(plan: Blueprint, condition: str, scope: Scope) -> Blueprint:
    """The blueprint with exactly those states down that meet a condition on tags and names."""

    def count_of(name: str) -> Ints:
        if name not in plan.tags and name not in plan.names:
            if name in (Kind.DOWN, Kind.DEGRADED):
                return (plan.down if name == Kind.DOWN else plan.degraded).astype(int)
            hint = suggestion(name, [*plan.tags, *plan.names[:1000]])
            raise ModelError(f"There is no tag or state {quoted(name)}.{hint}")
        is_tag = name in plan.tags
        return np.array(
            plan.tags[name] if is_tag else np.arange(plan.size) == plan.names.index(name), int
        )

    try:
        down = logic.holds(logic.parse_logic(condition), count_of, partial(whole_number, scope))
    except ModelError as error:
        raise ModelError(f"The condition for down states is {quoted(condition)}. {error}") from None
    return replace(plan, down=down, degraded=plan.degraded & ~down, failed_units={})


def compiled(model: Model) -> Chain:
    from relgui.model.chain import bind

    return bind(blueprint(model), model.scope)


def time_of(model: Model, text: str, what: str = "The time") -> float:
    """A time typed as an expression, in the model's unit."""
    try:
        return model.scope.time(text)
    except ExpressionError as error:
        raise ModelError(f"{what} is {quoted(text)}. {error}") from None
