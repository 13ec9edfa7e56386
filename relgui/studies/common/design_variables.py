"""Design variables, which a study can vary: parameters and a template's whole-number fields."""

import copy
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from relgui.model import limits
from relgui.model.edits.parameters import set_value
from relgui.model.errors import ModelError, quoted, suggestion
from relgui.model.expressions.tokens import standard_name
from relgui.model.model import Model
from relgui.model.settings import Formula
from relgui.templates.catalogue import count_parameters, template_of
from relgui.templates.fields import Path, Type
from relgui.templates.scenario_form import with_scenario_counts

LINEAR, LOG, WHOLE = "linear", "log", "whole"


class CountField(NamedTuple):
    path: Path  # within the template settings
    text: str


def count_fields(model: Model) -> dict[str, CountField]:
    """The template's whole-number fields by name, such as `crews` or `Pump.count`.

    A field that only names a parameter is left out, since that parameter can be varied instead.
    """
    counts = {}
    settings = model.template or {}
    for entry in template_of(model).fields if settings else ():
        if entry.type is Type.COUNT:
            text = settings.get(entry.key, entry.default) or ""
            counts[entry.key] = CountField((entry.key,), text)
        for column in (column for column in entry.columns if column.type is Type.COUNT):
            for at, row in enumerate(settings.get(entry.key, ())):
                path, text = (entry.key, at, column.key), row.get(column.key, column.default)
                counts[f"{row['name']}.{column.key}"] = CountField(path, text)
    taken = model.parameters
    return {
        name: count
        for name, count in counts.items()
        if name not in taken and count.text not in taken
    }


def as_text(value: float) -> str:
    return str(int(value)) if value == int(value) and abs(value) < 1e15 else repr(float(value))


def _with_counts(model: Model, texts: Mapping[str, str]) -> Model:
    if not texts:
        return model
    fields, settings = count_fields(model), copy.deepcopy(model.template)
    for name, text in texts.items():
        *within, key = fields[name].path
        holder: Any = settings
        for step in within:
            holder = holder[step]
        holder[key] = Formula(text)
    return replace(model, template=settings)


def with_variables(model: Model, values: Mapping[str, float]) -> Model:
    """A copy of the model in which the design variables have these values."""
    texts = {name: as_text(value) for name, value in values.items()}
    parameters = {name: texts.pop(name) for name in values if name in model.parameters}
    return _with_counts(model.with_values(parameters), texts)


def apply_values(model: Model, texts: Mapping[str, str], scenario: str | None) -> Model:
    """Sets design variables as a user's edit would, in the scenario if one is chosen."""
    for name in texts.keys() & model.parameters.keys():
        model = set_value(model, name, texts[name], scenario)
    counts = {name: text for name, text in texts.items() if name not in model.parameters}
    counted = _with_counts(model, counts)
    return with_scenario_counts(model, counted, scenario) if counts and scenario else counted


@dataclass(frozen=True)
class DesignVariable:
    name: str
    scale: str
    # The ends of a range, or else every value.
    values: Sequence[float]
    is_range: bool

    @property
    def is_continuous(self) -> bool:
        return self.is_range and self.scale != WHOLE and self.values[0] < self.values[1]

    def at(self, share: float) -> float:
        """The value at a share of the range, from 0 at its low end to 1 at its high end."""
        low, high = self.values
        value = low * (high / low) ** share if self.scale == LOG else low + (high - low) * share
        return min(high, max(low, value))

    def share(self, value: float) -> float:
        """The inverse of `at`."""
        low, high = self.values
        if self.scale == LOG:
            return math.log(value / low) / math.log(high / low)
        return (value - low) / (high - low)

    def grid(self, points: int) -> list[float]:
        """The values to solve at. `points` applies only to a continuous range."""
        if self.is_continuous:
            return [float(f"{self.at(share):.14g}") for share in np.linspace(0, 1, points).tolist()]
        if not self.is_range or self.scale != WHOLE:
            return list(dict.fromkeys(self.values))
        low, high = math.ceil(self.values[0]), math.floor(self.values[1])
        if not 0 <= high - low < limits.POINTS:
            raise ModelError(f"The range must hold from 1 to {limits.POINTS:,} whole numbers.")
        return [float(value) for value in range(low, high + 1)]


def variable_name(model: Model, typed: str) -> str:
    name, known = standard_name(typed), [*model.parameters, *count_fields(model)]
    if name not in known:
        hint = suggestion(name, known)
        raise ModelError(
            f"There is no parameter {quoted(name)}.{hint}" if name else "Choose a parameter."
        )
    return name


def listed_values(text: str) -> list[str]:
    """Splits a list at ";", or else at commas. One comma with no space after it is a decimal
    mark."""
    one_comma = text.count(",") == 1 and ", " not in text
    separator = ";" if ";" in text or one_comma or "(" in text else ", " if ", " in text else ","
    return [part for part in map(str.strip, text.split(separator)) if part]


def variable(model: Model, name: str, text: str, scale: str) -> DesignVariable:
    ends = re.split(r"\.{2,3}|…", text)
    is_range = len(ends) == 2
    values = [model.scope.number(part) for part in (ends if is_range else listed_values(text))]
    if not values:
        raise ModelError("Give a range, such as 1e-4..1e-2, or values with ; between them.")
    if name not in model.parameters or name in count_parameters(model):
        scale = WHOLE
    if is_range and values[0] > values[1]:
        raise ModelError("The range must run from the lower value to the higher.")
    if scale == LOG and min(values) <= 0:
        raise ModelError("A log scale needs values above 0.")
    design_variable = DesignVariable(name, scale, values, is_range)
    design_variable.grid(2)  # refuses a range with too many whole numbers, or none
    return design_variable
