"""Between a model's recipe and the texts in its form.

A number typed into a field that has a symbol becomes that parameter's value, so the diagram's rates
stay symbolic. `name = value` chooses another parameter, and any other expression is kept as it is.
"""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from relgui.model.edits.arrow_text import split_definition
from relgui.model.edits.parameters import delete_parameter, rename_parameter, used_parameters
from relgui.model.edits.scenario_values import free_parameter_name, is_set_by_a_scenario
from relgui.model.errors import ExpressionError, quoted
from relgui.model.expressions.names import names_in
from relgui.model.expressions.parser import parse
from relgui.model.expressions.scaling import is_constant
from relgui.model.expressions.tokens import standard_name
from relgui.model.model import Model
from relgui.model.recipe import Layout, Recipe, formulas
from relgui.model.records import Parameter, tidy_name
from relgui.templates.catalogue import read_recipe, template_of
from relgui.templates.components.naming import with_renamed
from relgui.templates.fields import EXPRESSIONS, Field, Path, RecipeError, Type
from relgui.templates.template import Template

Texts = dict[str, Any]  # by key: text, a flag, or a list of rows


def symbol_of(entry: Field, row: Recipe, stage: int, stages: int) -> str:
    symbol = entry.symbol(row) if callable(entry.symbol) else entry.symbol
    return standard_name(symbol + str(stage + 1) if symbol and stages > 1 else symbol)


def count_symbol(entry: Field, row: Recipe) -> str:
    """The parameter for a count that has no symbol, once a scenario gives it another value."""
    subject = re.sub(r"[\W⁰¹²³⁴⁵⁶⁷⁸⁹]+", "_", row.get("name", "")).strip("_")
    return standard_name(f"{entry.key}_{subject}" if subject else entry.key)


def to_texts(model: Model) -> Texts:
    assert model.template is not None
    return _texts(template_of(model).fields, model.template, model)


def _texts(fields: Sequence[Field], recipe: Recipe, model: Model) -> Texts:
    texts: Texts = {}
    for entry in fields:
        value = recipe.get(entry.key)
        if value is None:
            continue
        if entry.type is Type.TABLE:
            value = [_texts(entry.columns, row, model) for row in value]
        elif entry.type is Type.NAMES:
            value = ", ".join(value)
        elif entry.type in EXPRESSIONS:
            parts = value if isinstance(value, list) else [value]
            symbols = (
                symbol_of(entry, recipe, at, len(parts)) or count_symbol(entry, recipe)
                for at in range(len(parts))
            )
            value = "; ".join(map(lambda part, symbol: _shown(part, symbol, model), parts, symbols))
        texts[entry.key] = value if isinstance(value, bool | list) else str(value)
    return texts


def _shown(text: str, symbol: str, model: Model) -> str:
    if text not in model.parameters:
        return text
    value = model.parameters[text].value
    return (
        value
        if text == symbol and value and is_constant(value, model.parameters)
        else f"{text} = {value}"
    )


def from_texts(template: Template, texts: Mapping[str, Any], base: Model) -> Model:
    """`base` with this recipe, and the parameters that it needs. Raises RecipeError."""
    if base.template is not None and "components" in texts:
        base = _following_renames(base, template, texts["components"])
    reader = _Reader(base)
    raw = reader.recipe(template.fields, texts, base.template or {}, ())
    parameters = dict(base.parameters)
    for name, value in reader.defined.items():
        parameters[name] = replace(parameters.get(name, Parameter()), value=value)
    for path, text in reader.expressions:
        for name in names_in(text, parameters):
            if name not in parameters or not parameters[name].value:
                raise RecipeError(path, f"{name} has no value. Give it one, as in {name} = 1e-3.")
    recipe = read_recipe({"kind": template.kind, **raw})
    model = replace(base, template=recipe, parameters=parameters, items=base.annotations)
    if template.mission:
        earlier = template.mission(base.template) if base.template else ""
        if base.mission_time in ("", earlier):
            model = replace(model, mission_time=template.mission(recipe))
    for name in used_parameters(base) - used_parameters(model):
        # One with a note, or with values in scenarios, holds work. Checks will call it unused.
        in_scenario = is_set_by_a_scenario(model, name)
        if name in model.parameters and not (model.parameters[name].note or in_scenario):
            model = delete_parameter(model, name)
    return model


def _following_renames(base: Model, template: Template, rows: Sequence[Texts]) -> Model:
    """A renamed component takes along its parameters, with their scenarios, and its moved
    states."""
    assert base.template is not None
    old_rows, names = base.template["components"], [tidy_name(row.get("name", "")) for row in rows]
    old_names = [row["name"] for row in old_rows]
    gone = [row for row in old_rows if row["name"] not in names]
    fresh = [name for name in names if name and name not in old_names]
    for row, new in zip(gone, fresh, strict=False):
        for entry in template.fields[0].columns:
            value = row.get(entry.key)
            parts = value if isinstance(value, list) else [value]
            for at, part in enumerate(parts):
                was, now = (
                    symbol_of(entry, {**row, "name": n}, at, len(parts))
                    or count_symbol(entry, {"name": n})
                    for n in (row["name"], new)
                )
                if was and part == was and now not in base.parameters:
                    base = rename_parameter(base, was, now)
        follow = partial(with_renamed, old=row["name"], new=new)
        positions = {follow(name): place for name, place in base.layout.positions.items()}
        curves = {
            (follow(a), follow(b), at): curve for (a, b, at), curve in base.layout.curves.items()
        }
        base = replace(base, layout=Layout(positions, curves))
    return base


