"""What a new study starts with, so that it shows something useful at once."""

from relgui.model.errors import ExpressionError
from relgui.model.expressions.scaling import is_constant, short_number
from relgui.model.model import Model
from relgui.model.settings import Settings
from relgui.model.triggers import Rate
from relgui.studies.common.design_variables import LINEAR, LOG, count_fields
from relgui.templates.catalogue import count_parameters, is_safety_function

_PFD = "PFDavg@mission"


def range_for(model: Model, name: str, ratio: float = 10) -> dict[str, str]:
    """A row of `vary`, around the present value."""
    counts = count_fields(model)
    try:
        value = model.scope.number(counts[name][1] or "2" if name in counts else name)
    except ExpressionError:
        value = 0
    if name in counts or name in count_parameters(model):
        return {
            "parameter": name,
            "values": f"{max(1, int(value) - 2)}..{int(value) + 3}",
            "scale": "whole",
        }
    if value <= 0:
        return {"parameter": name, "values": "0..1", "scale": LINEAR}
    # A name that is used as 1 - c is a probability.
    if value < 1 and any(f"1-{name}" in text.replace(" ", "") for text in model.expressions()):
        return {
            "parameter": name,
            "values": f"{short_number(max(0, 2 * value - 1.1))}..1",
            "scale": LINEAR,
        }
    return {
        "parameter": name,
        "values": f"{short_number(value / ratio)}..{short_number(value * ratio)}",
        "scale": LOG,
    }


def _first_range(model: Model, start: str = "", ratio: float = 10) -> list[dict[str, str]]:
    whole = count_parameters(model)
    names = [
        name
        for name, entry in model.parameters.items()
        if is_constant(entry.value, model.parameters)
    ]
    names.sort(key=lambda name: (name in whole, not name.startswith(start)))
    return [range_for(model, name, ratio) for name in [*names, *count_fields(model)][:1]] or [{}]


def sensitivity(model: Model) -> dict[str, object]:
    return {"measure": _PFD if is_safety_function(model) else "mttf"}


def sweep(model: Model) -> Settings:
    return sensitivity(model) | {"vary": _first_range(model, "T1" * is_safety_function(model))}


def compare(model: Model) -> Settings:
    measures = "mttf; availability; unavailability; reliability@mission; unreliability@mission"
    if is_safety_function(model):
        measures = f"{_PFD}; PFH@mission; mttf"
    curve = {"curve": "unavailability"} if is_safety_function(model) else {}
    return {"measures": measures, **curve} | (
        {} if model.scenarios else {"between": "before and after"}
    )


def optimize(model: Model) -> Settings:
    if is_safety_function(model):
        return {
            "goal": "a target",
            "measure": _PFD,
            "target": "1e-3",
            "vary": _first_range(model, "T1", 30),
        }
    return {
        "goal": "a target",
        "measure": "reliability@mission",
        "target": "0.99",
        "vary": _first_range(model, "λ", 1000),
    }


def when(_model: Model) -> Settings:
    return {"measure": "unreliability", "reaches": "0.5"}


def trend(model: Model) -> Settings:
    return {"measure": "reliability", "vary": _first_range(model)}


def timetable(_model: Model) -> Settings:
    return {"measures": "reliability; availability; hazard", "until": "mission"}


def simulate(_model: Model) -> Settings:
    return {"at": "mission"}


def uncertainty(model: Model) -> Settings:
    """A model with dates or ages takes longer to solve, so it starts with fewer samples."""
    arrows = model.transitions.values()
    is_timed = model.phases or any(
        not isinstance(a.trigger, Rate) or model.scope.ages(a.trigger.text) for a in arrows
    )
    return sensitivity(model) | ({"samples": "256"} if is_timed else {})
