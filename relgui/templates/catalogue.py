"""Every template, by the `kind` that a recipe names."""

from collections.abc import Hashable, Mapping
from weakref import WeakValueDictionary

from relgui.model import limits
from relgui.model.compiled.blueprint import Blueprint
from relgui.model.errors import ExpressionError, listed, quoted
from relgui.model.expressions.names import names_in
from relgui.model.model import Model
from relgui.model.settings import Settings, formulas
from relgui.templates import components, degradation, machine_repair, redundancy, safety
from relgui.templates.fields import SettingsError, read_fields
from relgui.templates.template import Template
from relgui.templates.values import Values, pauses

TEMPLATES: dict[str, Template] = {
    module.TEMPLATE.kind: module.TEMPLATE
    for module in (components, redundancy, machine_repair, degradation, safety)
}
_in_use: WeakValueDictionary[Hashable, Blueprint] = WeakValueDictionary()


def read_settings(raw: Mapping[str, object]) -> Settings:
    kind = raw.get("kind")
    if not isinstance(kind, str) or kind not in TEMPLATES:
        raise SettingsError(("kind",), f"The kinds are {listed(map(quoted, TEMPLATES))}.")
    rest = {key: value for key, value in raw.items() if key != "kind"}
    return {"kind": kind, **read_fields(TEMPLATES[kind].fields, rest)}


def template_of(model: Model) -> Template:
    assert model.template is not None
    return TEMPLATES[model.template["kind"]]


def is_safety_function(model: Model) -> bool:
    return model.template is not None and model.template["kind"] == "safety"


def values_of(model: Model) -> Values:
    assert model.template is not None
    return Values(template_of(model).fields, model.template, model.scope)


def generate(model: Model, most_states: int | None = None) -> Blueprint:
    """A large blueprint that is still in use is not made again for other values of its rates."""
    template = template_of(model)
    most_states = min(most_states or template.most_states, template.most_states)
    if most_states <= limits.LAID_OUT_STATES:
        return template.build(values_of(model), most_states)
    blueprint = _in_use.get(_identity(model)) if _in_use else None
    if blueprint is None or blueprint.size > most_states:
        blueprint = template.build(values_of(model), most_states)
        if blueprint.size > limits.LAID_OUT_STATES and not blueprint.from_template.safety:
            _in_use[_identity(model)] = blueprint
    return blueprint


def _identity(model: Model) -> Hashable:
    return repr(model.template), model.time_unit, tuple(model.parameters), structure_key(model)


def structure_key(model: Model) -> Hashable:
    """For one recipe, the same whenever its values make the same states and arrows."""
    if model.template is None:
        return None

    def value(text: str, *, whole: bool) -> Hashable:
        if model.scope.varies(text):
            return "pauses" if pauses(model.scope, text) else "varies"
        try:
            exact = model.scope.exact(text)
        except ExpressionError:
            return None
        return exact if whole else (exact < 0, exact == 0, exact == 1, exact > 1)

    counts = set(values_of(model).counts())
    return tuple(value(text, whole=text in counts) for text in formulas(model.template))


def count_parameters(model: Model) -> set[str]:
    """The parameters that a recipe needs to be whole numbers, with those that they rest on."""
    pending = list(values_of(model).counts()) if model.is_generated else []
    found: set[str] = set()
    while pending:
        for name in (
            set(names_in(pending.pop(), model.parameters)) & model.parameters.keys() - found
        ):
            found.add(name)
            pending.append(model.parameters[name].value)
    return found