def _old_row(old_rows: Sequence[Recipe], rows: Sequence[Texts], at: int) -> Recipe:
    """The row of the same name; or else the one in the same place, if that has been renamed."""
    names = [tidy_name(row.get("name", "")) for row in rows]
    for old in old_rows:
        if old.get("name") == names[at]:
            return old
    is_renamed = len(old_rows) == len(rows) and old_rows[at].get("name") not in names
    return old_rows[at] if is_renamed else {}


class _Reader:
    def __init__(self, base: Model) -> None:
        self._base = base
        self._uses = Counter(
            name for text in formulas(base.template) for name in names_in(text, base.parameters)
        )
        self.defined: dict[str, str] = {}
        self.expressions: list[tuple[Path, str]] = []

    def recipe(
        self, fields: Sequence[Field], texts: Mapping[str, Any], old: Recipe, path: Path
    ) -> Texts:
        """`old` is the recipe, or the row, that the texts take the place of."""
        raw: Texts = {
            key: text.strip() if isinstance(text, str) else text for key, text in texts.items()
        }
        # A field that has no effect with these values may still have one with a scenario's.
        kept = old.keys() if self._base.scenarios else ()
        raw = {
            entry.key: raw[entry.key]
            for entry in fields
            if raw.get(entry.key, "") != "" and (entry.applies(raw) or entry.key in kept)
        }
        for entry in fields:
            if entry.key not in raw:
                continue
            here, text = (*path, entry.key), raw[entry.key]
            if entry.type is Type.TABLE:
                raw[entry.key] = [
                    self.recipe(
                        entry.columns, row, _old_row(old.get(entry.key, ()), text, at), (*here, at)
                    )
                    for at, row in enumerate(text)
                ]
            elif entry.type is Type.NAMES:
                raw[entry.key] = [name.strip() for name in text.split(",") if name.strip()]
            elif entry.type in EXPRESSIONS:
                parts = text.split(";") if entry.type is Type.RATES else [text]
                if entry.type in (Type.RATE, Type.RATES):
                    self._check_units(parts, raw.get(f"{entry.key}_as", "rate") == "rate", here)
                symbols = [
                    self._symbol(entry, raw, old, at, len(parts)) for at in range(len(parts))
                ]
                found = [self._expression(*pair, here) for pair in zip(parts, symbols, strict=True)]
                raw[entry.key] = found if len(found) > 1 else found[0]
        return {e.key: raw[e.key] for e in fields if e.key in raw and e.applies(raw)}

    def _symbol(self, entry: Field, row: Recipe, old: Recipe, stage: int, stages: int) -> str:
        """The parameter that a number typed into this field is the value of, if there is one."""
        base, symbol = self._base, symbol_of(entry, row, stage, stages)
        value = old.get(entry.key, [])
        were = value if isinstance(value, list) else [value]
        was = were[stage] if len(were) == stages else ""
        given_as = f"{entry.key}_as"
        means_the_same = row.get(given_as, "rate") == old.get(given_as, "rate")
        # Without its parameter, the field would no longer differ between scenarios.
        is_varied = is_set_by_a_scenario(base, was) and self._uses[was] == 1
        if (
            was in base.parameters
            and means_the_same
            and (is_varied or was == count_symbol(entry, row))
        ):
            return str(was)
        # A number must not change a parameter that this field did not stand for, but others use.
        if symbol != was and self._uses[symbol] > (symbol in names_in(was, base.parameters)):
            return free_parameter_name(base, symbol) if old else symbol
        return symbol

    def _check_units(self, parts: Sequence[str], is_rate: bool, path: Path) -> None:
        for text in (part.rpartition("=")[2].strip() for part in parts):
            power = self._base.scope.time_power(text)
            if is_rate and power == 1:
                raise RecipeError(path, f"{quoted(text)} is a time. As a rate, it is 1/({text}).")
            if not is_rate and power == -1:
                raise RecipeError(path, f"{quoted(text)} is a rate, but it is given as a time.")

    def _expression(self, typed: str, symbol: str, path: Path) -> str:
        text, value = split_definition(typed)
        try:
            if text:
                parse(text if value is None else value)
        except ExpressionError as error:
            raise RecipeError(path, str(error)) from None
        if (
            value is None
            and text
            and symbol
            and is_constant(text, {*self._base.parameters, *self.defined})
        ):
            text, value = symbol, text
        if value is not None and self.defined.setdefault(text, value) != value:
            raise RecipeError(path, f"{text} is already given as {self.defined[text]}.")
        self.expressions.append((path, text if value is None else value))
        return text
