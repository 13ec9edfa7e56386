"""What a new study starts with, so that it shows something useful at once."""

from relgui.model.errors import ExpressionError
from relgui.model.expressions.scaling import is_constant, short_number
from relgui.model.model import Model
from relgui.studies.common.design_variables import LINEAR, LOG, WHOLE, count_fields
from relgui.templates.catalogue import count_parameters, is_safety_function

MISSION_PFD = "PFDavg@mission"


def range_for(model: Model, name: str, ratio: float = 10) -> dict[str, str]:
    """A row of the table "vary", with a range around the variable's present value."""
    counts = count_fields(model)
    try:
        value = model.scope.number(counts[name].text or "2" if name in counts else name)
    except ExpressionError:
        value = 0
    if name in counts or name in count_parameters(model):
        values, scale = f"{max(1, int(value) - 2)}..{int(value) + 3}", WHOLE
    elif value <= 0:
        values, scale = "0..1", LINEAR
    elif value < 1 and any(f"1-{name}" in text.replace(" ", "") for text in model.expressions()):
        # A parameter that is used as 1 - c is a probability.
        values, scale = f"{short_number(max(0, 2 * value - 1.1))}..1", LINEAR
    else:
        values, scale = f"{short_number(value / ratio)}..{short_number(value * ratio)}", LOG
    return {"parameter": name, "values": values, "scale": scale}


def first_range(model: Model, prefix: str = "", ratio: float = 10) -> list[dict[str, str]]:
    """A table "vary" with one row. A continuous parameter whose name starts with `prefix` is
    preferred."""
    counts = count_parameters(model)
    names = [
        name
        for name, entry in model.parameters.items()
        if is_constant(entry.value, model.parameters)
    ]
    names.sort(key=lambda name: (name in counts, not name.startswith(prefix)))
    return [range_for(model, name, ratio) for name in [*names, *count_fields(model)][:1]] or [{}]


def main_measure(model: Model) -> dict[str, object]:
    return {"measure": MISSION_PFD if is_safety_function(model) else "mttf"}
